//! The first guess at a sample: its left neighbour, plus a weighted sum of differences nearby.

use super::layout::steps_of;
use super::plane::{AROUND, BEFORE, BIAS, Field, HERE, LEFT, Offset, Plane, UP, View, Window};
use crate::lanes::{Job, Lanes};
use crate::least_squares::Products;
use crate::network::batch::{Row, STEPS};

const WEIGHT_ONE: f64 = 4096.0;
const OWN_TERMS: usize = BEFORE.len() - 1;
const REFERENCE_TERMS: usize = AROUND.len() + 2;
const MOST_TERMS: usize = term_count(2);

pub(super) const fn term_count(references: usize) -> usize {
    OWN_TERMS + references * REFERENCE_TERMS
}

/// Takes the terms of the sum two at a time, with the number of each pair.
trait Terms<L> {
    fn take(&mut self, number: usize, first: L, second: L);
}

/// Gives the samples at some `places`, less `base`, as the terms from the `first` on.
#[inline(always)]
fn give_differences<L: Lanes>(
    window: Window<'_>,
    places: &[Offset],
    base: L,
    first: usize,
    terms: &mut impl Terms<L>,
) {
    for (pair, &[a, b]) in places.as_chunks().0.iter().enumerate() {
        let a = window.sample::<L>(a).saturating_minus(base);
        terms.take(first / 2 + pair, a, window.sample::<L>(b).saturating_minus(base));
    }
}

#[inline(always)]
fn give_reference<L: Lanes>(window: Window<'_>, first: usize, terms: &mut impl Terms<L>) {
    give_differences(window, &AROUND[..6], window.sample(HERE), first, terms);
    give_differences(window, &AROUND[6..], window.sample(HERE), first + 6, terms);
    terms.take((first + AROUND.len()) / 2, window.residual(HERE), window.residual((0, 1)));
}

/// The loops are short so that the compiler unrolls them, and every place becomes a constant.
#[inline(always)]
fn give_terms<L: Lanes>(view: &View<'_>, terms: &mut impl Terms<L>) {
    let left = view.own.sample::<L>(LEFT);
    give_differences(view.own, &BEFORE[1..9], left, 0, terms);
    give_differences(view.own, &BEFORE[9..17], left, 8, terms);
    give_differences(view.own, &BEFORE[17..], left, 16, terms);
    if let Some(previous) = view.previous {
        give_reference(previous, term_count(0), terms);
    }
    if let Some(oldest) = view.oldest {
        give_reference(oldest, term_count(1), terms);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Linear([[i16; 2]; MOST_TERMS / 2]);

struct Sum<'a, L: Lanes>(&'a Linear, L::Sums);

impl<L: Lanes> Terms<L> for Sum<'_, L> {
    #[inline(always)]
    fn take(&mut self, number: usize, first: L, second: L) {
        self.1 = L::add_products(self.1, first.pair(second), self.0.0[number]);
    }
}

impl Linear {
    pub(super) fn new(weights: &[i16]) -> Self {
        let mut linear = Self([[0; 2]; MOST_TERMS / 2]);
        linear.0.as_flattened_mut()[..weights.len()].copy_from_slice(weights);
        linear
    }

    /// The guess for each lane, kept as a sample is.
    #[inline(always)]
    pub(super) fn guess<L: Lanes>(&self, plane: &Plane, view: &View<'_>) -> L {
        let mut sum = Sum::<L>(self, L::sums(2048));
        give_terms(view, &mut sum);
        let top = (plane.alphabet.top << plane.alphabet.fraction()) as i16 ^ BIAS;
        view.own.sample::<L>(LEFT).saturating_plus(L::narrow::<12>(sum.1)).min(L::splat(top))
    }
}

/// Works out the residuals of the coded `tiles` of a plane that has all its samples.
pub(super) struct FindResiduals<'a> {
    pub(super) plane: &'a mut Plane,
    pub(super) references: &'a [Plane],
    pub(super) tiles: &'a [usize],
    pub(super) linear: Linear,
}

impl Job for FindResiduals<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        for &tile in self.tiles {
            for step in steps_of(tile) {
                let view = View::new(self.plane, self.references, step);
                let residuals = view.own.sample::<L>(HERE).minus(self.linear.guess(self.plane, &view));
                self.plane.store(
                    Field::Residuals,
                    step,
                    residuals.and(L::load(&self.plane.layout.mask(step))),
                );
            }
        }
    }
}

/// Fits the weights to `batches` of steps that are spread evenly over the coded `tiles`.
pub(super) struct FitWeights<'a> {
    pub(super) plane: &'a Plane,
    pub(super) references: &'a [Plane],
    pub(super) tiles: &'a [usize],
    pub(super) batches: usize,
}

struct Listed<L>([L; MOST_TERMS + 1]);

impl<L> Terms<L> for Listed<L> {
    #[inline(always)]
    fn take(&mut self, number: usize, first: L, second: L) {
        self.0[2 * number] = first;
        self.0[2 * number + 1] = second;
    }
}

impl Job for FitWeights<'_> {
    type Output = Vec<i16>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Vec<i16> {
        let count = term_count(self.references.len());
        let mut problem = Products::new(count + 1);
        let mut rows = vec![Row::ZERO; count + 1];
        let mut terms = Listed([L::splat(0); MOST_TERMS + 1]);
        let draws = self.batches * STEPS;
        for draw in 0..draws {
            let tile = self.tiles[(draw as u64 * self.tiles.len() as u64 / draws as u64) as usize];
            let steps = steps_of(tile);
            let step = steps.start + draw % steps.len();
            let view = View::new(self.plane, self.references, step);
            give_terms(&view, &mut terms);
            terms.0[count] = view.own.sample::<L>(HERE).saturating_minus(view.own.sample(LEFT));

            // An error matters less where the picture is busy.
            let mut weights = Row::ZERO;
            weights.step(0).fill(6.0 * (1 << self.plane.alphabet.fraction()) as f32);
            for (a, b) in
                [(LEFT, (-2, 0)), (LEFT, (-1, -1)), (UP, (-1, -1)), (UP, (1, -1)), (UP, (0, -2)), (LEFT, UP)]
            {
                let change = view.own.sample::<L>(a).saturating_minus(view.own.sample(b)).to_array();
                for (weight, change) in weights.step(0).iter_mut().zip(change) {
                    *weight += f32::from(change).abs();
                }
            }
            for (weight, is_inside) in weights.step(0).iter_mut().zip(self.plane.layout.mask(step)) {
                *weight = -f32::from(is_inside) / *weight;
            }
            for (row, term) in rows.iter_mut().zip(&terms.0) {
                row.set(draw % STEPS, *term, 1.0);
                for (value, weight) in row.step(draw % STEPS).iter_mut().zip(weights.step(0)) {
                    *value *= *weight;
                }
            }
            if draw % STEPS == STEPS - 1 {
                problem.add::<L::Floats>(&rows);
            }
        }
        let whole =
            |weight: f64| (weight * WEIGHT_ONE / f64::from(WEIGHT_STEP) + 0.5_f64.copysign(weight)) as i16;
        problem.solve(0.5).into_iter().map(|weight| whole(weight).clamp(-4095, 4095) * WEIGHT_STEP).collect()
    }
}

/// Weights are stored as multiples of this.
pub(super) const WEIGHT_STEP: i16 = 8;
