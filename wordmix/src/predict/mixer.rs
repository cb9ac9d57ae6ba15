//! Corrects the network's logits with what this text has shown so far, by weights that go on learning.

use super::chance::softmax;
use super::counts::Counts;
use crate::lanes::{LANES, Lanes};
use crate::layout::MIXER_SETS;

/// An input that is simply on.
const ON: i16 = 4096;
/// The input for each count, over 256: about its logarithm.
const COUNT_INPUTS: [i8; 16] = [0, 0, 8, 13, 16, 19, 21, 22, 24, 25, 27, 28, 29, 30, 30, 31];
/// Weights learn slower as this grows.
const LEARNING_SHIFT: i32 = 5;
const GROUPS: usize = 3;
/// A weight is used as its high half; the low half gathers small steps.
const WEIGHT_SHIFT: i32 = 16;
/// Choices deeper in the tree than this share its weights.
const DEEPEST: usize = 3;
/// The bits that pick a set of weights at one depth, in each group.
const ANY_BITS: usize = 7;
const AFTER_BITS: usize = 8;
const GUESS_BITS: usize = 9;
/// Where the sets of the second and third groups start. Those of the first start at 0.
const AFTER_SETS: usize = (DEEPEST + 1) << ANY_BITS;
const GUESS_SETS: usize = MIXER_SETS - ((DEEPEST + 1) << GUESS_BITS);
/// The `summary` of a context that was followed by more than one lane.
const VARIED: u8 = 3;
/// From the units of [`Evidence::biases`] to those of [`Evidence::logits`], and from those to the 256ths of a
/// bit that `softmax` takes.
const BIAS_SHIFT: i32 = 1;
const LOGIT_SHIFT: i32 = 2;
/// The logits are halved where they serve as an input.
const LOGIT_INPUT_SHIFT: i32 = 1;

/// For each lane, an input that is on there alone; then sixteen that are off.
static POINTERS: [[i16; LANES]; 2 * LANES] = {
    let (mut inputs, mut lane) = ([[0; LANES]; 2 * LANES], 0);
    while lane < LANES {
        inputs[lane][lane] = ON;
        lane += 1;
    }
    inputs
};

/// What is known about one choice.
pub(super) struct Evidence<'a, L> {
    pub depth: usize,
    /// The network's, in 1,024ths of a bit.
    pub logits: L,
    /// This text's drift from the network, in 2,048ths of a bit.
    pub biases: L,
    /// At this node in any context, and after the last token.
    pub counts: [&'a Counts; 2],
    /// The lanes of three followers and a repeat; 16 or more for none.
    pub guesses: [u32; 4],
    /// How far the repeat can be trusted, 1 to 15.
    pub repeat_level: usize,
}

/// Groups of four inputs, each group with its own set of weights.
pub(super) struct Mix<L> {
    pub chances: L,
    inputs: [[L; 4]; GROUPS],
    sets: [usize; GROUPS],
}

#[inline(always)]
fn pointer<L: Lanes>(lane: u32) -> L {
    L::load(&POINTERS[lane as usize % POINTERS.len()])
}

#[inline(always)]
fn count_inputs<L: Lanes>(counts: &Counts, extra: L) -> [L; 4] {
    let each = L::from_nibbles(counts.nibbles);
    let seen = each.greater(L::splat(0));
    [seen.and(L::splat(ON)), each.look_up(&COUNT_INPUTS), pointer::<L>(counts.last.into()).and(seen), extra]
}

#[inline(always)]
pub(super) fn mix<L: Lanes>(weights: &[[i32; 4]; MIXER_SETS], evidence: &Evidence<'_, L>) -> Mix<L> {
    let Evidence { depth, logits, biases, counts: [any, after], guesses, repeat_level } = *evidence;
    let biases = biases.shift_right::<BIAS_SHIFT>();
    let logits = logits.plus(biases);
    let [first, second, third, repeat] = guesses;
    let inputs = [
        count_inputs(any, biases),
        count_inputs(after, logits.shift_right::<LOGIT_INPUT_SHIFT>()),
        [pointer(first), pointer(second), pointer(third), pointer(repeat)],
    ];
    let stands = |guess: u32| usize::from(guess < LANES as u32);
    let followers = stands(first) + stands(second) + stands(third);
    let agreement = usize::from(first == second) & stands(first);
    let repeat_level = repeat_level * stands(repeat);
    let depth = depth.min(DEEPEST);
    let sets = [
        depth << ANY_BITS | usize::from(any.confidence) << 2 | usize::from(after.summary),
        AFTER_SETS
            + (depth << AFTER_BITS | usize::from(after.confidence) << 3 | followers << 1 | stands(repeat)),
        GUESS_SETS
            + (depth << GUESS_BITS
                | repeat_level << 5
                | followers << 3
                | agreement << 2
                | (usize::from(first == repeat) * stands(first)) << 1
                | usize::from(after.summary == VARIED)),
    ]
    .map(|set| set % MIXER_SETS);
    let mut totals = [L::splat(0); GROUPS];
    for group in 0..GROUPS {
        for (input, weight) in inputs[group].iter().zip(&weights[sets[group]]) {
            totals[group] = totals[group].plus(input.scale(L::splat((weight >> WEIGHT_SHIFT) as i16)));
        }
    }
    let total = totals[0].plus(totals[2]).plus(logits.shift_right::<LOGIT_SHIFT>()).plus(totals[1]);
    Mix { chances: softmax(total), inputs, sets }
}

impl<L: Lanes> Mix<L> {
    #[inline(always)]
    pub fn learn(&self, weights: &mut [[i32; 4]; MIXER_SETS], errors: L) {
        for group in 0..GROUPS {
            errors.correct::<LEARNING_SHIFT>(&self.inputs[group], &mut weights[self.sets[group]]);
        }
    }
}
