//! The order in which a plane's samples are coded.
//!
//! Sixteen rows are coded at once, one in each lane. Each lane runs four samples behind the one above it, so it
//! sees that row to its right too. A lane that ends a row goes on with the sixteenth row below.

use std::ops::Range;

use crate::lanes::LANES;

/// The steps by which a lane trails the one above.
pub(super) const LAG: usize = 4;

/// The steps in a tile, which is coded or skipped as a whole.
pub(super) const TILE: usize = 8;

const RUN_LEN: usize = 192;

/// The steps of a tile.
#[inline(always)]
pub(super) fn steps_of(tile: usize) -> Range<usize> {
    tile * TILE..(tile + 1) * TILE
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    /// A narrow picture is coded with its rows and columns swapped.
    is_turned: bool,
    /// The picture, once turned.
    full_width: usize,
    full_height: usize,
    /// The plane. A picture of few rows is cut into strips, which stand one under another.
    width: usize,
    height: usize,
    /// The steps from one row of a lane to its next.
    pub(super) pitch: usize,
}

/// Samples that follow each other in one lane.
pub(super) struct Run {
    pub(super) step: usize,
    pub(super) lane: usize,
    pub(super) len: usize,
    /// The place of the first in the picture, and the distance to the next, in pixels.
    pub(super) pixel: usize,
    pub(super) stride: usize,
}

impl Layout {
    /// Neither side is zero.
    pub(super) fn new(width: usize, height: usize) -> Self {
        let is_turned = width < 48 && height > width;
        let [full_width, full_height] = if is_turned { [height, width] } else { [width, height] };
        let strips = if full_height < 32 && full_width >= 1024 { LANES } else { 1 };
        let width = full_width.div_ceil(strips);
        let pitch = (width + LAG).next_multiple_of(TILE).max(LANES * LAG);
        Self { is_turned, full_width, full_height, width, height: full_height * strips, pitch }
    }

    pub(super) fn steps(&self) -> usize {
        self.height.div_ceil(LANES) * self.pitch + LANES * LAG
    }

    pub(super) fn tiles(&self) -> usize {
        self.steps() / TILE
    }

    /// All ones in the lanes that are inside the plane at `step`.
    #[inline(always)]
    pub(super) fn mask(&self, step: usize) -> [i16; LANES] {
        let mut top = step / self.pitch * LANES;
        let mut x = step % self.pitch;
        if (LAG * (LANES - 1)..self.width).contains(&x) && top + LANES <= self.height {
            return [-1; LANES];
        }
        let mut mask = [0; LANES];
        for (lane, is_inside) in mask.iter_mut().enumerate() {
            *is_inside = -i16::from(x < self.width && top + lane < self.height);
            if x < LAG {
                let Some(earlier) = top.checked_sub(LANES) else { break };
                top = earlier;
                x += self.pitch;
            }
            x -= LAG;
        }
        mask
    }

    /// Every pixel of the picture once, in runs short enough for sixteen to stay in the cache.
    pub(super) fn runs(self) -> impl Iterator<Item = Run> {
        let runs_of_band = move |top: usize| {
            let rows = top..self.height.min(top + LANES);
            (0..self.width).step_by(RUN_LEN).flat_map(move |x| rows.clone().map(move |y| self.run_from(x, y)))
        };
        (0..self.height).step_by(LANES).flat_map(runs_of_band)
    }

    fn run_from(&self, x: usize, y: usize) -> Run {
        let [across, down] = if self.is_turned { [self.full_height, 1] } else { [1, self.full_width] };
        let full_x = y / self.full_height * self.width + x;
        Run {
            step: y / LANES * self.pitch + x + LAG * (y % LANES),
            lane: y % LANES,
            len: RUN_LEN.min(self.width - x).min(self.full_width.saturating_sub(full_x)),
            pixel: full_x * across + y % self.full_height * down,
            stride: across,
        }
    }
}
