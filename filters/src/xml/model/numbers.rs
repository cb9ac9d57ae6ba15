//! Codes a number as its distance from one guess, with its field's other guesses as advice.

use super::Clues;
use super::coder::Coder;
use super::estimate::{Bell, Ruler};
use super::mixer::{Mixer, Setting, hash, hash_all, sets, stretch};
use crate::xml::field::{Field, Guess, MAX_GUESSES, NUMBER_LIMIT, SITUATIONS};

/// Residuals have at most this many bits.
pub const MAX_BITS: u32 = 62;

struct FieldState {
    /// The last value and the one before.
    values: [i64; 2],
    written_at: u64,
    residual: i64,
    bases: [Option<u8>; SITUATIONS],
    bells: [Bell; MAX_GUESSES],
    ruler: Option<Box<Ruler>>,
}

pub struct NumberModel<'a> {
    fields: &'a [Field],
    states: Vec<FieldState>,
    clock: u64,
    last_field: usize,
    /// The last two residuals, of any field.
    residuals: [i64; 2],
    /// The residual before the current streak, and the sum of the values in it.
    before_streak: i64,
    streak_sum: u32,
}

impl<'a> NumberModel<'a> {
    pub fn new(fields: &'a [Field]) -> Self {
        let state = |field: &Field| FieldState {
            values: [0; 2],
            written_at: 0,
            residual: 0,
            bases: [None; SITUATIONS],
            bells: [Bell::NEW; MAX_GUESSES],
            ruler: field.guesses.iter().any(|guess| guess.is_sized).then(|| Box::new(Ruler::NEW)),
        };
        let states = fields.iter().map(state).collect();
        Self { fields, states, clock: 0, last_field: 0, residuals: [0; 2], before_streak: 0, streak_sum: 0 }
    }

    /// Codes the next number of field `id`. `None` if it is out of range.
    pub fn code<C: Coder>(
        &mut self,
        mixer: &mut Mixer<C>,
        clues: &mut Clues,
        id: usize,
        value: i64,
    ) -> Option<i64> {
        let field = &self.fields[id];
        let (mut guessed, mut situation) = ([0; MAX_GUESSES], 0);
        for (index, guess) in field.guesses.iter().enumerate() {
            guessed[index] = self.evaluate(guess);
            let leader = guess.terms.first().map(|term| &self.states[usize::from(term.field)]);
            situation |=
                usize::from(leader.is_some_and(|it| it.written_at > self.states[id].written_at)) << index;
        }
        if self.last_field != id || clues.streak == 0 {
            (clues.streak, self.streak_sum, self.before_streak) = (0, 0, self.residuals[0]);
        }

        let state = &mut self.states[id];
        let chosen = usize::from(*state.bases[situation].get_or_insert_with(|| {
            mixer.setting(Setting::Base, field.bases[situation].into()).min(MAX_GUESSES as u32) as u8
        }));
        let (guess, base, word) = (field.guesses.get(chosen)?, guessed[chosen], &clues.word);
        let ruler = state.ruler.as_mut().filter(|_| guess.is_sized);
        let bell = &mut state.bells[chosen];
        if let Some(ruler) = &ruler {
            bell.centre = ruler.measure(&word.letters);
        }

        let column = hash_all(60, [id as u32, chosen as u32]);
        let letter = word.letters.get(clues.streak as usize).map_or(0, |&letter| letter.into());
        let in_list = clues.streak > 0;
        let so_far =
            if in_list { hash_all(clues.streak, [self.streak_sum, word.letters.len() as u32]) } else { 0 };
        let [last, second] = self.residuals.map(magnitude);
        let rivals = [1, 2, 3].map(|step| (chosen + step) % MAX_GUESSES);
        let mut search = Search {
            mixer,
            set: sets::NUMBER + sets::PER_FIELD * id,
            trees: [
                hash(column, 0),
                hash_all(column, [1, if in_list { 64 + letter } else { word.outline }]),
                hash_all(column, [2, word.hash, clues.streak]),
                hash_all(column, [3, state.residual as u32]),
                hash_all(column, [4, self.before_streak as u32, so_far]),
                hash_all(column, [5, last, second]),
            ],
            absolute: hash(61, id as u32),
            advice: rivals.map(|rival| hash_all(column, [6, rival as u32])),
            rivals: rivals.map(|rival| (guessed[rival] - base).clamp(-NUMBER_LIMIT, NUMBER_LIMIT)),
            base,
            bell: *bell,
        };
        let residual = search.run(value - base, guess.pivot.into());
        let value = Some(base + residual).filter(|value| value.abs() < NUMBER_LIMIT)?;

        bell.learn(residual);
        if let Some(ruler) = ruler {
            ruler.learn(&word.letters, residual);
        }
        self.clock += 1;
        (state.values, state.written_at, state.residual) = ([value, state.values[0]], self.clock, residual);
        let hit = guessed[..field.guesses.len()].iter().position(|&guess| guess == value);
        if let Some(hit) = hit.filter(|_| residual != 0 && !in_list) {
            clues.hits = hash_all(clues.hits, [id as u32, hit as u32]);
        }
        (self.last_field, self.residuals) = (id, [residual, self.residuals[0]]);
        clues.streak = (clues.streak + 1).min(255);
        self.streak_sum = self.streak_sum.wrapping_add(value as u32);
        Some(value)
    }

    fn evaluate(&self, guess: &Guess) -> i64 {
        let terms = guess.terms.iter().map(|term| {
            let value = self.states[usize::from(term.field)].values[usize::from(term.is_older)];
            if term.is_negative { -value } else { value }
        });
        terms.sum()
    }
}

fn bit_length(value: i64) -> u32 {
    u64::BITS - value.unsigned_abs().leading_zeros()
}

/// The sign and rough size of `value`, from 0 to 25.
fn magnitude(value: i64) -> u32 {
    2 * bit_length(value).min(12) + u32::from(value < 0)
}

/// Finds one residual by questions: is it zero, is it negative, how many bits has it, and which are they?
struct Search<'a, C> {
    mixer: &'a mut Mixer<C>,
    set: usize,
    /// Contexts that keep a counter for every question.
    trees: [u32; 6],
    /// The context that knows values, where the others know residuals.
    absolute: u32,
    /// The contexts of the other guesses, and the residuals that would make them right.
    advice: [u32; 3],
    rivals: [i64; 3],
    base: i64,
    bell: Bell,
}

/// The sizes that a residual may still have, `low..high`, with the bell's mass below each end.
struct Range {
    low: i64,
    high: i64,
    below_low: i64,
    below_high: i64,
    is_negative: bool,
}

impl<C: Coder> Search<'_, C> {
    fn run(&mut self, residual: i64, pivot: u32) -> i64 {
        let negative_mass = Bell::HALF + self.bell.below(0);
        let positive_mass = Bell::HALF - self.bell.below(1);
        let either = negative_mass + positive_mass;
        let (base, advice) = (self.base as u32, self.rivals.map(magnitude));
        if self.ask(0, 0, hash(base, 0), advice, [either, 2 * Bell::HALF - either], residual == 0) {
            return 0;
        }
        let advice = advice.map(|advice| 32 + advice);
        let is_negative = self.ask(1, 1, hash(base, 1), advice, [positive_mass, negative_mass], residual < 0);
        if is_negative {
            (self.bell, self.rivals) = (self.bell.mirrored(), self.rivals.map(|rival| -rival));
        }

        let size = residual.abs();
        let mut range = Range {
            low: 1,
            high: 1 << MAX_BITS,
            below_low: self.bell.below(1),
            below_high: Bell::HALF,
            is_negative,
        };
        let mut split = 1 << pivot;
        while range.high > 2 * range.low {
            split = if self.narrow(&mut range, 2, split, size) { split * 2 } else { split / 2 };
        }
        while range.high > range.low + 1 {
            let split = range.low + (range.high - range.low) / 2;
            self.narrow(&mut range, 3, split, size);
        }
        if is_negative { -range.low } else { range.low }
    }

    /// Asks whether `size` is at least `split`.
    #[inline]
    fn narrow(&mut self, range: &mut Range, phase: u32, split: i64, size: i64) -> bool {
        let sign = u32::from(range.is_negative);
        let step = bit_length(split - range.low);
        let question = if phase == 2 { bit_length(split) } else { 64 + (split % 32749) as u32 };
        let boundary = if range.is_negative { self.base - split + 1 } else { self.base + split };
        let absolute = hash(boundary as u32, 2 + (step << 2 | (phase & 1) << 1 | sign));
        let advice = self.rivals.map(|rival| {
            let is_above = rival >= split;
            let distance = bit_length(if is_above { rival - split } else { split - 1 - rival });
            let place = if (range.low..range.high).contains(&rival) {
                u32::from(distance + 2 > step)
            } else {
                2 + distance.saturating_sub(step).min(5)
            };
            64 + (step.min(7) << 5 | (phase & 1) << 4 | place << 1 | u32::from(is_above))
        });
        let below = self.bell.below(split);
        let masses = [below - range.below_low, range.below_high - below];
        let is_above = self.ask(phase, 2 * question + sign, absolute, advice, masses, size >= split);
        if is_above {
            (range.low, range.below_low) = (split, below);
        } else {
            (range.high, range.below_high) = (split, below);
        }
        is_above
    }

    /// `masses` are the bell's for no and for yes.
    #[inline]
    fn ask(
        &mut self,
        phase: u32,
        node: u32,
        absolute: u32,
        advice: [u32; 3],
        masses: [i64; 2],
        bit: bool,
    ) -> bool {
        let mut contexts = [self.absolute ^ absolute; 10];
        for (context, tree) in contexts.iter_mut().zip(self.trees) {
            *context = tree.wrapping_add(node);
        }
        for index in 0..3 {
            contexts[7 + index] = self.advice[index].wrapping_add(advice[index]);
        }
        let [no, yes] = masses.map(|mass| mass as u64 + 1);
        let hint = stretch(((yes << 12) / (no + yes)) as usize);
        self.mixer.code(self.set + phase as usize, contexts, hint, bit)
    }
}
