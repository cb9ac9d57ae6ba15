//! Finds one residual by questions: is it zero, is it negative, how many bits has it, and which are they?

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::coder::Coder;
use super::estimate::Bell;
use super::logistic::stretch;
use super::mixer::{Mixer, hash};

/// Residuals have at most this many bits.
pub const MAX_BITS: u32 = 62;
pub const TREES: usize = 5;

/// The kinds of question. Each has a weight set of its own.
#[derive(Clone, Copy)]
enum Question {
    Zero,
    Sign,
    Power,
    Digit,
}

/// Where the advice on each kind of question starts, so that no two kinds share a counter.
const SIGN_ADVICE: u32 = 32;
const POWER_ADVICE: u32 = 64;
const DIGIT_ADVICE: u32 = 80;
/// The counters for four questions in a row share a cache line.
const NODES_IN_LINE: u32 = 16;

fn bit_length(value: i64) -> u32 {
    u64::BITS - value.unsigned_abs().leading_zeros()
}

/// The sign and rough size of `value`, from 0 to 25.
pub fn magnitude(value: i64) -> u32 {
    2 * bit_length(value).min(12) + u32::from(value < 0)
}

pub struct Search<'a, C> {
    pub mixer: &'a mut Mixer<C>,
    /// The first of four weight sets, one for each kind of question.
    pub set: usize,
    /// Contexts that keep a counter for every question.
    pub trees: [u32; TREES],
    /// The contexts of the other guesses, and the residuals that would make them right.
    pub advice: [u32; 3],
    pub rivals: [i64; 3],
    pub bell: Bell,
}

/// What a question needs unless its answer is settled.
struct Evidence {
    advice: [u32; 3],
    /// The bell's mass for no and for yes.
    masses: [i64; 2],
}

impl<C: Coder> Search<'_, C> {
    pub fn run(mut self, residual: i64, pivot: u32) -> i64 {
        let is_zero = self.ask(Question::Zero, 0, residual == 0, |search| {
            let zero = search.bell.below(1) - search.bell.below(0);
            Evidence { advice: search.rivals.map(magnitude), masses: [2 * Bell::HALF - zero, zero] }
        });
        if is_zero {
            return 0;
        }
        let is_negative = self.ask(Question::Sign, 1, residual < 0, |search| Evidence {
            advice: search.rivals.map(|rival| SIGN_ADVICE + magnitude(rival)),
            masses: [Bell::HALF - search.bell.below(1), Bell::HALF + search.bell.below(0)],
        });
        if is_negative {
            (self.bell, self.rivals) = (self.bell.mirrored(), self.rivals.map(|rival| -rival));
        }

        let (size, sign) = (residual.abs(), u32::from(is_negative));
        let (mut low, mut high, mut power) = (1, 1 << MAX_BITS, pivot);
        while high > 2 * low {
            let split = 1 << power;
            let node = 2 + (4 * power.abs_diff(pivot) + 2 * u32::from(power < pivot) + sign);
            if self.ask(Question::Power, node, size >= split, |search| {
                search.weigh([low, split, high], POWER_ADVICE)
            }) {
                (low, power) = (split, power + 1);
            } else {
                (high, power) = (split, power - 1);
            }
        }

        let (mut line, mut node) = (2 * bit_length(low) + sign, NODES_IN_LINE);
        while high > low + 1 {
            if node >= NODES_IN_LINE {
                (line, node) = (hash(line, node), 1);
            }
            let split = low + (high - low) / 2;
            let is_above = self.ask(Question::Digit, line ^ node, size >= split, |search| {
                search.weigh([low, split, high], DIGIT_ADVICE)
            });
            (low, high) = select_unpredictable(is_above, (split, high), (low, split));
            node = 2 * node + u32::from(is_above);
        }
        if is_negative { -low } else { low }
    }

    /// The evidence on whether a size within `low..high` is at least `split`.
    #[inline(always)]
    fn weigh(&self, [low, split, high]: [i64; 3], first_advice: u32) -> Evidence {
        let step = bit_length(split - low);
        let mut advice = [first_advice + (step.min(7) << 5); 3];
        for (advice, rival) in advice.iter_mut().zip(self.rivals) {
            let offset = rival - split;
            let distance = bit_length(offset ^ offset >> 63);
            let (inside, outside) =
                (u32::from(distance + 2 > step), 2 + distance.saturating_sub(step).min(5));
            let place = select_unpredictable((low <= rival) & (rival < high), inside, outside);
            *advice += place << 1 | u32::from(offset >= 0);
        }
        let below = self.bell.below(split);
        Evidence { advice, masses: [below - self.bell.below(low), self.bell.below(high) - below] }
    }

    #[inline(always)]
    fn ask(
        &mut self,
        kind: Question,
        node: u32,
        bit: bool,
        evidence: impl FnOnce(&Self) -> Evidence,
    ) -> bool {
        if let Some(bit) = self.mixer.code_if_settled(self.trees[0] ^ node, bit) {
            return bit;
        }
        let Evidence { advice, masses: [no, yes] } = evidence(self);
        let contexts: [u32; 8] = from_fn(|lane| match lane.checked_sub(self.trees.len()) {
            None => self.trees[lane] ^ node,
            Some(rival) => self.advice[rival] ^ advice[rival],
        });
        let hint = stretch((((yes as u64 + 1) << 12) / (no + yes + 2) as u64) as usize);
        self.mixer.mix(self.set + kind as usize, &contexts, hint, bit)
    }
}
