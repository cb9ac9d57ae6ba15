//! The network in floating point, trained by gradient descent through short runs of tokens.
//!
//! It mirrors `predict::network`. Logits are in bits, and each row has its own falling rate (AdaGrad).

use std::array::from_fn;

use super::examples::Example;
use super::tree::Tree;
use super::vector::{Random, Vector, dots, exp2, total};
use crate::lanes::{Job, LANES, Lanes, prefetch_whole};
use crate::layout::{INPUTS, Node, WIDTH};
use crate::predict::network::{MANNER_INPUT, TOPIC_INPUT, TOPIC_KEPT, input_rows};
use crate::text::vocabulary::Token;

/// The tokens that a gradient flows back through.
pub(super) const RUN: usize = 24;
/// The places in the text that take turns, so that no one book holds sway.
const READERS: usize = 1024;

/// The learning rates of the choices, the feedback, and each input.
const CHOICE_RATE: f32 = 0.35;
const FEEDBACK_RATE: f32 = 0.0015;
const INPUT_RATES: [f32; INPUTS] = [0.5, 0.35, 0.3, 0.3, 0.5, 0.1];
/// The wear that a choice and a row start with, which tempers their first steps.
const CHOICE_WEAR: f32 = 0.5;
const ROW_WEAR: f32 = 10.0;
/// Rows decay faster in a corpus with fewer tokens: at this many over their number, within limits.
const SMALL_CORPUS: f32 = 100_000.0;
/// Longer gradients are cut down to this.
const LONGEST_GRADIENT: f32 = 5.0;

#[derive(Clone)]
pub(super) struct Choice {
    pub weights: [Vector; LANES],
    pub biases: [f32; LANES],
    /// The squared errors so far.
    wear: [f32; LANES],
}

#[derive(Clone)]
pub(super) struct Table {
    pub rows: Vec<Vector>,
    /// The squared gradients so far.
    wear: Vec<f32>,
    /// The pull of a row towards zero, which keeps it from learning its examples by heart.
    decay: f32,
}

#[derive(Clone, Copy)]
struct Reader {
    at: usize,
    hidden: Vector,
    topic: Vector,
}

#[derive(Clone, Copy)]
struct Step {
    rows: [usize; INPUTS],
    before: Vector,
    /// The state before it was clipped.
    sum: Vector,
    gradient: Vector,
}

pub(super) struct Learner {
    pub tree: Tree,
    pub choices: Vec<Choice>,
    pub inputs: [Table; INPUTS],
    pub feedback: Box<[Vector; WIDTH]>,
    readers: Vec<Reader>,
    turn: usize,
    /// The sum of the states in which each token came, and their number.
    contexts: Vec<(Vector, f32)>,
}

/// Trains on `runs` runs of tokens.
pub(super) struct Lesson<'a> {
    pub learner: &'a mut Learner,
    pub examples: &'a [Example],
    pub tokens: &'a [Token],
    pub runs: usize,
    /// From 1 at the start of training down to 0.
    pub pace: f32,
}

impl Job for Lesson<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(mut self) {
        let mut steps =
            [Step { rows: [0; INPUTS], before: Vector::ZERO, sum: Vector::ZERO, gradient: Vector::ZERO };
                RUN];
        for _ in 0..self.runs {
            self.learner.turn = (self.learner.turn + 1) % READERS;
            let mut reader = self.learner.readers[self.learner.turn];
            if reader.at + RUN >= self.examples.len() {
                reader.at = 1;
            }
            self.forward(&mut reader, &mut steps);
            self.backward(&steps);
            self.learner.readers[self.learner.turn] = reader;
        }
    }
}

#[inline(always)]
fn topic_kept() -> Vector {
    Vector(from_fn(|unit| f32::from(TOPIC_KEPT[unit / LANES]) / 32768.0))
}

impl Lesson<'_> {
    #[inline(always)]
    fn forward(&mut self, reader: &mut Reader, steps: &mut [Step; RUN]) {
        let examples = &self.examples[reader.at - 1..=reader.at + RUN];
        reader.at += RUN;
        let (sizes, kept) = (self.learner.inputs.each_ref().map(|table| table.rows.len()), topic_kept());
        for (step, pair) in steps.iter_mut().zip(examples.windows(2)) {
            let token = |example: Example| &self.tokens[usize::from(example.token)];
            step.rows = input_rows(token(pair[0]), token(pair[1]), pair[1].manner, sizes);
            for (table, &row) in self.learner.inputs.iter().zip(&step.rows) {
                prefetch_whole(&table.rows, row);
            }
        }
        for (step, next) in steps.iter_mut().zip(&examples[2..]) {
            let learner = &mut *self.learner;
            step.before = reader.hidden;
            let mut sum = Vector(dots(&learner.feedback, &reader.hidden));
            let fresh = &learner.inputs[TOPIC_INPUT].rows[step.rows[TOPIC_INPUT]];
            for unit in 0..WIDTH {
                reader.topic.0[unit] = reader.topic.0[unit] * kept.0[unit] + fresh.0[unit];
            }
            sum.add(1.0, &reader.topic);
            for (table, &row) in learner.inputs[..TOPIC_INPUT].iter().zip(&step.rows) {
                sum.add(1.0, &table.rows[row]);
            }
            for (hidden, &sum) in reader.hidden.0.iter_mut().zip(&sum.0) {
                *hidden = sum.clamp(-1.0, 1.0);
            }
            step.sum = sum;
            step.gradient = learner.learn_token(next.token, &reader.hidden, self.pace);
        }
    }

    #[inline(always)]
    fn backward(&mut self, steps: &[Step; RUN]) {
        let (learner, kept) = (&mut *self.learner, topic_kept());
        let (mut from_later, mut topic_gradient) = (Vector::ZERO, Vector::ZERO);
        for step in steps.iter().rev() {
            let mut gradient = step.gradient;
            gradient.add(1.0, &from_later);
            for (gradient, &sum) in gradient.0.iter_mut().zip(&step.sum.0) {
                // A clipped unit is only ever drawn back towards its range.
                *gradient = if (sum.abs() >= 1.0) & (sum * *gradient > 0.0) { 0.0 } else { *gradient };
            }
            let mut energy = gradient.dot(&gradient);
            if energy > LONGEST_GRADIENT * LONGEST_GRADIENT {
                gradient = gradient.times(LONGEST_GRADIENT / energy.sqrt());
                energy = LONGEST_GRADIENT * LONGEST_GRADIENT;
            }
            from_later = Vector::ZERO;
            let change = step.before.times(self.pace * FEEDBACK_RATE);
            for (row, &gradient) in learner.feedback.iter_mut().zip(&gradient.0) {
                from_later.add(gradient, row);
                row.add(gradient, &change);
            }
            for (input, rate) in INPUT_RATES[..TOPIC_INPUT].iter().enumerate() {
                learner.inputs[input].learn(step.rows[input], &gradient, energy, self.pace * rate);
            }
            for unit in 0..WIDTH {
                topic_gradient.0[unit] = topic_gradient.0[unit] * kept.0[unit] + gradient.0[unit];
            }
            let energy = topic_gradient.dot(&topic_gradient);
            learner.inputs[TOPIC_INPUT].learn(
                step.rows[TOPIC_INPUT],
                &topic_gradient,
                energy,
                self.pace * INPUT_RATES[TOPIC_INPUT],
            );
        }
    }
}

impl Table {
    #[inline(always)]
    fn learn(&mut self, row: usize, gradient: &Vector, energy: f32, rate: f32) {
        self.wear[row] += energy;
        let rate = rate / self.wear[row].sqrt();
        self.rows[row] = self.rows[row].times(1.0 - rate * self.decay);
        self.rows[row].add(rate, gradient);
    }
}

impl Learner {
    pub fn new(tree: Tree, sizes: [usize; INPUTS], examples: usize, random: &mut Random) -> Self {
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
        let inputs = from_fn(|input| {
            let size = if input == 0 {
                0.3
            } else if input == 1 {
                0.1
            } else {
                0.0
            };
            Table {
                rows: (0..sizes[input]).map(|_| Vector::random(random, size)).collect(),
                wear: vec![ROW_WEAR; sizes[input]],
                decay: (SMALL_CORPUS / examples as f32).clamp(0.01, 0.05),
            }
        });
        let reader = |_| Reader { at: 1 + random.below(examples), hidden: Vector::ZERO, topic: Vector::ZERO };
        Self {
            choices: tree.masses.iter().map(choice).collect(),
            inputs,
            readers: (0..READERS).map(reader).collect(),
            feedback: Box::new(from_fn(|_| Vector::random(random, 0.05))),
            turn: 0,
            contexts: vec![(Vector::ZERO, 0.0); tree.paths.len()],
            tree,
        }
    }

    /// Moves the choices on the path of `token` towards it. Returns the way that `hidden` should move.
    #[inline(always)]
    fn learn_token(&mut self, token: u16, hidden: &Vector, pace: f32) -> Vector {
        let (sum, count) = &mut self.contexts[usize::from(token)];
        sum.add(1.0, hidden);
        *count += 1.0;
        let (mut gradient, mut path, mut child) =
            (Vector::ZERO, self.tree.paths[usize::from(token)], Node::BRANCH);
        while let Some(number) = child.checked_sub(Node::BRANCH) {
            let (choice, taken) = (&mut self.choices[usize::from(number)], path as usize % LANES);
            let mut errors = dots(&choice.weights, hidden);
            errors.iter_mut().zip(&choice.biases).for_each(|(logit, bias)| *logit += bias);
            let largest =
                errors.iter().fold(f32::MIN, |most, &logit| if logit > most { logit } else { most });
            errors.iter_mut().for_each(|logit| *logit = exp2(*logit - largest));
            let scale = -1.0 / total(from_fn(|lane| errors[lane] + errors[lane + 8]));
            let mut changes = [0.0; LANES];
            for lane in 0..LANES {
                errors[lane] = errors[lane] * scale + if lane == taken { 1.0 } else { 0.0 };
                choice.wear[lane] += errors[lane] * errors[lane];
                changes[lane] = errors[lane] * (pace * CHOICE_RATE) / choice.wear[lane].sqrt();
                choice.biases[lane] += changes[lane];
            }
            for (lane, weights) in choice.weights.iter_mut().enumerate() {
                gradient.add(errors[lane], weights);
                weights.add(changes[lane], hidden);
            }
            (child, path) = (self.tree.children[usize::from(number)][taken], path >> 4);
        }
        gradient
    }

    /// The mean state in which each token came since the last call, drawn towards the mean of all tokens
    /// where there is little to go by.
    pub fn take_contexts(&mut self) -> Vec<Vector> {
        let mut usual = Vector::ZERO;
        let share = 1.0 / self.contexts.len() as f32;
        self.contexts.iter().for_each(|(sum, count)| usual.add(share / count.max(1.0), sum));
        let mean = |context: &mut (Vector, f32)| {
            let (mut sum, count) = std::mem::replace(context, (Vector::ZERO, 0.0));
            sum.add(1.0, &usual);
            sum.times(1.0 / (count + 1.0))
        };
        self.contexts.iter_mut().map(mean).collect()
    }

    /// Starts from what `old` learned of the classes that the tokens were in before.
    pub fn inherit(&mut self, old: &Self, old_tokens: &[Token], tokens: &[Token], masses: &[f32]) {
        for (input, level) in [(0, 0), (1, 1), (TOPIC_INPUT, 1)] {
            let rows = &mut self.inputs[input].rows;
            let mut totals = vec![0.0; rows.len()];
            for ((token, old_token), &mass) in tokens.iter().zip(old_tokens).zip(masses) {
                let class = token.class(level) as usize;
                totals[class] += mass;
                let share = mass / totals[class];
                rows[class] = rows[class].times(1.0 - share);
                rows[class].add(share, &old.inputs[input].rows[old_token.class(level) as usize]);
            }
        }
        self.inputs[MANNER_INPUT].rows.clone_from(&old.inputs[MANNER_INPUT].rows);
        self.feedback.clone_from(&old.feedback);
    }
}
