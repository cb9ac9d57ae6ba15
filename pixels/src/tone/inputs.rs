//! What the network is told about a sample.

use super::layout::LAG;
use super::plane::{AROUND, BEFORE, BIAS, HERE, LEFT, Offset, Plane, UP, View, Window};
use super::recall::Recalled;
use crate::lanes::{LANE_NUMBERS, Lanes, Table};
use crate::mixture::{Forecast, MANTISSAS, POWERS};
use crate::network::{MOST_VALUES, VALUE_ONE};

pub(super) fn input_count(references: usize, has_recall: bool) -> usize {
    (if references == 0 { 32 } else { 48 }) + if has_recall { 6 } else { 0 }
}

/// 32,768 over 2 to the power of 0/16 to 15/16.
const INVERSES: Table = Table::new([
    32768, 31379, 30048, 28774, 27554, 26386, 25268, 24196, 23170, 22188, 21247, 20347, 19484, 18658, 17867,
    17109,
]);

/// How much a recalled level is worth, by how often it has come true.
const TRUST: Table =
    Table::new([0, 64, 160, 224, 272, 304, 336, 360, 384, 400, 416, 432, 448, 464, 480, 576]);

/// Divides by the local scale, and clips to eight either way.
#[derive(Clone, Copy)]
struct Divisor<L> {
    limit: L,
    power: L,
    inverse: L,
}

impl<L: Lanes> Divisor<L> {
    #[inline(always)]
    fn new(scale: L) -> Self {
        let fifteen = L::splat(15);
        let octave = scale.shift_right::<4>();
        let capped = scale.min(L::splat(191));
        let capped_octave = capped.shift_right::<4>();
        let eightfold = capped_octave.plus(L::splat(4)).look_up(&POWERS);
        let reduction = L::splat(13).plus(capped_octave).minus(octave).look_up(&POWERS);
        Self {
            limit: capped.and(fifteen).look_up(&MANTISSAS).times_high(eightfold),
            power: L::splat(11).minus(capped_octave).look_up(&POWERS),
            inverse: scale.and(fifteen).look_up(&INVERSES).times_high(reduction),
        }
    }

    #[inline(always)]
    fn divide(&self, value: L) -> L {
        value.min(self.limit).max(L::splat(0).minus(self.limit)).times(self.power).scale(self.inverse)
    }
}

/// The mean size of the residuals at four places.
#[inline(always)]
fn size_of_four<L: Lanes>(window: Window<'_>, places: &[Offset], first: usize) -> L {
    let mut sizes = [L::splat(0); 4];
    for (size, &place) in sizes.iter_mut().zip(&places[first..first + 4]) {
        *size = window.residual::<L>(place).magnitude();
    }
    sizes[0].mean(sizes[1]).mean(sizes[2].mean(sizes[3]))
}

struct Inputs<'a, L> {
    values: &'a mut [L; MOST_VALUES],
    len: usize,
    divisor: Divisor<L>,
    guess: L,
    /// Is added to every size, so that none is zero.
    least_size: L,
    log_scale: L,
}

impl<L: Lanes> Inputs<'_, L> {
    #[inline(always)]
    fn push(&mut self, value: L) {
        self.values[self.len] = value;
        self.len += 1;
    }

    #[inline(always)]
    fn push_half(&mut self, difference: L) {
        self.push(self.divisor.divide(difference.shift_right::<1>()));
    }

    #[inline(always)]
    fn push_sample(&mut self, sample: L) {
        self.push_half(sample.saturating_minus(self.guess));
    }

    #[inline(always)]
    fn push_size(&mut self, size: L) {
        self.push(size.plus(self.least_size).log2().minus(self.log_scale));
    }

    #[inline(always)]
    fn push_phase(&mut self, position: L) {
        let phase = position.and(L::splat(7));
        self.push(phase.equal(L::splat(0)).and(L::splat(VALUE_ONE)));
        self.push(phase.shift_left::<6>().minus(L::splat(224)));
    }

    /// The residuals of an earlier plane, here and at `COUNT` places around, and their size.
    #[inline(always)]
    fn push_residuals<const COUNT: usize>(&mut self, window: Window<'_>) {
        let centre = window.residual::<L>(HERE);
        self.push_half(centre);
        for &place in &AROUND[..COUNT] {
            self.push_half(window.residual(place));
        }
        let near = size_of_four::<L>(window, &AROUND, 0);
        self.push_size(near.mean(centre.magnitude().mean(size_of_four(window, &AROUND, 4))));
    }

    #[inline(always)]
    fn push_previous(&mut self, own: Window<'_>, previous: Window<'_>) {
        self.push_residuals::<8>(previous);
        let centre = previous.sample::<L>(HERE);
        for &place in &AROUND[..4] {
            self.push_half(previous.sample::<L>(place).saturating_minus(centre).shift_right::<1>());
        }
        for place in [LEFT, UP] {
            let change = centre.saturating_minus(previous.sample(place));
            self.push_sample(own.sample::<L>(place).saturating_plus(change));
        }
    }

    #[inline(always)]
    fn push_recalled(&mut self, recalled: &Recalled, sample: L, left: L) {
        let mut evidence = L::load(&recalled.evidence);
        for _ in 0..3 {
            let trust = evidence.and(L::splat(15)).look_up(&TRUST);
            let agrees = evidence.and(L::splat(16)).equal(L::splat(0));
            self.push(agrees.select(trust, L::splat(0).minus(trust)));
            evidence = evidence.shift_right::<5>();
        }
        self.push_sample(sample);
        self.push(self.values[self.len - 1].magnitude());
        self.push(sample.equal(left).and(L::splat(VALUE_ONE)));
    }
}

/// What the inputs of one step are made from.
pub(super) struct Situation<'a, L> {
    pub(super) plane: &'a Plane,
    pub(super) view: View<'a>,
    pub(super) step: usize,
    /// A column and a row at which JPEG's blocks would begin.
    pub(super) grid: [u8; 2],
    pub(super) guess: L,
    pub(super) recalled: Option<&'a Recalled>,
}

impl<L: Lanes> Situation<'_, L> {
    #[inline(always)]
    pub(super) fn fill_inputs(&self, values: &mut [L; MOST_VALUES]) -> Forecast<L> {
        let own = self.view.own;
        let alphabet = self.plane.alphabet;
        let coarseness = alphabet.coarseness() as i16;
        let nearest = own.residual::<L>(LEFT).magnitude().mean(own.residual::<L>(UP).magnitude());
        let near = nearest.mean(size_of_four(own, &BEFORE, 0));
        let middle = size_of_four::<L>(own, &BEFORE, 4).mean(size_of_four(own, &BEFORE, 8));
        let farthest = size_of_four::<L>(own, &BEFORE, 16).mean(size_of_four(own, &BEFORE, 20));
        let far = size_of_four::<L>(own, &BEFORE, 12).mean(farthest);
        let least_size = L::splat(1 << alphabet.fraction().saturating_sub(2));
        let scale =
            near.mean(middle).plus(least_size).log2().shift_right::<4>().min(L::splat(alphabet.most_scale()));

        let divisor = Divisor::new(scale);
        let mut inputs = Inputs {
            values,
            len: 0,
            divisor,
            guess: self.guess,
            least_size,
            log_scale: scale.shift_left::<4>(),
        };
        for &place in &BEFORE[..12] {
            inputs.push(divisor.divide(own.residual(place)));
        }
        for &place in &BEFORE[..6] {
            inputs.push_sample(own.sample(place));
        }
        inputs.push(scale.minus(L::splat(16 * coarseness)).shift_left::<3>());
        inputs.push_size(near);
        inputs.push_size(far);
        let brightness = self.guess.saturating_minus(L::splat(self.plane.outside));
        inputs.push(brightness.scale(L::splat(1 << (17 - coarseness))));
        let lanes = L::load(&LANE_NUMBERS);
        let x = L::splat(self.step as i16).minus(lanes.times(L::splat(LAG as i16)));
        inputs.push_phase(x.minus(L::splat(self.grid[0].into())));
        inputs.push_phase(lanes.minus(L::splat(self.grid[1].into())));
        if let Some(oldest) = self.view.oldest {
            inputs.push_residuals::<4>(oldest);
        } else {
            for &place in &BEFORE[6..12] {
                inputs.push_sample(own.sample(place));
            }
        }
        if let Some(previous) = self.view.previous {
            inputs.push_previous(own, previous);
        }
        let mut spike = None;
        if let Some(recalled) = self.recalled {
            let levels = L::load(&recalled.levels);
            inputs.push_recalled(recalled, self.plane.samples_of(levels), own.sample(LEFT));
            spike = Some(levels);
        }
        Forecast { centre: self.guess.xor(L::splat(BIAS)), scale, spike }
    }
}
