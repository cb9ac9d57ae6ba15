//! The mixture for more than 256 levels, with chances of 24 bits. Places count in 64ths of a level.

use std::hint::select_unpredictable;

use super::{Alphabet, CURVES, MANTISSAS, Mixture};
use crate::lanes::{LANES, Lanes};
use crate::rans::Parts;

const BITS: u32 = 24;

#[derive(Clone, Copy, Default)]
struct Bell {
    /// Half a level above the mean.
    origin: i64,
    steepness: u64,
    weight: u64,
}

#[derive(Clone, Copy, Default)]
struct Lane {
    bells: [Bell; 2],
    spike: u32,
    spike_weight: u32,
}

impl Lane {
    /// Where the part of a level from 1 to the top starts.
    #[inline(always)]
    fn start(&self, level: u32) -> u32 {
        let mut start = level + select_unpredictable(level > self.spike, self.spike_weight, 0);
        for (bell, curve) in self.bells.iter().zip(CURVES) {
            let place = i64::from(level << 6) - bell.origin;
            let distance = ((place.unsigned_abs() * bell.steepness) >> 18).min((1 << 20) - 1);
            let segment = (distance >> 16) as usize;
            let dropped = u64::from(curve.drops.get(segment)) * (distance & 0xffff);
            let tail = (((u64::from(curve.tails.get(segment)) << 16) - dropped) * bell.weight) >> 24;
            start += select_unpredictable(place < 0, tail, (bell.weight << 8) - tail) as u32;
        }
        start
    }
}

/// 32,768 times 2 to the power of a sixteenth of `exponent`.
#[inline(always)]
fn power(exponent: i16) -> u64 {
    u64::from(MANTISSAS.get(exponent as usize)) << (exponent >> 4)
}

pub(super) struct Wide {
    alphabet: Alphabet,
    lanes: [Lane; LANES],
}

impl Wide {
    #[inline(always)]
    pub(super) fn new<L: Lanes>(mixture: &Mixture<L>) -> Self {
        let fraction = mixture.alphabet.fraction();
        let mut lanes = [Lane::default(); LANES];
        for (at, lane) in lanes.iter_mut().enumerate() {
            lane.spike = u32::from(mixture.spike.to_array()[at] as u16);
            lane.spike_weight = u32::from(mixture.spike_weight.to_array()[at] as u16) << 8;
            let centre = i64::from(mixture.centre.to_array()[at] as u16) << (6 - fraction);
            let scale = power(mixture.scale.to_array()[at]) as i64;
            for (curve, bell) in lane.bells.iter_mut().enumerate() {
                let offset = (scale * i64::from(mixture.offsets[curve].to_array()[at])) >> (17 + fraction);
                bell.origin = centre + offset + 32;
                bell.steepness = power(208 - mixture.widths[curve].to_array()[at]);
                bell.weight = u64::from(mixture.weights[curve].to_array()[at] as u16);
            }
        }
        Self { alphabet: mixture.alphabet, lanes }
    }

    #[inline(always)]
    pub(super) fn parts(&self, levels: [i16; LANES]) -> Parts {
        let mut parts = Parts { starts: [0; LANES], sizes: [0; LANES], bits: BITS };
        for (at, lane) in self.lanes.iter().enumerate() {
            let level = levels[at] as u16;
            let start = if level == 0 { 0 } else { lane.start(level.into()) };
            let end = if level == self.alphabet.top { 1 << BITS } else { lane.start(u32::from(level) + 1) };
            parts.starts[at] = start;
            parts.sizes[at] = end - start;
        }
        parts
    }

    #[inline(always)]
    pub(super) fn find(&self, points: &[u32; LANES]) -> ([i16; LANES], Parts) {
        let mut levels = [0; LANES];
        // The lanes take turns, so that none waits for its own last result.
        for bit in (0..self.alphabet.bits()).rev() {
            for ((level, lane), &point) in levels.iter_mut().zip(&self.lanes).zip(points) {
                let tried = *level as u16 | 1 << bit;
                let is_reached = (tried <= self.alphabet.top) & (lane.start(tried.into()) <= point);
                *level = select_unpredictable(is_reached, tried as i16, *level);
            }
        }
        (levels, self.parts(levels))
    }
}
