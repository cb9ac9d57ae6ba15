//! A small network of three layers in 16-bit integers, run on all lanes at once. Its weights are built in, or
//! fitted to a picture by a [`Learner`] and stored as a [`Tuning`].

pub(crate) mod batch;
mod descent;
mod learner;
mod tuning;

pub(crate) use learner::Learner;
pub(crate) use tuning::Tuning;

use crate::lanes::Lanes;

/// The most values that go into a layer or come out of one.
pub(crate) const MOST_VALUES: usize = 64;

/// Inputs, hidden values and outputs count in parts of this size.
pub(crate) const VALUE_ONE: i16 = 256;
const WEIGHT_ONE: f32 = 1024.0;
const MOST_HIDDEN: i16 = 8191;

/// How many inputs there are, and how many values each layer gives: multiples of 2, 4, 4 and 6.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape(pub(crate) [usize; 4]);

impl Shape {
    /// The inputs and the outputs of each layer.
    fn layers(self) -> [(usize, usize); 3] {
        [0, 1, 2].map(|layer| (self.0[layer], self.0[layer + 1]))
    }

    /// The weights of each layer. Each output has a bias, followed by a weight for each input.
    fn layer_lens(self) -> [usize; 3] {
        self.layers().map(|(inputs, outputs)| (inputs + 1) * outputs)
    }

    pub(crate) fn weight_count(self) -> usize {
        self.layer_lens().iter().sum()
    }
}

/// `N` outputs of a layer, which are as many as the registers hold.
struct Group<const N: usize> {
    /// What each sum starts from.
    starts: [i32; N],
    /// For each two inputs, their weights in every output.
    weights: Vec<[[i16; 2]; N]>,
}

impl<const N: usize> Group<N> {
    /// Takes the weights of a layer with so many `inputs` and `outputs` from the front of `weights`.
    fn take_layer(weights: &mut &[i16], inputs: usize, outputs: usize) -> Vec<Self> {
        let own;
        (own, *weights) = weights.split_at((inputs + 1) * outputs);
        let rows: Vec<&[i16]> = own.chunks_exact(inputs + 1).collect();
        let group = |rows: &[&[i16]; N]| Self {
            starts: rows.map(|row| i32::from(row[0]) * i32::from(VALUE_ONE) + 512),
            weights: (1..inputs).step_by(2).map(|at| rows.map(|row| [row[at], row[at + 1]])).collect(),
        };
        rows.as_chunks().0.iter().map(group).collect()
    }

    #[inline(always)]
    fn run<L: Lanes>(&self, pairs: &[L::Pair]) -> [L; N] {
        let mut sums = [L::sums(0); N];
        for (sum, &start) in sums.iter_mut().zip(&self.starts) {
            *sum = L::sums(start);
        }
        for (&pair, weights) in pairs.iter().zip(&self.weights) {
            for (sum, &weights) in sums.iter_mut().zip(weights) {
                *sum = L::add_products(*sum, pair, weights);
            }
        }
        let mut values = [L::splat(0); N];
        for (value, sum) in values.iter_mut().zip(sums) {
            *value = L::narrow::<10>(sum);
        }
        values
    }
}

/// Where a network works. It takes its inputs from the start of `values`, and leaves its outputs there.
pub(crate) struct Workspace<L: Lanes> {
    pub(crate) values: [L; MOST_VALUES],
    /// What goes into each layer.
    pairs: [[L::Pair; MOST_VALUES / 2]; 3],
}

impl<L: Lanes> Workspace<L> {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        let zero = L::splat(0);
        Self { values: [zero; MOST_VALUES], pairs: [[zero.pair(zero); MOST_VALUES / 2]; 3] }
    }
}

pub(crate) struct Network {
    inputs: usize,
    hidden: [Vec<Group<4>>; 2],
    last: Vec<Group<6>>,
}

impl Network {
    pub(crate) fn new(Shape([inputs, first, second, outputs]): Shape, mut weights: &[i16]) -> Self {
        let weights = &mut weights;
        let hidden = [Group::take_layer(weights, inputs, first), Group::take_layer(weights, first, second)];
        Self { inputs, hidden, last: Group::take_layer(weights, second, outputs) }
    }

    #[inline(always)]
    pub(crate) fn run<L: Lanes>(&self, space: &mut Workspace<L>) {
        for (pair, &[a, b]) in space.pairs[0].iter_mut().zip(space.values[..self.inputs].as_chunks().0) {
            *pair = a.pair(b);
        }
        for (depth, layer) in self.hidden.iter().enumerate() {
            let (earlier, later) = space.pairs.split_at_mut(depth + 1);
            for (group, pairs) in layer.iter().zip(later[0].as_chunks_mut().0) {
                let mut values = group.run::<L>(&earlier[depth]);
                for value in &mut values {
                    *value = value.max(value.shift_right::<3>()).min(L::splat(MOST_HIDDEN));
                }
                *pairs = [values[0].pair(values[1]), values[2].pair(values[3])];
            }
        }
        for (group, values) in self.last.iter().zip(space.values.as_chunks_mut().0) {
            *values = group.run(&space.pairs[2]);
        }
    }
}
