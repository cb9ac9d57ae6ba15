//! The network in floating point, as it is trained. It mirrors `predict::network`, and its logits are in bits.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use super::kinship::Kinship;
use super::plan::Plan;
use super::tree::Tree;
use super::vector::{Random, Vector};
use crate::lanes::LANES;
use crate::layout::{INPUTS, MAX_DEPTH, Node, WIDTH};
use crate::predict::network::{MANNER_INPUT, TOPIC_INPUT};
use crate::text::vocabulary::Token;

/// The places in the text that take turns, so that no one book holds sway.
pub(super) const READERS: usize = 1024;
/// The input that a token's fine class picks.
pub(super) const FINE_INPUT: usize = 0;
/// The wear that a choice and a row start with, which tempers their first steps.
const CHOICE_WEAR: f32 = 0.5;
const ROW_WEAR: f32 = 10.0;
/// How far from zero the rows of each input, and those of the feedback, start.
const FIRST_ROW_SIZES: [f32; INPUTS] = [0.3, 0.1, 0.0, 0.0, 0.0, 0.0];
const FIRST_FEEDBACK_SIZE: f32 = 0.05;
/// Noise is drawn from this many vectors, which are made once.
const NOISES: usize = 512;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Choice {
    pub weights: [Vector; LANES],
    pub biases: [f32; LANES],
    /// The squared errors so far.
    pub wear: [f32; LANES],
}

#[derive(Clone)]
pub(super) struct Table {
    pub rows: Vec<Vector>,
    /// The squared gradients so far.
    pub wear: Vec<f32>,
    /// The pull of a row towards zero, which keeps it from learning its examples by heart.
    pub decay: f32,
}

#[derive(Clone, Copy)]
pub(super) struct Reader {
    pub at: usize,
    pub hidden: Vector,
    pub topic: Vector,
}

/// The nodes that lead to a token, each with the lane taken there.
#[derive(Clone, Copy, Default)]
pub(super) struct Route {
    turns: [(u16, u8); MAX_DEPTH],
    len: u8,
}

impl Route {
    fn new(tree: &Tree, mut path: u32) -> Self {
        let (mut route, mut child) = (Self::default(), Node::BRANCH);
        while let Some(node) = child.checked_sub(Node::BRANCH) {
            let lane = path as usize % LANES;
            route.turns[usize::from(route.len)] = (node, lane as u8);
            route.len += 1;
            (child, path) = (tree.children[usize::from(node)][lane], path >> 4);
        }
        route
    }

    #[inline(always)]
    pub fn turns(&self) -> &[(u16, u8)] {
        &self.turns[..self.len.into()]
    }
}

pub(super) struct Learner {
    pub input_rates: [f32; INPUTS],
    pub tree: Tree,
    pub routes: Vec<Route>,
    pub choices: Vec<Choice>,
    pub inputs: [Table; INPUTS],
    pub kinship: Kinship,
    /// A row for each trait.
    pub kin: Table,
    pub feedback: Box<[Vector; WIDTH]>,
    pub readers: Vec<Reader>,
    pub turn: usize,
    pub random: Random,
    pub noise: Vec<Vector>,
    /// The sum of the states in which each token came, and their number.
    pub contexts: Vec<Vector>,
    pub context_counts: Vec<f32>,
}

impl Learner {
    pub fn new(plan: &Plan, kinship: Kinship, tree: Tree, examples: usize, random: &mut Random) -> Self {
        let choice = |masses: &[f32; LANES]| {
            // The bits of a float are a rough logarithm, which is all that a start needs.
            let log2 = |mass: f32| mass.to_bits() as f32 / (1 << 23) as f32;
            let heaviest = masses.iter().fold(0.0, |most: f32, &mass| most.max(log2(mass)));
            Choice {
                weights: [Vector::ZERO; LANES],
                biases: masses.map(|mass| log2(mass) - heaviest),
                wear: [CHOICE_WEAR; LANES],
            }
        };
        let table =
            |rows: Vec<Vector>| Table { wear: vec![ROW_WEAR; rows.len()], rows, decay: plan.rates.decay };
        let inputs = from_fn(|input| {
            table((0..plan.rows[input]).map(|_| Vector::random(random, FIRST_ROW_SIZES[input])).collect())
        });
        let noises = if plan.rates.noise > 0.0 { NOISES } else { 0 };
        let reader = |_| Reader { at: 1 + random.below(examples), hidden: Vector::ZERO, topic: Vector::ZERO };
        Self {
            choices: tree.masses.iter().map(choice).collect(),
            inputs,
            readers: (0..READERS).map(reader).collect(),
            feedback: Box::new(from_fn(|_| Vector::random(random, FIRST_FEEDBACK_SIZE))),
            turn: 0,
            contexts: vec![Vector::ZERO; tree.paths.len()],
            context_counts: vec![0.0; tree.paths.len()],
            routes: tree.paths.iter().map(|&path| Route::new(&tree, path)).collect(),
            kin: table(vec![Vector::ZERO; kinship.count]),
            kinship,
            noise: (0..noises).map(|_| Vector::random(random, plan.rates.noise)).collect(),
            random: Random::new(),
            input_rates: plan.rates.inputs,
            tree,
        }
    }

    /// The rows of an input as the coder uses them, with those of each token's traits added to its own.
    pub fn rows(&self, input: usize) -> Vec<Vector> {
        let mut rows = self.inputs[input].rows.clone();
        for (token, row) in rows.iter_mut().enumerate().filter(|_| input == FINE_INPUT) {
            self.kinship.of(token).iter().for_each(|&kin| row.add(1.0, &self.kin.rows[kin as usize]));
        }
        rows
    }

    pub fn forget_contexts(&mut self) {
        self.contexts.fill(Vector::ZERO);
        self.context_counts.fill(0.0);
    }

    /// The mean state in which each token came. Where there is little to go by, it is drawn towards the mean
    /// of the token's kin, or else of all tokens.
    pub fn mean_contexts(&self) -> Vec<Vector> {
        if self.kinship.count > 0 {
            return self.kinship.mean_contexts(&self.contexts, &self.context_counts);
        }
        let (mut usual, share) = (Vector::ZERO, 1.0 / self.contexts.len() as f32);
        let contexts = self.contexts.iter().zip(&self.context_counts);
        contexts.clone().for_each(|(sum, count)| usual.add(share / count.max(1.0), sum));
        let mean = |(&(mut sum), count): (&Vector, &f32)| {
            sum.add(1.0, &usual);
            sum.times(1.0 / (count + 1.0))
        };
        contexts.map(mean).collect()
    }

    /// Starts from what `old` learned of the classes that the tokens were in before.
    pub fn inherit(&mut self, old: &Self, old_tokens: &[Token], tokens: &[Token], masses: &[f32]) {
        for (input, level) in [(FINE_INPUT, 0), (1, 1), (TOPIC_INPUT, 1)] {
            let (rows, old_rows) = (&mut self.inputs[input].rows, old.rows(input));
            let mut totals = vec![0.0; rows.len()];
            for ((token, old_token), &mass) in tokens.iter().zip(old_tokens).zip(masses) {
                let class = token.class(level) as usize;
                totals[class] += mass;
                let share = mass / totals[class];
                rows[class] = rows[class].times(1.0 - share);
                rows[class].add(share, &old_rows[old_token.class(level) as usize]);
            }
        }
        self.inputs[MANNER_INPUT].rows.clone_from(&old.inputs[MANNER_INPUT].rows);
        self.feedback.clone_from(&old.feedback);
    }
}
