//! The network in floats, which can learn.

use super::batch::{Held, Row, SAMPLES, clamp};
use super::descent::{BLOCK, Block, Descent};
use super::{MOST_HIDDEN, Shape, VALUE_ONE, WEIGHT_ONE};
use crate::lanes::Floats;

const HIDDEN_CEILING: f32 = MOST_HIDDEN as f32 / VALUE_ONE as f32;
/// What is left of a hidden value below zero.
const LEAK: f32 = 0.125;

struct Layer {
    /// The first is always one, and its weights are the biases.
    inputs: Vec<Row>,
    /// The slope of the loss along each output.
    slopes: Vec<Row>,
    weights: Vec<Block>,
    gradients: Vec<Block>,
    descent: Descent,
}

impl Layer {
    fn new(inputs: usize, outputs: usize, weights: &mut impl Iterator<Item = f32>) -> Self {
        let blocks = outputs.div_ceil(BLOCK);
        let mut layer = Self {
            inputs: vec![Row([1.0; SAMPLES]); inputs + 1],
            slopes: vec![Row::ZERO; outputs],
            weights: vec![[0.0; BLOCK]; blocks * (inputs + 1)],
            gradients: vec![[0.0; BLOCK]; blocks * (inputs + 1)],
            descent: Descent::new(inputs + 1, blocks),
        };
        for output in 0..outputs {
            let first = layer.first_block(output);
            for (block, weight) in layer.weights[first..][..=inputs].iter_mut().zip(&mut *weights) {
                block[output % BLOCK] = weight;
            }
        }
        layer
    }

    #[inline(always)]
    fn first_block(&self, output: usize) -> usize {
        output / BLOCK * self.inputs.len()
    }

    #[inline(always)]
    fn run<F: Floats>(&self, outputs: &mut [Row]) {
        for (output, row) in outputs.iter_mut().enumerate() {
            let blocks = &self.weights[self.first_block(output)..];
            let mut sum = Held::<F>::splat(blocks[0][output % BLOCK]);
            for (input, block) in self.inputs[1..].iter().zip(&blocks[1..]) {
                sum.add_multiple(input, block[output % BLOCK]);
            }
            sum.store(row);
        }
    }

    /// Works out the slopes along the outputs of the layer before.
    #[inline(always)]
    fn pass_back<F: Floats>(&self, earlier_slopes: &mut [Row]) {
        for (place, (input, earlier)) in self.inputs[1..].iter().zip(earlier_slopes).enumerate() {
            let mut sum = Held::<F>::splat(0.0);
            for (block, slopes) in self.slopes.chunks(BLOCK).enumerate() {
                for (slope, &weight) in
                    slopes.iter().zip(&self.weights[block * self.inputs.len() + place + 1])
                {
                    sum.add_multiple(slope, weight);
                }
            }
            sum.store(earlier);
            for (slope, &value) in earlier.0.iter_mut().zip(&input.0) {
                *slope *= if (value > 0.0) & (value < HIDDEN_CEILING) { 1.0 } else { LEAK };
            }
        }
    }

    #[inline(always)]
    fn learn<F: Floats>(&mut self, rate: f32) {
        for (output, slope) in self.slopes.iter().enumerate() {
            let slope = Held::<F>::load(slope);
            let first = self.first_block(output);
            for (block, input) in self.gradients[first..].iter_mut().zip(&self.inputs) {
                block[output % BLOCK] = slope.dot(input);
            }
        }
        self.descent.step::<F>(&mut self.weights, &self.gradients, &self.inputs, rate);
    }
}

pub(crate) struct Learner {
    layers: [Layer; 3],
    outputs: Vec<Row>,
}

impl Learner {
    pub(crate) fn new(shape: Shape, weights: &[i16]) -> Self {
        let mut weights = weights.iter().map(|&weight| f32::from(weight) / WEIGHT_ONE);
        Self {
            layers: shape.layers().map(|(inputs, outputs)| Layer::new(inputs, outputs, &mut weights)),
            outputs: vec![Row::ZERO; shape.0[3]],
        }
    }

    /// The weights as the integer network takes them.
    pub(crate) fn weights(&self) -> Vec<i16> {
        let mut weights = Vec::new();
        for layer in &self.layers {
            for output in 0..layer.slopes.len() {
                for block in &layer.weights[layer.first_block(output)..][..layer.inputs.len()] {
                    let weight = block[output % BLOCK];
                    weights.push((weight * WEIGHT_ONE + 0.5_f32.copysign(weight)) as i16);
                }
            }
        }
        weights
    }

    #[inline(always)]
    pub(crate) fn inputs(&mut self) -> &mut [Row] {
        &mut self.layers[0].inputs[1..]
    }

    /// Runs the network on its inputs. Returns its outputs, and room for the slope of the loss along each.
    #[inline(always)]
    pub(crate) fn forward<F: Floats>(&mut self) -> (&[Row], &mut [Row]) {
        for depth in 1..3 {
            let (earlier, later) = self.layers.split_at_mut(depth);
            let hidden = &mut later[0].inputs[1..];
            earlier[depth - 1].run::<F>(hidden);
            for row in hidden {
                for value in &mut row.0 {
                    *value = clamp(*value, *value * LEAK, HIDDEN_CEILING);
                }
            }
        }
        self.layers[2].run::<F>(&mut self.outputs);
        (&self.outputs, &mut self.layers[2].slopes)
    }

    /// Moves the weights down the slopes that were filled in after [`forward`](Self::forward).
    #[inline(always)]
    pub(crate) fn learn<F: Floats>(&mut self, rate: f32) {
        for depth in (0..3).rev() {
            let (earlier, later) = self.layers.split_at_mut(depth);
            if let Some(before) = earlier.last_mut() {
                later[0].pass_back::<F>(&mut before.slopes);
            }
            later[0].learn::<F>(rate);
        }
    }
}
