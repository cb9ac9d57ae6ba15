//! The chance of each level of a sample, from a network's outputs: two bell curves, and a spike on one level.
//!
//! `narrow` works it out in lanes for up to 256 levels, `wide` one lane at a time for more, and `loss` in floats
//! for fitting.

mod loss;
mod narrow;
#[cfg(test)]
mod tests;
mod wide;

pub(crate) use loss::Targets;
use narrow::Narrow;
use wide::Wide;

use crate::lanes::{LANES, Lanes, Table};
use crate::rans::Parts;

/// Two means, two widths, the share of the first curve, and the share of the spike.
pub(crate) const OUTPUTS: usize = 6;

/// 32,768 times 2 to the power of 0/16 to 15/16.
pub(crate) const MANTISSAS: Table = Table::new([
    32768, 34219, 35734, 37316, 38968, 40693, 42495, 44376, 46341, 48393, 50535, 52773, 55109, 57549, 60097,
    62757,
]);

pub(crate) const POWERS: Table =
    Table::new([1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768]);

/// The least width of a curve's segments, in sixteenths of an octave above one level.
const LEAST_WIDTH: i16 = -96;

/// A symmetric distribution, as the part of 65,536 that lies beyond each of 16 equal segments from its mean.
struct Curve {
    tails: Table,
    drops: Table,
    /// The tail at `u` segments is about the logistic function of `-u (a + b u u)`.
    logit: [f32; 2],
}

impl Curve {
    const fn new(tails: [u16; 16], logit: [f32; 2]) -> Self {
        let mut drops = tails;
        let mut at = 0;
        while at < 15 {
            drops[at] -= tails[at + 1];
            at += 1;
        }
        Self { tails: Table::new(tails), drops: Table::new(drops), logit }
    }
}

/// Sensor noise is close to normal.
const NORMAL: Curve = Curve::new(
    [32768, 26283, 20195, 14826, 10379, 6914, 4375, 2623, 1487, 793, 397, 186, 81, 32, 12, 4],
    [0.4, 0.0011],
);

const LOGISTIC: Curve = Curve::new(
    [32768, 22849, 14595, 8714, 4971, 2758, 1506, 815, 439, 236, 126, 68, 36, 19, 10, 5],
    [0.625, 0.0],
);

const CURVES: [&Curve; 2] = [&NORMAL, &LOGISTIC];

/// The levels that a sample may have: 0 to `top`, which is at least 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Alphabet {
    pub(crate) top: u16,
}

impl Alphabet {
    #[inline(always)]
    pub(crate) fn bits(self) -> u32 {
        16 - self.top.leading_zeros()
    }

    /// Predictions are in fine units, which have this many bits more than levels.
    #[inline(always)]
    pub(crate) fn fraction(self) -> u32 {
        15_u32.saturating_sub(self.bits()).min(4)
    }

    /// A level of an 8-bit picture with the same contrast would be 2 to this many fine units.
    #[inline(always)]
    pub(crate) fn coarseness(self) -> u32 {
        self.fraction() + self.bits().saturating_sub(8)
    }

    /// The largest [`Forecast::scale`].
    #[inline(always)]
    pub(crate) fn most_scale(self) -> i16 {
        16 * (self.coarseness() as i16 + 6) - 1
    }

    /// All the chances add up to 2 to this power.
    #[inline(always)]
    pub(crate) fn precision(self) -> u32 {
        if self.is_narrow() { 16 } else { 24 }
    }

    #[inline(always)]
    fn is_narrow(self) -> bool {
        self.top < 256
    }

    #[inline(always)]
    fn most_width(self) -> i16 {
        16 * (self.bits().max(8) as i16 - 3) - 1
    }
}

/// What the network's outputs are measured from.
#[derive(Clone, Copy)]
pub(crate) struct Forecast<L> {
    /// A first guess at the sample, unsigned, in fine units.
    pub(crate) centre: L,
    /// How far off such guesses are around here, in sixteenths of an octave above one fine unit.
    pub(crate) scale: L,
    /// The level that has the spike, if there is one.
    pub(crate) spike: Option<L>,
}

/// The outputs in the units that both precisions start from.
#[derive(Clone, Copy)]
pub(crate) struct Mixture<L> {
    alphabet: Alphabet,
    centre: L,
    scale: L,
    /// From the centre to each mean, in 256ths of the scale.
    offsets: [L; 2],
    /// Of each curve's segments, in sixteenths of an octave above one level.
    widths: [L; 2],
    /// Parts of 65,536. With the spike's, they leave enough for every level to have a chance.
    weights: [L; 2],
    spike: L,
    spike_weight: L,
}

impl<L: Lanes> Mixture<L> {
    #[inline(always)]
    pub(crate) fn new(alphabet: Alphabet, forecast: &Forecast<L>, outputs: &[L]) -> Self {
        let zero = L::splat(0);
        let whole = L::splat(!(alphabet.top >> (alphabet.precision() - 16)) as i16);
        let spike_weight = if forecast.spike.is_some() { share(outputs[5], whole) } else { zero };
        let rest = whole.minus(spike_weight);
        let first_weight = share(outputs[4], rest);
        let scale_in_levels = forecast.scale.minus(L::splat(16 * alphabet.fraction() as i16));
        let mut offsets = [zero; 2];
        let mut widths = [zero; 2];
        for curve in 0..2 {
            offsets[curve] = outputs[curve].clamp(-2047, 2047);
            let width = scale_in_levels.plus(outputs[2 + curve].scale(L::splat(2048)));
            widths[curve] = width.clamp(LEAST_WIDTH, alphabet.most_width());
        }
        Self {
            alphabet,
            centre: forecast.centre,
            scale: forecast.scale,
            offsets,
            widths,
            weights: [first_weight, rest.minus(first_weight)],
            spike: forecast.spike.unwrap_or(zero),
            spike_weight,
        }
    }

    /// The part of each lane's level.
    #[inline(always)]
    pub(crate) fn parts(&self, levels: L) -> Parts {
        if self.alphabet.is_narrow() {
            Narrow::new(self).parts(levels)
        } else {
            Wide::new(self).parts(levels.to_array())
        }
    }

    /// The levels whose parts hold `points`, and those parts.
    #[inline(always)]
    pub(crate) fn find(&self, points: &[u32; LANES]) -> (L, Parts) {
        if self.alphabet.is_narrow() {
            return Narrow::new(self).find(points);
        }
        let (levels, parts) = Wide::new(self).find(points);
        (L::load(&levels), parts)
    }
}

/// The part of `weight` that lies under a place `distance` 1,024ths of a segment from the mean of `curve`.
#[inline(always)]
fn part_under<L: Lanes>(curve: &Curve, distance: L, is_below_mean: L, weight: L) -> L {
    let distance = distance.unsigned_min(L::splat(16383));
    let segment = distance.shift_right::<10>();
    let dropped = segment.look_up(&curve.drops).times_high(distance.shift_left::<6>());
    let tail = segment.look_up(&curve.tails).minus(dropped).times_high(weight);
    is_below_mean.select(tail, weight.minus(tail))
}

/// Half of `whole` for an output of zero, and more for a greater one.
#[inline(always)]
fn share<L: Lanes>(output: L, whole: L) -> L {
    let distance = output.clamp(-2048, 2048).magnitude().shift_left::<3>();
    part_under(&LOGISTIC, distance, L::splat(0).greater(output), whole)
}
