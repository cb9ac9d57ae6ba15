//! The tables of the mixer of nibbles, and the steps that both of its paths share.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};
use filterchain_core::StageError;

use crate::xml::model::coder::Coder;
use crate::xml::model::logistic::squash;
use crate::xml::model::table::Table;

pub const CONTEXTS: usize = 6;
/// How many degrees of trust an expected nibble may have.
const STRENGTHS: usize = 8;

/// One number for each question. Lane 1 asks for the first bit, and lanes `2n` and `2n + 1` follow lane `n`.
///
/// In a slot, each is a logit in 4096ths whose low bits count how often it has learned. Lane 0 is the slot's tag:
/// a check of its context, whose low bits count how often that has been found.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Lanes(pub [i16; 16]);

pub const COUNT: i16 = 15;
/// The logit that speaks for an expected nibble.
pub const EXPECTATION: i16 = 2 * 4096;
/// A logit moves by at most 16 times this at once.
pub const MAX_STEP: i16 = 2047;

/// Which weights a slot gets, by how often it has been found.
pub const GRADE: [u8; 16] = [0, 0, 1, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 4];
const GRADES: usize = 5;

/// How far a logit moves towards an answer, by its count; and at the highest count, by its context.
const EARLY_RATES: [u8; 15] = [160, 96, 68, 53, 43, 36, 32, 28, 25, 22, 20, 19, 17, 16, 15];
const FINAL_RATES: [u8; CONTEXTS] = [1, 1, 2, 5, 16, 9];
pub const RATES: [[u8; 16]; CONTEXTS] = {
    let (mut rates, mut at) = ([[0; 16]; CONTEXTS], 0);
    while at < 16 * CONTEXTS {
        let (context, count) = (at / 16, at % 16);
        rates[context][count] = if count < 15 { EARLY_RATES[count] } else { FINAL_RATES[context] };
        at += 1;
    }
    rates
};
/// How far it also moves to make up for the miss of the whole mixture.
pub const PULL: i16 = 96;

/// A weight of one is 8192.
const FIRST_WEIGHTS: [i16; CONTEXTS] = [5200, 3800, 2700, 3500, 4500, 3500];
const FIRST_TRUST: i16 = 1800;
const TRUST_BY_STRENGTH: i16 = 800;
/// Weights learn at this pace, and at first with a haste, in 65536ths, that fades.
const FINAL_PACE: u32 = 448;
const FIRST_HASTE: u32 = 3072 << 16;
const HASTE_FADE: u32 = 12;

/// For each nibble, 1 in the lanes of the questions that it answers with yes, and -1 for no.
pub static ANSWERS: [Lanes; 16] = {
    let mut answers = [Lanes([0; 16]); 16];
    let mut leaf = 16;
    while leaf < 32 {
        let mut node = leaf;
        while node > 1 {
            answers[leaf - 16].0[node / 2] = 2 * (node % 2) as i16 - 1;
            node /= 2;
        }
        leaf += 1;
    }
    answers
};

/// What is known before a nibble.
pub struct Query {
    pub set: usize,
    /// The low bits of each pick a slot, and its top twelve check it.
    pub contexts: [u32; CONTEXTS],
    /// A nibble that some other source expects, and how far that is trusted: 0 for not at all.
    pub expected: u8,
    pub strength: usize,
}

#[derive(Clone, Copy)]
pub struct Weights {
    pub slots: [[Lanes; GRADES]; CONTEXTS],
    pub trust: [Lanes; STRENGTHS],
    haste: u32,
}

impl Weights {
    /// How quickly they learn this time.
    #[inline(always)]
    pub fn pace(&mut self) -> i16 {
        self.haste -= self.haste >> HASTE_FADE;
        (FINAL_PACE + (self.haste >> 16)) as i16
    }
}

pub struct State {
    pub slots: Table<Lanes>,
    pub sets: Vec<Weights>,
}

impl State {
    pub fn new(slot_bits: u8, sets: usize) -> Result<Self, StageError> {
        let weights = Weights {
            slots: FIRST_WEIGHTS.map(|weight| [Lanes([weight; 16]); GRADES]),
            trust: from_fn(|strength| Lanes([FIRST_TRUST + TRUST_BY_STRENGTH * strength as i16; 16])),
            haste: FIRST_HASTE,
        };
        Ok(Self { slots: Table::new(1 << slot_bits)?, sets: vec![weights; sets] })
    }
}

/// The check that a slot of `context` has in its tag.
#[inline(always)]
pub fn check_of(context: u32) -> i16 {
    (context >> 16) as i16 & !COUNT
}

/// Codes one bit, given the weighted sum of its logits. Returns it, and how far the sum missed it.
#[inline(always)]
pub fn ask(coder: &mut impl Coder, sum: i16, bit: bool) -> (bool, i16) {
    let chance = squash(i32::from(sum) >> 2);
    let bit = coder.code(bit, chance as u32);
    (bit, (((i32::from(bit) << 16) - chance) >> 1) as i16)
}
