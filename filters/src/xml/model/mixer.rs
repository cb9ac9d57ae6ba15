//! Turns contexts into the probability of a bit: one hashed counter a context, mixed in the logistic domain.

use filterchain_core::{StageError, memory};

use super::coder::Coder;
use crate::xml::field::MAX_FIELDS;

/// Logits are in 256ths and stay within this.
const MAX_LOGIT: i32 = 3071;
const MAX_COUNT: u32 = 255;
const MAX_CONTEXTS: usize = 10;
/// A counter's weight depends on how often it has been seen.
const GRADES: usize = 4;
/// A miss below this, in 65536ths, leaves the weights alone.
const NEGLIGIBLE_MISS: i32 = 24;

/// The first weight set of each model.
pub mod sets {
    pub const SETTING: usize = 0;
    pub const BYTE: usize = 1;
    pub const PIECE: usize = 9;
    pub const TEXT: usize = 14;
    pub const NUMBER: usize = 18;
    pub const PER_FIELD: usize = 4;
}

/// The probability, in 65536ths, of each logit from 0 up.
static SQUASH: [u16; MAX_LOGIT as usize + 1] = {
    let mut table = [0; MAX_LOGIT as usize + 1];
    let (mut logit, mut odds_against) = (0, 1u64 << 32);
    while logit < table.len() {
        table[logit] = ((1 << 48) / ((1 << 32) + odds_against)) as u16;
        // 2^24 / e^(1/256)
        odds_against = (odds_against * 16_711_808) >> 24;
        logit += 1;
    }
    table
};

/// The logit of each probability in 4096ths.
static STRETCH: [i16; 4096] = {
    let mut table = [0; 4096];
    let (mut chance, mut logit) = (2048, 0);
    while chance < 4096 {
        while (SQUASH[logit] as usize) < chance * 16 + 8 {
            logit += 1;
        }
        table[chance] = logit as i16;
        table[4095 - chance] = -(logit as i16);
        chance += 1;
    }
    table
};

/// For each count: how far a counter moves, in 32768ths, and its grade.
static BY_COUNT: [(u16, u8); MAX_COUNT as usize + 1] = {
    let mut table = [(0, 0); MAX_COUNT as usize + 1];
    let mut count = 0;
    while count < table.len() {
        table[count] =
            ((65536 / (2 * count + 3)) as u16, (count > 1) as u8 + (count > 3) as u8 + (count > 15) as u8);
        count += 1;
    }
    table
};

/// Folds `value` into `seed`.
#[inline]
pub fn hash(seed: u32, value: u32) -> u32 {
    let product =
        seed.wrapping_mul(0x2c1b_3c6d).wrapping_add(value).wrapping_add(1).wrapping_mul(0x9e37_79b1);
    product ^ product >> 15
}

/// Folds each of `values` into `seed`.
#[inline]
pub fn hash_all<const N: usize>(seed: u32, values: [u32; N]) -> u32 {
    values.into_iter().fold(seed, hash)
}

/// The logit of `chance / 4096`.
#[inline]
pub fn stretch(chance: usize) -> i32 {
    STRETCH[chance & 4095].into()
}

#[inline]
fn squash(logit: i32) -> i32 {
    let chance = i32::from(SQUASH[logit.unsigned_abs().min(MAX_LOGIT as u32) as usize]);
    if logit < 0 { 65536 - chance } else { chance }
}

/// Weights are kept as differences from their first value, so that a new set is all zeros.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct WeightSet {
    counters: [[i32; GRADES]; MAX_CONTEXTS],
    hint: i32,
    updates: i32,
}

pub struct Mixer<C> {
    pub coder: C,
    /// From the top: 16 bits of probability, 8 of check, 8 of count.
    counters: Vec<u32>,
    sets: Vec<WeightSet>,
}

impl<C: Coder> Mixer<C> {
    const SETS: usize = sets::NUMBER + sets::PER_FIELD * MAX_FIELDS;

    pub fn new(coder: C, table_bits: u8) -> Result<Self, StageError> {
        Ok(Self { coder, counters: memory::zeroed(1 << table_bits)?, sets: memory::zeroed(Self::SETS)? })
    }

    /// Codes `bit` under `contexts`. `hint` is a logit from some other source, or 0.
    #[inline]
    pub fn code<const N: usize>(&mut self, set: usize, contexts: [u32; N], hint: i32, bit: bool) -> bool {
        const { assert!(N <= MAX_CONTEXTS) };
        let first_weight = 98304 / (N as i32 + 1);
        let mask = self.counters.len() - 1;
        let table = &mut self.counters[..=mask];
        let set = &mut self.sets[set];

        let (mut counters, mut logits, mut grades) = ([0; N], [0; N], [0; N]);
        let mut sum = i64::from(hint) * i64::from(set.hint.wrapping_add(32768));
        for index in 0..N {
            let (found, check) = (table[contexts[index] as usize & mask], contexts[index] >> 24);
            let known = (found >> 8) & 0xff == check && found != 0;
            counters[index] = if known { found } else { 0x8000_0000 | check << 8 };
            logits[index] = stretch((counters[index] >> 20) as usize);
            grades[index] = usize::from(BY_COUNT[counters[index] as usize & 0xff].1) % GRADES;
            let weight = set.counters[index][grades[index]].wrapping_add(first_weight);
            sum += i64::from(logits[index]) * i64::from(weight);
        }
        let chance = squash((sum >> 16) as i32);
        let bit = self.coder.code(bit, chance as u32);

        let target = if bit { 65535 } else { 0 };
        let miss = target - chance;
        if miss.abs() >= NEGLIGIBLE_MISS {
            let step = (miss * (12 + 16384 / (set.updates + 128))) >> 8;
            set.updates = (set.updates + 1).min(16384);
            let learn =
                |weight: &mut i32, logit: i32| *weight = weight.wrapping_add((step * logit + 2048) >> 12);
            learn(&mut set.hint, hint);
            for index in 0..N {
                learn(&mut set.counters[index][grades[index]], logits[index]);
            }
        }
        for index in 0..N {
            let counter = counters[index];
            let (chance, count) = ((counter >> 16) as i32, counter & 0xff);
            let chance = chance + (((target - chance) * i32::from(BY_COUNT[count as usize].0)) >> 15);
            table[contexts[index] as usize & mask] =
                (chance as u32) << 16 | (counter & 0xffff) + u32::from(count < MAX_COUNT);
        }
        bit
    }

    /// Codes a number that describes the block rather than its contents, such as the size of a table.
    pub fn setting(&mut self, kind: Setting, value: u32) -> u32 {
        let seed = hash(1, kind as u32);
        let mut decide = |node: u32, bit| self.code(sets::SETTING, [hash(seed, node)], 0, bit);
        let value = u64::from(value) + 1;
        let mut digits = 0;
        while digits < 31 && decide(2 * digits, value >> (digits + 1) != 0) {
            digits += 1;
        }
        let mut known = 1u32;
        for digit in (0..digits).rev() {
            let node = (known << 5 | digits) << 1 | 1;
            known = known << 1 | u32::from(decide(node, value >> digit & 1 != 0));
        }
        known - 1
    }

    /// As [`Self::setting`], for a number that may be negative.
    pub fn signed_setting(&mut self, kind: Setting, value: i32) -> i32 {
        let folded = self.setting(kind, (value << 1 ^ value >> 31) as u32);
        (folded >> 1) as i32 ^ -((folded & 1) as i32)
    }
}

/// Each kind of setting has statistics of its own.
#[derive(Clone, Copy)]
pub enum Setting {
    FieldCount,
    Width,
    Scale,
    Decimals,
    GuessCount,
    Pivot,
    Sized,
    TermCount,
    TermField,
    TermKind,
    SlotField,
    Base,
    EchoOffset,
}
