//! Codes Netpbm files with `tone`, checks that they come back, and prints sizes and times.
//!
//! `tone [--max] [--keep] FILE...`, where `--keep` writes the coded bytes to `FILE.tone`.

#[path = "common/netpbm.rs"]
mod netpbm;

use std::error::Error;
use std::time::Instant;
use std::{env, fs};

use filterchain_core::{DecodeContext, EncodeContext, Options, Outcome, Stage};
use filterchain_pixels::Tone;

fn main() -> Result<(), Box<dyn Error>> {
    let (flags, paths): (Vec<String>, Vec<String>) =
        env::args().skip(1).partition(|word| word.starts_with("--"));
    let has_flag = |flag: &str| flags.iter().any(|given| given == flag);
    let options = Options::parse(Tone.spec(), if has_flag("--max") { "effort=max" } else { "" })?;
    for path in paths {
        let (raster, pixels) = netpbm::read(&path)?;
        let mut context = EncodeContext::new(&options);
        context.raster = Some(raster);
        let mut coded = Vec::new();
        let start = Instant::now();
        if Tone.encode(&pixels, &mut coded, &context)? == Outcome::Declined {
            println!("{path} declined");
            continue;
        }
        let encoding = start.elapsed();
        let mut decoded = Vec::new();
        Tone.decode(&coded, &mut decoded, &DecodeContext::new(pixels.len()))?;
        let decoding = start.elapsed() - encoding;
        if decoded != pixels {
            return Err(format!("{path} did not come back").into());
        }
        println!(
            "{path} {} -> {} bytes, in {encoding:.0?} and back in {decoding:.0?}",
            pixels.len(),
            coded.len()
        );
        if has_flag("--keep") {
            fs::write(format!("{path}.tone"), coded)?;
        }
    }
    Ok(())
}
