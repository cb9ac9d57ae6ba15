//! A smooth likeness of the mixture in floats, and which way its outputs should move to shorten the code.

use std::f32::consts::{LN_2, LOG2_E};

use super::{Alphabet, CURVES, Forecast, LEAST_WIDTH, LOGISTIC, OUTPUTS};
use crate::lanes::Lanes;
use crate::network::batch::{Row, SAMPLES, clamp, exp2};

/// The logit of a share, for each unit of its output.
const SHARE_LOGIT: f32 = 2.0 * LOGISTIC.logit[0];
/// The lowest and the highest level reach this far, as they take the tails.
const ENDLESS: f32 = 1e9;
const MOST_SLOPE: f32 = 4.0;

/// The samples of a batch, and what the outputs are measured from.
pub(crate) struct Targets {
    /// The edges of the sample's level, in levels from the centre.
    lower: Row,
    upper: Row,
    /// In octaves above one level.
    scale: Row,
    /// 1 or 0, as are the next two.
    has_spike: Row,
    is_on_spike: Row,
    counts: Row,
    /// The chance that every level has.
    least_chance: Row,
    most_width: Row,
}

impl Targets {
    pub(crate) fn new() -> Self {
        let zero = Row::ZERO;
        Self {
            lower: zero,
            upper: zero,
            scale: zero,
            has_spike: zero,
            is_on_spike: zero,
            counts: zero,
            least_chance: zero,
            most_width: zero,
        }
    }

    /// Fills one step of the batch. Only lanes in `mask` count.
    #[inline(always)]
    pub(crate) fn set<L: Lanes>(
        &mut self,
        step: usize,
        alphabet: Alphabet,
        forecast: &Forecast<L>,
        levels: L,
        mask: L,
    ) {
        let fine_unit = 1.0 / (1 << alphabet.fraction()) as f32;
        let centres = forecast.centre.to_array();
        for (lane, level) in levels.to_array().into_iter().enumerate() {
            let miss = f32::from(level as u16) - f32::from(centres[lane] as u16) * fine_unit;
            self.lower.step(step)[lane] = if level == 0 { -ENDLESS } else { miss - 0.5 };
            self.upper.step(step)[lane] = if level as u16 == alphabet.top { ENDLESS } else { miss + 0.5 };
        }
        self.scale.set(step, forecast.scale.minus(L::splat(16 * alphabet.fraction() as i16)), 1.0 / 16.0);
        self.has_spike.step(step).fill(f32::from(forecast.spike.is_some()));
        self.is_on_spike.set(step, levels.equal(forecast.spike.unwrap_or(levels)), -1.0);
        self.counts.set(step, mask, -1.0);
        self.least_chance.step(step).fill(1.0 / (1 << alphabet.precision()) as f32);
        self.most_width.step(step).fill(f32::from(alphabet.most_width()) / 16.0);
    }

    /// Fills in the slope of the code's length along each output. The loops have no branches, so that they are
    /// compiled to vector instructions.
    #[inline(always)]
    pub(crate) fn slopes(&self, outputs: &[Row], slopes: &mut [Row]) {
        let (Some(outputs), Some(slopes)) =
            (outputs.first_chunk::<OUTPUTS>(), slopes.first_chunk_mut::<OUTPUTS>())
        else {
            return;
        };
        let bells = [self.bell(0, outputs), self.bell(1, outputs)];
        for at in 0..SAMPLES {
            let (first, second) = logistic(SHARE_LOGIT * outputs[4].0[at]);
            let spike = logistic(SHARE_LOGIT * outputs[5].0[at]).0 * self.has_spike.0[at];
            let smooth = first * bells[0].chance.0[at] + second * bells[1].chance.0[at];
            let chance = spike * self.is_on_spike.0[at] + (1.0 - spike) * smooth;
            let gain = self.counts.0[at] / (chance + self.least_chance.0[at]);
            let smooth_gain = gain * (1.0 - spike);
            // A sample that is off both curves gives no slope, so it widens the second and adds to its share.
            let lost = gain * self.least_chance.0[at];
            for (curve, share) in [first, second].into_iter().enumerate() {
                let bell = &bells[curve];
                let along_mean = clamp(-smooth_gain * share * bell.along_mean.0[at], -MOST_SLOPE, MOST_SLOPE);
                let along_width =
                    clamp(-smooth_gain * share * bell.along_width.0[at], -MOST_SLOPE, MOST_SLOPE);
                slopes[curve].0[at] = along_mean + restoring(outputs[curve].0[at], -8.0, 8.0);
                slopes[2 + curve].0[at] = along_width + bell.restoring.0[at] - 3.0 * lost * curve as f32;
            }
            let lead = bells[0].chance.0[at] - bells[1].chance.0[at];
            slopes[4].0[at] = lost * first - smooth_gain * lead * SHARE_LOGIT * first * second
                + restoring(outputs[4].0[at], -8.0, 8.0);
            slopes[5].0[at] = (lost - smooth_gain * (self.is_on_spike.0[at] - smooth) * SHARE_LOGIT) * spike
                + restoring(outputs[5].0[at], -8.0, 8.0);
        }
    }

    #[inline(always)]
    fn bell(&self, curve: usize, outputs: &[Row; OUTPUTS]) -> Bell {
        let logit = CURVES[curve].logit;
        let least_width = f32::from(LEAST_WIDTH) / 16.0;
        let mut bell =
            Bell { chance: Row::ZERO, along_mean: Row::ZERO, along_width: Row::ZERO, restoring: Row::ZERO };
        for at in 0..SAMPLES {
            let scale = exp2(self.scale.0[at]);
            let mean = scale * clamp(outputs[curve].0[at], -8.0, 8.0);
            let width = self.scale.0[at] + outputs[2 + curve].0[at];
            let steepness = exp2(-clamp(width, least_width, self.most_width.0[at]));
            let lower = Edge::new(logit, (self.lower.0[at] - mean) * steepness);
            let upper = Edge::new(logit, (self.upper.0[at] - mean) * steepness);
            // In this form neither tail loses its digits.
            bell.chance.0[at] = upper.under * lower.over - lower.under * upper.over;
            bell.along_mean.0[at] = (lower.density - upper.density) * steepness * scale;
            bell.along_width.0[at] = (lower.density * lower.place - upper.density * upper.place) * LN_2;
            bell.restoring.0[at] = restoring(width, least_width, self.most_width.0[at]);
        }
        bell
    }
}

/// The chance that one curve gives each sample, and its slopes.
struct Bell {
    chance: Row,
    along_mean: Row,
    along_width: Row,
    restoring: Row,
}

/// A curve at one edge of a level.
struct Edge {
    place: f32,
    under: f32,
    over: f32,
    density: f32,
}

impl Edge {
    #[inline(always)]
    fn new([linear, cubic]: [f32; 2], place: f32) -> Self {
        let place = clamp(place, -40.0, 40.0);
        let (under, over) = logistic(place * (linear + cubic * place * place));
        Self { place, under, over, density: under * over * (linear + 3.0 * cubic * place * place) }
    }
}

/// The logistic function, and one minus it.
#[inline(always)]
fn logistic(logit: f32) -> (f32, f32) {
    let odds_against = exp2(clamp(logit, -24.0, 24.0) * -LOG2_E);
    let chance = 1.0 / (1.0 + odds_against);
    (chance, chance * odds_against)
}

/// A slope that leads an output back into the range where it has an effect.
#[inline(always)]
fn restoring(output: f32, least: f32, most: f32) -> f32 {
    0.05 * (output - clamp(output, least, most))
}
