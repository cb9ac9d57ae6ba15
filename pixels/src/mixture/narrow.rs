//! The mixture for up to 256 levels, with chances of 16 bits. Places count in 64ths of a level.

use super::{CURVES, MANTISSAS, Mixture, POWERS, part_under};
use crate::lanes::{LANES, Lanes, Table};
use crate::rans::Parts;

const FALLING_POWERS: Table =
    Table::new([32768, 16384, 8192, 4096, 2048, 1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1]);

/// One curve, placed and stretched.
#[derive(Clone, Copy)]
struct Bell<L> {
    /// Half a level above the mean, so that a level less this is the place of its lower edge.
    origin: L,
    /// One over the width is `power` times `mantissa`. A distance past `reach` is off the curve.
    power: L,
    mantissa: L,
    reach: L,
}

impl<L: Lanes> Bell<L> {
    #[inline(always)]
    fn new(mixture: &Mixture<L>, curve: usize, scale: L) -> Self {
        let offset = scale.scale(mixture.offsets[curve].shift_left::<4>());
        let mean = mixture.centre.shift_left::<2>().saturating_plus(offset).clamp(-8192, 24575);
        let steepness = L::splat(80).minus(mixture.widths[curve]);
        let octave = steepness.shift_right::<4>();
        Self {
            origin: mean.plus(L::splat(32)),
            power: octave.look_up(&POWERS),
            mantissa: steepness.and(L::splat(15)).look_up(&MANTISSAS),
            reach: octave.look_up(&FALLING_POWERS),
        }
    }
}

pub(super) struct Narrow<'a, L> {
    mixture: &'a Mixture<L>,
    bells: [Bell<L>; 2],
}

impl<'a, L: Lanes> Narrow<'a, L> {
    #[inline(always)]
    pub(super) fn new(mixture: &'a Mixture<L>) -> Self {
        let power = mixture.scale.shift_right::<4>().look_up(&POWERS).shift_left::<6>();
        let scale = mixture.scale.and(L::splat(15)).look_up(&MANTISSAS).times_high(power);
        Self { mixture, bells: [Bell::new(mixture, 0, scale), Bell::new(mixture, 1, scale)] }
    }

    /// Where the part of each level from 1 to the top starts.
    #[inline(always)]
    fn start(&self, levels: L) -> L {
        let mut start = levels.plus(levels.greater(self.mixture.spike).and(self.mixture.spike_weight));
        for (curve, bell) in self.bells.iter().enumerate() {
            let edge = levels.shift_left::<6>();
            let distance = edge.minus(bell.origin).magnitude().unsigned_min(bell.reach);
            let distance = distance.times(bell.power).times_high(bell.mantissa);
            let weight = self.mixture.weights[curve];
            start = start.plus(part_under(CURVES[curve], distance, bell.origin.greater(edge), weight));
        }
        start
    }

    #[inline(always)]
    pub(super) fn parts(&self, levels: L) -> Parts {
        let zero = L::splat(0);
        let top = L::splat(self.mixture.alphabet.top as i16);
        let start = levels.equal(zero).select(zero, self.start(levels));
        between(start, levels.equal(top).select(zero, self.start(levels.plus(L::splat(1)))))
    }

    #[inline(always)]
    pub(super) fn find(&self, points: &[u32; LANES]) -> (L, Parts) {
        let mut short_points = [0; LANES];
        for (short, &point) in short_points.iter_mut().zip(points) {
            *short = point as i16;
        }
        let points = L::load(&short_points);
        let zero = L::splat(0);
        let all_bits = self.mixture.alphabet.bits();
        let most_scale = self.mixture.scale.to_array().into_iter().fold(0, i16::max);
        // Nearly always, every lane's level is within a few times its scale of the centre.
        let mut bits = all_bits.min((most_scale.max(24) + 8) as u32 / 16);
        loop {
            let around =
                self.mixture.centre.shift_right::<4>().minus(L::splat((1 << bits >> 1) - 1)).max(zero);
            let found = self.search(points, if bits == all_bits { zero } else { around }, bits);
            let is_top = found.levels.equal(L::splat(self.mixture.alphabet.top as i16));
            let has_start = found.start.equal(zero).equal(found.levels.equal(zero));
            let has_end = found.end.equal(zero).equal(is_top);
            if bits == all_bits || has_start.and(has_end).to_array() == [-1; LANES] {
                return (found.levels, between(found.start, found.end));
            }
            bits = all_bits;
        }
    }

    /// Looks among 2 to the `bits` levels from the `lowest`.
    #[inline(always)]
    fn search(&self, points: L, lowest: L, bits: u32) -> Found<L> {
        let past_top = L::splat(self.mixture.alphabet.top as i16 + 1);
        let mut found = Found { levels: lowest, start: L::splat(0), end: L::splat(0) };
        for bit in (0..bits).rev() {
            let tried = found.levels.plus(L::splat(1 << bit));
            let exists = past_top.greater(tried);
            let start = self.start(tried);
            let is_reached = start.unsigned_min(points).equal(start).and(exists);
            found = Found {
                levels: is_reached.select(tried, found.levels),
                start: is_reached.select(start, found.start),
                end: is_reached.select(found.end, start.and(exists)),
            };
        }
        found
    }
}

/// An edge is zero if the search never came to it.
struct Found<L> {
    levels: L,
    start: L,
    end: L,
}

/// An `end` of zero stands for 65,536.
#[inline(always)]
fn between<L: Lanes>(start: L, end: L) -> Parts {
    let mut parts = Parts { starts: [0; LANES], sizes: [0; LANES], bits: 16 };
    for (wide, value) in parts.starts.iter_mut().zip(start.to_array()) {
        *wide = u32::from(value as u16);
    }
    for (wide, value) in parts.sizes.iter_mut().zip(end.minus(start).to_array()) {
        *wide = u32::from(value as u16);
    }
    parts
}
