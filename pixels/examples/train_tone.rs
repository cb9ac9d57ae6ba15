//! Trains the networks that `tone` starts from.
//!
//! `train_tone OUTPUT BATCHES FILE...`, with Netpbm files of 8 bits. The weights in `data/` are part of the format,
//! so new ones need a new mode.

#[path = "common/netpbm.rs"]
mod netpbm;

use std::error::Error;
use std::{env, fs};

use filterchain_core::Raster;
use filterchain_core::samples::Rng;

type Picture = (Raster, Vec<u8>);

/// The most bytes of a page that its variations keep.
const EXCERPT_LEN: usize = 1 << 20;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [output, batches, paths @ ..] = &arguments[..] else {
        return Err("usage: train_tone OUTPUT BATCHES FILE...".into());
    };
    let mut scans = Vec::new();
    let mut drawings = Vec::new();
    let mut rng = Rng(1);
    for (number, path) in paths.iter().enumerate() {
        let page = netpbm::read(path)?;
        let part = excerpt(&page);
        drawings.push(patchwork(&whitened(&part), &mut rng));
        drawings.push(match number % 3 {
            0 => posterised(&part, rng.pick(&[16, 32, 64])),
            1 => patchwork(&part, &mut rng),
            _ => whitened(&part),
        });
        match number % 6 {
            0 => scans.push(whitened(&part)),
            3 => scans.push(posterised(&part, 8)),
            _ => {}
        }
        scans.push(page);
    }
    Ok(fs::write(output, filterchain_pixels::train_tone(&scans, &drawings, batches.parse()?)?)?)
}

/// Rows from the middle.
fn excerpt((raster, pixels): &Picture) -> Picture {
    let rows = pixels.len() / raster.row_len();
    let kept = rows.min(EXCERPT_LEN.div_ceil(raster.row_len()));
    (*raster, pixels[(rows - kept) / 2 * raster.row_len()..][..kept * raster.row_len()].to_vec())
}

fn posterised((raster, pixels): &Picture, step: u8) -> Picture {
    (*raster, pixels.iter().map(|value| value / step).collect())
}

/// With the paper made flat, as on a page that was rendered or cleaned.
fn whitened((raster, pixels): &Picture) -> Picture {
    let mut pixels = pixels.clone();
    for channel in 0..raster.channels() {
        let mut values: Vec<u8> = pixels.iter().skip(channel).step_by(raster.channels()).copied().collect();
        values.sort_unstable();
        let paper = values[values.len() / 5];
        for value in pixels.iter_mut().skip(channel).step_by(raster.channels()) {
            *value = paper.min(*value);
        }
    }
    (*raster, pixels)
}

/// With most of it covered by copies of a few small pieces, as a rendered page repeats its letters.
fn patchwork((raster, pixels): &Picture, rng: &mut Rng) -> Picture {
    let side = rng.pick(&[10, 16, 28]);
    let rows = pixels.len() / raster.row_len();
    let place = |x: usize, y: usize| y * raster.row_len() + x * raster.channels();
    let pieces: Vec<usize> = (0..rng.pick(&[30, 100, 400]))
        .map(|_| place(rng.below(raster.width() - side), rng.below(rows - side)))
        .collect();
    let mut patched = pixels.clone();
    for y in (0..rows - side).step_by(side) {
        for x in (rng.below(side)..raster.width() - side).step_by(side) {
            if rng.below(8) > 0 {
                let piece = rng.pick(&pieces);
                for row in 0..side {
                    let source = &pixels[piece + place(0, row)..][..side * raster.channels()];
                    patched[place(x, y + row)..][..source.len()].copy_from_slice(source);
                }
            }
        }
    }
    (*raster, patched)
}
