//! How much work the encoder spends on a plane with so many coded tiles. A tile has 128 samples, and a batch 64.

use std::ops::RangeInclusive;

use super::recall;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effort {
    Quick,
    Max,
}

impl Effort {
    pub(super) fn linear_batches(self, tiles: usize) -> usize {
        let wanted = match self {
            Self::Quick => (tiles / 16).clamp(64, 750),
            Self::Max => (tiles / 2).clamp(512, 4000),
        };
        wanted.min(2 * tiles)
    }

    /// The size of the largest table of recall.
    pub(super) fn recall_bits(self, tiles: usize) -> u32 {
        let most = if self == Self::Quick { 18 } else { 20 };
        (tiles.max(1).ilog2() + 7).clamp(recall::LEAST_BITS, most)
    }

    /// Zero if the plane is too small to pay for weights of its own.
    pub(super) fn fitting_batches(self, tiles: usize) -> usize {
        match (self, tiles) {
            (_, ..50) | (Self::Quick, ..200) => 0,
            (Self::Quick, _) => (100 + tiles / 4).min(1200 + tiles / 12).min(10_000),
            (Self::Max, _) => (1000 + 3 * tiles).min(120_000),
        }
    }

    /// How far a weight may move with one batch, at the start.
    pub(super) fn rate(self) -> f32 {
        match self {
            Self::Quick => 0.014,
            Self::Max => 0.005,
        }
    }

    /// One in this many tiles judges the fit. It is a prime, so that they seldom line up in columns.
    pub(super) fn held_out_stride(self, tiles: usize) -> usize {
        match (self, tiles) {
            (_, ..2000) => 11,
            (Self::Quick, 20_000..) => 61,
            _ => 23,
        }
    }

    /// How coarsely to round fitted weights, for a plane that takes about `bits`.
    pub(super) fn tuning_shifts(self, bits: u64) -> RangeInclusive<u32> {
        let shift = 29_u32.saturating_sub(bits.max(1).ilog2()).clamp(4, 12) / 2;
        match self {
            Self::Quick => shift..=shift,
            Self::Max => shift - 1..=shift + 1,
        }
    }
}
