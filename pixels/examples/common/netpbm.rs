//! Reads binary PGM, PPM and PAM files.

use std::error::Error;
use std::fs;

use filterchain_core::{Raster, SampleDepth};

/// The layout and the pixels of the file at `path`.
pub fn read(path: &str) -> Result<(Raster, Vec<u8>), Box<dyn Error>> {
    let file = fs::read(path).map_err(|error| format!("{path}: {error}"))?;
    parse(&file).ok_or_else(|| format!("{path} is not a binary PGM, PPM or PAM file").into())
}

fn parse(file: &[u8]) -> Option<(Raster, Vec<u8>)> {
    let head = String::from_utf8_lossy(&file[..file.len().min(200)]);
    let lines = head.lines().filter(|line| !line.starts_with('#'));
    let words: Vec<&str> = lines.flat_map(str::split_ascii_whitespace).collect();
    let number = |at: usize| words.get(at)?.parse::<u32>().ok();
    let named = |name: &str| number(words.iter().position(|&word| word == name)? + 1);
    let [width, height, channels, most_value] = match *words.first()? {
        "P5" => [number(1)?, number(2)?, 1, number(3)?],
        "P6" => [number(1)?, number(2)?, 3, number(3)?],
        "P7" => [named("WIDTH")?, named("HEIGHT")?, named("DEPTH")?, named("MAXVAL")?],
        _ => return None,
    };
    let depth = if most_value > 255 { SampleDepth::Sixteen } else { SampleDepth::Eight };
    let raster = Raster::new(width, channels.try_into().ok()?, depth)?;
    let mut pixels = file[file.len().checked_sub(raster.row_len() * height as usize)?..].to_vec();
    if depth == SampleDepth::Sixteen {
        for sample in pixels.chunks_exact_mut(2) {
            sample.reverse();
        }
    }
    Some((raster, pixels))
}
