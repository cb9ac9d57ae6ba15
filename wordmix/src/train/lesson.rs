//! Gradient descent through short runs of tokens. Each row and each lane has its own falling rate (AdaGrad).

use super::examples::Example;
use super::floats::{Floats, Halves, Job};
use super::learner::{Choice, FINE_INPUT, Learner, READERS, Reader, Table};
use super::vector::Vector;
use crate::lanes::{prefetch, prefetch_whole};
use crate::layout::INPUTS;
use crate::predict::network::{TOPIC_INPUT, TOPIC_KEPT, input_rows};
use crate::text::vocabulary::Token;

/// The tokens that a gradient flows back through.
pub(super) const RUN: usize = 24;
/// The learning rates of the choices and the feedback.
const CHOICE_RATE: f32 = 0.35;
const FEEDBACK_RATE: f32 = 0.0015;
/// Longer gradients are cut down to this.
const LONGEST_GRADIENT: f32 = 5.0;
/// The choices of the token this far ahead are fetched, but for the top levels, which stay in the cache.
const LOOK_AHEAD: usize = 2;
const CACHED_LEVELS: usize = 2;

#[derive(Clone, Copy)]
struct Step {
    /// The token that feeds the state, and the rows that it picks.
    token: usize,
    rows: [usize; INPUTS],
    before: Vector,
    /// The state before it was clipped.
    sum: Vector,
    hidden: Vector,
    gradient: Vector,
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
    #[inline(always)]
    fn run<F: Floats>(mut self) {
        let zero = Vector::ZERO;
        let mut steps =
            [Step { token: 0, rows: [0; INPUTS], before: zero, sum: zero, hidden: zero, gradient: zero };
                RUN];
        for _ in 0..self.runs {
            self.learner.turn = (self.learner.turn + 1) % READERS;
            let mut reader = self.learner.readers[self.learner.turn];
            if reader.at + RUN >= self.examples.len() {
                reader.at = 1;
            }
            self.pick_rows(reader.at, &mut steps);
            self.forward::<F>(&mut reader, &mut steps);
            self.choose::<F>(&self.examples[reader.at + 1..][..RUN], &mut steps);
            self.backward::<F>(&steps);
            reader.at += RUN;
            self.learner.readers[self.learner.turn] = reader;
        }
    }
}

#[inline(always)]
fn topic_kept<F: Floats>() -> Halves<F> {
    Halves(F::splat(f32::from(TOPIC_KEPT[0]) / 32768.0), F::splat(f32::from(TOPIC_KEPT[1]) / 32768.0))
}

impl Lesson<'_> {
    #[inline(always)]
    fn pick_rows(&mut self, at: usize, steps: &mut [Step; RUN]) {
        let learner = &mut *self.learner;
        // The next run starts far from this one.
        let next = learner.readers[(learner.turn + 1) % READERS].at;
        [0, RUN / 2, RUN].into_iter().for_each(|ahead| prefetch(self.examples, next + ahead));
        let sizes = learner.inputs.each_ref().map(|table| table.rows.len());
        for (step, pair) in steps.iter_mut().zip(self.examples[at - 1..].windows(2)) {
            let token = |example: Example| &self.tokens[usize::from(example.token)];
            step.token = pair[1].token.into();
            step.rows = input_rows(token(pair[0]), token(pair[1]), pair[1].manner, sizes);
            for (table, &row) in learner.inputs.iter().zip(&step.rows) {
                table.prefetch(row);
            }
            for &row in learner.kinship.of(step.token) {
                learner.kin.prefetch(row as usize);
            }
        }
    }

    #[inline(always)]
    fn forward<F: Floats>(&self, reader: &mut Reader, steps: &mut [Step; RUN]) {
        let learner = &*self.learner;
        let (mut hidden, mut topic) = (Halves::<F>::load(&reader.hidden), Halves::load(&reader.topic));
        for step in steps {
            step.before = hidden.to_vector();
            let feedback = learner.feedback.as_chunks().0;
            let row = |input: usize| &learner.inputs[input].rows[step.rows[input]];
            topic = topic.times_each(topic_kept()).plus(Halves::load(row(TOPIC_INPUT)));
            let mut sum = Halves(F::dots(&feedback[0], hidden), F::dots(&feedback[1], hidden)).plus(topic);
            for input in 0..TOPIC_INPUT {
                sum = sum.plus(Halves::load(row(input)));
            }
            for &row in learner.kinship.of(step.token) {
                sum = sum.plus(Halves::load(&learner.kin.rows[row as usize]));
            }
            let (least, most) = (F::splat(-1.0), F::splat(1.0));
            hidden = Halves(sum.0.max(least).min(most), sum.1.max(least).min(most));
            (step.sum, step.hidden) = (sum.to_vector(), hidden.to_vector());
        }
        (reader.hidden, reader.topic) = (hidden.to_vector(), topic.to_vector());
    }

    /// Moves the choices on the path of each token towards it, and notes the way that its state should move.
    #[inline(always)]
    fn choose<F: Floats>(&mut self, targets: &[Example], steps: &mut [Step; RUN]) {
        let learner = &mut *self.learner;
        let rate = self.pace * CHOICE_RATE;
        for (at, step) in steps.iter_mut().enumerate() {
            if let Some(ahead) = targets.get(at + LOOK_AHEAD) {
                for &(node, _) in learner.routes[usize::from(ahead.token)].turns().iter().skip(CACHED_LEVELS)
                {
                    prefetch_whole(&learner.choices, node.into());
                }
                prefetch_whole(&learner.contexts, ahead.token.into());
            }
            let (token, mut hidden) = (usize::from(targets[at].token), Halves::<F>::load(&step.hidden));
            learner.contexts[token] = Halves::load(&learner.contexts[token]).plus(hidden).to_vector();
            learner.context_counts[token] += 1.0;
            if !learner.noise.is_empty() {
                hidden = hidden.plus(Halves::load(&learner.noise[learner.random.below(learner.noise.len())]));
            }
            let mut gradient = Halves::load(&Vector::ZERO);
            for &(node, lane) in learner.routes[token].turns() {
                learner.choices[usize::from(node)].learn(lane.into(), hidden, rate, &mut gradient);
            }
            step.gradient = gradient.to_vector();
        }
    }

    #[inline(always)]
    fn backward<F: Floats>(&mut self, steps: &[Step; RUN]) {
        let learner = &mut *self.learner;
        let (zero, rates) =
            (Halves::<F>::load(&Vector::ZERO), learner.input_rates.map(|rate| self.pace * rate));
        let (mut from_later, mut topic_gradient) = (zero, zero);
        for step in steps.iter().rev() {
            let (gradient, sum) = (Halves::load(&step.gradient).plus(from_later), Halves::load(&step.sum));
            // A clipped unit is only ever drawn back towards its range.
            let mut gradient = Halves(gradient.0.unless_clipped(sum.0), gradient.1.unless_clipped(sum.1));
            let mut energy = F::energy(gradient);
            if energy > LONGEST_GRADIENT * LONGEST_GRADIENT {
                gradient = gradient.times(LONGEST_GRADIENT / energy.sqrt());
                energy = LONGEST_GRADIENT * LONGEST_GRADIENT;
            }
            from_later = zero;
            let change = Halves::load(&step.before).times(self.pace * FEEDBACK_RATE);
            for (row, &gradient) in learner.feedback.iter_mut().zip(&in_memory(gradient.to_vector()).0) {
                from_later = from_later.plus(Halves::load(row).times(gradient));
                *row = Halves::<F>::load(row).plus(change.times(gradient)).to_vector();
            }
            for (input, &rate) in rates[..TOPIC_INPUT].iter().enumerate() {
                learner.inputs[input].learn(step.rows[input], gradient, energy, rate);
            }
            for &row in learner.kinship.of(step.token) {
                learner.kin.learn(row as usize, gradient, energy, rates[FINE_INPUT]);
            }
            topic_gradient = topic_gradient.times_each(topic_kept()).plus(gradient);
            let energy = F::energy(topic_gradient);
            learner.inputs[TOPIC_INPUT].learn(
                step.rows[TOPIC_INPUT],
                topic_gradient,
                energy,
                rates[TOPIC_INPUT],
            );
        }
    }
}

/// A number is spread across lanes more cheaply from memory than from a register.
#[inline(always)]
fn in_memory<T>(values: T) -> T {
    std::hint::black_box(values)
}

impl Choice {
    #[inline(always)]
    fn learn<F: Floats>(&mut self, taken: usize, hidden: Halves<F>, rate: f32, gradient: &mut Halves<F>) {
        let logits = F::dots(&self.weights, hidden) + F::load(&self.biases);
        let odds = (logits - logits.largest()).exp2();
        let errors = odds * (F::splat(-1.0) / odds.sum()) + F::only(taken);
        let wear = F::load(&self.wear) + errors * errors;
        let changes = errors * F::splat(rate) / wear.sqrt();
        (self.wear, self.biases) = (wear.to_array(), (F::load(&self.biases) + changes).to_array());
        let [errors, changes] = in_memory([errors.to_array(), changes.to_array()]);
        for (lane, weights) in self.weights.iter_mut().enumerate() {
            *gradient = gradient.plus(Halves::load(weights).times(errors[lane]));
            *weights = Halves::<F>::load(weights).plus(hidden.times(changes[lane])).to_vector();
        }
    }
}

impl Table {
    #[inline(always)]
    fn prefetch(&self, row: usize) {
        prefetch_whole(&self.rows, row);
        prefetch(&self.wear, row);
    }

    #[inline(always)]
    fn learn<F: Floats>(&mut self, row: usize, gradient: Halves<F>, energy: f32, rate: f32) {
        self.wear[row] += energy;
        let rate = rate / self.wear[row].sqrt();
        self.rows[row] = Halves::load(&self.rows[row])
            .times(1.0 - rate * self.decay)
            .plus(gradient.times(rate))
            .to_vector();
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::prose;

    use super::*;
    use crate::recipe::Recipe;
    use crate::train::floats::{Plain, run_fastest};
    use crate::train::vector::Random;
    use crate::train::{examples, plan::Plan, start_round, tokens};

    #[test]
    fn plain_and_fastest_floats_learn_the_same_bits() {
        let text = prose(1, 30_000);
        let learned = |run: fn(Lesson<'_>)| {
            let mut lexicon = tokens::choose(&tokens::score_lexemes(&[&text], |_| {}), Recipe::Second);
            let (examples, usage) = examples::collect(&lexicon, &[&text], |_| {});
            let masses: Vec<f32> = usage.iter().map(|usage| usage.count as f32 + 1.0).collect();
            let plan = Plan::new(Recipe::Second, examples.len(), masses.len());
            let mut learner =
                start_round(None, &mut lexicon, &masses, examples.len(), &plan, &mut Random::new());
            run(Lesson {
                learner: &mut learner,
                examples: &examples,
                tokens: &lexicon.tokens,
                runs: 500,
                pace: 1.0,
            });
            let weights = learner.choices.iter().flat_map(|choice| choice.weights);
            let vectors =
                weights.chain((0..INPUTS).flat_map(|input| learner.rows(input))).chain(*learner.feedback);
            vectors.map(|vector| vector.0.map(f32::to_bits)).collect::<Vec<_>>()
        };
        let plain = learned(|lesson| lesson.run::<Plain>());
        assert!(plain[0] != [0; 32] && plain == learned(|lesson| run_fastest(lesson)));
    }
}
