//! Whether a colour picture was reduced to a palette, and then saved with whole colours again.

use std::collections::HashSet;

use filterchain_core::Raster;

const SAMPLED_PIXELS: usize = 1 << 14;
const MOST_COLOURS: usize = 512;

/// Greys do not count, since any grey picture has few.
pub(super) fn are_few(pixels: &[u8], raster: Raster) -> bool {
    if raster.channels() < 3 {
        return false;
    }
    let pixel_len = raster.row_len() / raster.width();
    let sample_len = pixel_len / raster.channels();
    // An odd step seldom keeps to a few columns.
    let step = (pixels.len() / pixel_len / SAMPLED_PIXELS) | 1;
    let mut colours = HashSet::new();
    for pixel in pixels.chunks_exact(pixel_len).step_by(step) {
        let is_grey = pixel[..2 * sample_len] == pixel[sample_len..3 * sample_len];
        if !is_grey && colours.insert(pixel) && colours.len() > MOST_COLOURS {
            return false;
        }
    }
    !colours.is_empty()
}
