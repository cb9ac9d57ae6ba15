//! Every row so far, at one bit a pixel, laid out so that any 16 by 16 pixels take two loads.

use filterchain_core::{StageError, memory};

use super::lanes::Lanes;
use super::page::{MARGIN, Page};

/// A pixel's window starts this many columns to its left, and ends with the row below it.
pub(super) const BEHIND: usize = 4;

#[derive(Default)]
pub(super) struct History {
    /// Bands of 16 rows: a number for each column, with the top row in the top bit. The first band is empty.
    bands: Vec<u16>,
    stride: u32,
    width: u32,
    rows: u32,
    /// A position is `y << x_bits | x`.
    x_bits: u32,
}

/// The place of a window in the bands.
#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    at: u32,
    phase: u32,
}

impl History {
    /// The bytes that a picture takes.
    pub fn memory(width: usize, height: usize) -> u64 {
        2 * (width + 4 * MARGIN) as u64 * (height as u64 / 16 + 2)
    }

    pub fn new(width: usize, height: usize) -> Result<Self, StageError> {
        let stride = width + 4 * MARGIN;
        let bands = memory::zeroed(stride * (height / 16 + 2))?;
        Ok(Self { bands, stride: stride as u32, width: width as u32, rows: 0, x_bits: width.ilog2() + 2 })
    }

    /// Adds the row that `page` has just finished.
    #[inline(always)]
    pub fn push(&mut self, page: &Page) {
        let band = &mut self.bands[((self.rows / 16 + 1) * self.stride) as usize..];
        let shift = 15 - self.rows % 16;
        for (stored, column) in band.iter_mut().zip(page.columns()) {
            *stored = column << shift;
        }
        self.rows += 1;
    }

    /// Of column `x` in the row that is being coded.
    #[inline(always)]
    pub fn position(&self, x: usize) -> u32 {
        self.rows << self.x_bits | x as u32
    }

    #[inline(always)]
    pub fn is_two_rows_back(&self, position: u32) -> bool {
        (position >> self.x_bits) + 2 <= self.rows
    }

    /// The column and row that lie `offset` before `here`, and whether a match may use them.
    #[inline(always)]
    fn source(&self, here: u32, offset: u32) -> (u32, u32, bool) {
        let position = here.wrapping_sub(offset);
        let x = position & ((1 << self.x_bits) - 1);
        (x, position >> self.x_bits, (x < self.width) & self.is_two_rows_back(position))
    }

    /// The window of the pixel `offset` before `here`, and whether a match may use it.
    #[inline(always)]
    pub fn spot(&self, here: u32, offset: u32) -> (Spot, bool) {
        let (x, y, is_usable) = self.source(here, offset);
        let at = ((y + 1) / 16).wrapping_mul(self.stride).wrapping_add(x + (MARGIN - BEHIND) as u32);
        (Spot { at, phase: (y + 1) % 16 }, is_usable)
    }

    #[inline(always)]
    pub fn prefetch<L: Lanes>(&self, spot: Spot) {
        L::prefetch(&self.bands, spot.at.wrapping_add(8) as usize);
        L::prefetch(&self.bands, spot.at.wrapping_add(8 + self.stride) as usize);
    }

    /// The window's columns, each with its last row in the lowest bit.
    #[inline(always)]
    pub fn window<L: Lanes>(&self, spot: Spot) -> L {
        let upper = L::load_at(&self.bands, spot.at as usize).shift_left(spot.phase).shift_left(1);
        upper.or(L::load_at(&self.bands, (spot.at + self.stride) as usize).shift_right(15 - spot.phase))
    }

    /// The 32 pixels from `offset` before `here` on, the first in the lowest bit, if a match may use them.
    #[inline(always)]
    pub fn pixels<L: Lanes>(&self, here: u32, offset: u32) -> Option<u32> {
        let (x, y, true) = self.source(here, offset) else { return None };
        let at = ((y / 16 + 1) * self.stride + x) as usize + MARGIN;
        let first = L::load_at(&self.bands, at).shift_left(y % 16).top_bits();
        Some(first | L::load_at(&self.bands, at + 16).shift_left(y % 16).top_bits() << 16)
    }
}
