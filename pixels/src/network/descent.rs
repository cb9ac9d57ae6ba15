//! Gradient descent for one layer: Adam, in a basis where the layer's inputs are unrelated. Neighbouring samples
//! are so alike that plain Adam needs about twice as many batches.

use super::batch::{Row, clamp};
use crate::lanes::Floats;
use crate::least_squares::{Products, Triangle};

/// The outputs whose weights are moved together.
pub(super) const BLOCK: usize = 16;

/// A value for one input in each output of a block. A layer has those of every input for its first block, and
/// so on.
pub(super) type Block = [f32; BLOCK];

const MOST_WEIGHT: f32 = 15.0;
/// How much of the running means of the gradient and of its square is kept at each batch.
const KEPT: [f32; 2] = [0.9, 0.995];

/// The first batches only measure the inputs. Later, one batch in so many does.
const FIRST_BATCHES: usize = 8;
const MEASURING_PERIOD: usize = 16;
const WHITENING_PERIOD: usize = 256;
/// Keeps an input that hardly varies from being blown up.
const NOISE: f64 = 0.04;

pub(super) struct Descent {
    batches: usize,
    products: Products,
    whitening: Triangle<f32>,
    /// The same, by columns.
    transposed: Triangle<f32>,
    means: Vec<Block>,
    squares: Vec<Block>,
    moves: Vec<Block>,
    /// How much of each running mean is still the zero that it started from.
    unfilled: [f32; 2],
}

impl Descent {
    pub(super) fn new(inputs: usize, blocks: usize) -> Self {
        Self {
            batches: 0,
            products: Products::new(inputs),
            whitening: Vec::new(),
            transposed: Vec::new(),
            means: vec![[0.0; BLOCK]; inputs * blocks],
            squares: vec![[0.0; BLOCK]; inputs * blocks],
            moves: vec![[0.0; BLOCK]; inputs],
            unfilled: [1.0; 2],
        }
    }

    #[inline(always)]
    pub(super) fn step<F: Floats>(
        &mut self,
        weights: &mut [Block],
        gradients: &[Block],
        inputs: &[Row],
        rate: f32,
    ) {
        self.batches += 1;
        if self.batches <= FIRST_BATCHES || self.batches.is_multiple_of(MEASURING_PERIOD) {
            self.products.add::<F>(inputs);
        }
        if self.batches < FIRST_BATCHES {
            return;
        }
        if self.batches % WHITENING_PERIOD == FIRST_BATCHES {
            self.whiten();
        }
        self.unfilled = [(self.unfilled[0] * KEPT[0]).max(1e-9), (self.unfilled[1] * KEPT[1]).max(1e-9)];
        let rate = rate * (1.0 - self.unfilled[1]).sqrt() / (1.0 - self.unfilled[0]);
        for first in (0..weights.len()).step_by(inputs.len()) {
            for (mix, white) in self.whitening.iter().zip(&mut self.moves) {
                *white = weighted_sum::<F>(&gradients[first..], mix);
            }
            let means = self.means[first..].as_flattened_mut().iter_mut();
            let squares = self.squares[first..].as_flattened_mut();
            for ((value, mean), square) in self.moves.as_flattened_mut().iter_mut().zip(means).zip(squares) {
                // The small term keeps an idle weight's means away from subnormal numbers, which are slow.
                let gradient = *value + 1e-12;
                *mean = *mean * KEPT[0] + gradient * (1.0 - KEPT[0]);
                *square = *square * KEPT[1] + gradient * gradient * (1.0 - KEPT[1]);
                *value = rate * *mean / (square.sqrt() + 1e-3);
            }
            for (input, (mix, block)) in self.transposed.iter().zip(&mut weights[first..]).enumerate() {
                for (weight, change) in block.iter_mut().zip(weighted_sum::<F>(&self.moves[input..], mix)) {
                    *weight = clamp(*weight - change, -MOST_WEIGHT, MOST_WEIGHT);
                }
            }
        }
    }

    fn whiten(&mut self) {
        self.whitening = self.products.whitening(NOISE);
        self.products.fade(0.75);
        let column = |input: usize| self.whitening[input..].iter().map(|mix| mix[input]).collect();
        self.transposed = (0..self.whitening.len()).map(column).collect();
    }
}

#[inline(always)]
fn weighted_sum<F: Floats>(blocks: &[Block], factors: &[f32]) -> Block {
    let mut sums = [F::splat(0.0); BLOCK / 8];
    for (block, &factor) in blocks.iter().zip(factors) {
        for (sum, eight) in sums.iter_mut().zip(block.as_chunks().0) {
            *sum = sum.plus(F::load(eight).times(F::splat(factor)));
        }
    }
    bytemuck::cast([sums[0].to_array(), sums[1].to_array()])
}
