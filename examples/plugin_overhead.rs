//! Times the `lz4` plugin against the same code built in, and prints the ratios as JSON:
//!
//! ```text
//! cargo run --release --example plugin_overhead -- FILE [SECONDS]
//! ```
//!
//! LZ4 is quicker than any built-in codec, so a cost per call or per byte shows here if it shows anywhere. Each
//! row times the two in turn on one thread, and takes the median of the pairs' ratios.

use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{env, fs};

use filterchain::{Engine, Error, InFile, Result};
use serde_json::json;

fn main() -> Result<()> {
    let usage = || Error::usage("usage: plugin_overhead FILE [SECONDS]");
    let path = env::args_os().nth(1).ok_or_else(usage)?;
    let seconds: u32 = env::args().nth(2).map_or(Ok(6), |text| text.parse()).map_err(|_| usage())?;
    let (data, each) = (fs::read(&path).in_file(&path)?, Duration::from_secs(seconds.into()) / 3);

    let base = Engine::new().with_threads(1);
    let mut registry = base.registry().clone();
    registry.add_stage(Arc::new(filterchain_lz4::Lz4))?;
    let built_in = base.clone().with_registry(registry);
    // Cargo leaves the shared library among the dependencies of this program.
    let checked_plugin = base.with_plugin_dir(env::current_exe()?.with_file_name("../deps"));
    let plugin = checked_plugin.clone().with_plugin_verification(false);
    let checked_built_in = built_in.clone().with_verification(true);

    let compress = |engine: &Engine| engine.compress(&data, &engine.plan("lz4")?);
    let archive = compress(&plugin)?;
    assert!(archive == compress(&built_in)? && plugin.decompress(&archive)? == data);
    let report = json!({
        "bytes": data.len(),
        "compress": ratio(each, [&plugin, &built_in], compress)?,
        "compress_verified": ratio(each, [&checked_plugin, &checked_built_in], compress)?,
        "restore": ratio(each, [&plugin, &built_in], |engine| engine.decompress(&archive))?,
    });
    println!("{report}");
    Ok(())
}

/// The time of `work` with the first engine over its time with the second.
fn ratio(
    duration: Duration,
    engines: [&Engine; 2],
    work: impl Fn(&Engine) -> Result<Vec<u8>>,
) -> Result<f64> {
    let (started, mut ratios) = (Instant::now(), Vec::new());
    while ratios.len() < 5 || started.elapsed() < duration {
        let mut seconds = [0.0; 2];
        // Each goes first once, so that neither gains from a warm cache.
        for side in [0, 1, 1, 0] {
            let start = Instant::now();
            black_box(work(engines[side])?);
            seconds[side] += start.elapsed().as_secs_f64();
        }
        ratios.push(seconds[0] / seconds[1]);
    }
    ratios.sort_by(f64::total_cmp);
    Ok((ratios[ratios.len() / 2] * 1e4).round() / 1e4)
}
