//! Codes a number as its distance from one guess, with its field's other guesses as advice.

use super::clues::Clues;
use super::coder::Coder;
use super::estimate::{Bell, Ruler};
use super::mixer::{Mixer, hash, hash_all, sets};
use super::search::{Search, TREES, magnitude};
use super::seeds;
use super::settings::Setting;
use crate::xml::field::{Field, Guess, MAX_GUESSES, NUMBER_LIMIT, SITUATIONS};

/// Coordinates are often pixels times 2, 3, 4 or 6, so the remainder of a guess rules out most residuals.
const LATTICE: i64 = 12;
/// How many outlines a word may have. Within a streak, the letter takes their place.
const OUTLINES: u32 = 64;
const MAX_STREAK: u32 = 255;

struct FieldState {
    /// The last value and the one before.
    values: [i64; 2],
    written_at: u64,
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
        let (guess, word, notation) = (field.guesses.get(chosen)?, &clues.word, field.notation);
        if notation.is_float() {
            guessed = guessed.map(|guess| notation.rank(guess));
        }
        let base = guessed[chosen];
        let ruler = state.ruler.as_mut().filter(|_| guess.is_sized);
        let bell = &mut state.bells[chosen];
        if let Some(ruler) = &ruler {
            bell.centre = ruler.measure(&word.letters);
        }

        let column = hash_all(seeds::NUMBER, [id as u32, chosen as u32]);
        let letter = word.letters.get(clues.streak as usize).map_or(0, |&letter| letter.into());
        let length = word.letters.len() as u32;
        let (outline, detail) = if clues.streak == 0 {
            (word.outline, length << 8 | letter)
        } else {
            (OUTLINES + letter, hash_all(self.before_streak as u32, [clues.streak, self.streak_sum, length]))
        };
        let [last, second] = self.residuals.map(magnitude);
        let rivals = [1, 2, 3].map(|step| (chosen + step) % MAX_GUESSES);
        let search = Search {
            mixer,
            set: sets::NUMBER + sets::PER_FIELD * id,
            trees: [
                hash(column, 0),
                hash_all(column, [1, outline]),
                hash_all(column, [2, detail]),
                hash_all(column, [3, last << 5 | second]),
                hash_all(column, [4, base.rem_euclid(LATTICE) as u32]),
            ],
            advice: rivals.map(|rival| hash(column, TREES as u32 + rival as u32)),
            rivals: rivals.map(|rival| (guessed[rival] - base).clamp(-NUMBER_LIMIT, NUMBER_LIMIT)),
            bell: *bell,
        };
        let residual = search.run(notation.rank(value) - base, guess.pivot.into());
        let value = notation.with_rank(base + residual).filter(|value| value.abs() < NUMBER_LIMIT)?;

        bell.learn(residual);
        if let Some(ruler) = ruler {
            ruler.learn(&word.letters, residual);
        }
        self.clock += 1;
        (state.values, state.written_at) = ([value, state.values[0]], self.clock);
        let hit = guessed[..field.guesses.len()].iter().position(|&guess| guess == base + residual);
        if let Some(hit) = hit.filter(|_| residual != 0 && clues.streak == 0) {
            clues.hits = hash_all(clues.hits, [id as u32, hit as u32]);
        }
        (self.last_field, self.residuals) = (id, [residual, self.residuals[0]]);
        clues.streak = (clues.streak + 1).min(MAX_STREAK);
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
