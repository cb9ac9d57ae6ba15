//! `preflate-peer FILE OFFSET...` prints the bytes of corrections that preflate-rs needs for the deflate streams
//! at these offsets. It rebuilds each to check it. A stream that it refuses counts for nothing.

use preflate_rs::{PreflateConfig, preflate_whole_deflate_stream};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let file = std::fs::read(arguments.next().ok_or("name a file")?)?;
    let mut total = 0;
    for offset in arguments {
        let stream = file.get(offset.parse()?..).ok_or("an offset is past the end")?;
        let analysed = preflate_whole_deflate_stream(stream, &PreflateConfig::default());
        total += analysed.map_or(0, |(result, _)| result.corrections.len());
    }
    println!("{total}");
    Ok(())
}
