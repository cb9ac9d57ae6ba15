//! Turns contexts into the probability of a bit: one hashed counter a context, mixed in the logistic domain.

use std::array::from_fn;

use bytemuck::cast;
use filterchain_core::{StageError, memory};
use wide::{i16x8, i32x8, u16x8, u32x8};

use super::coder::Coder;
use super::logistic::{squash, stretch};
use super::table::Table;
use crate::xml::field::MAX_FIELDS;

const LANES: usize = 8;
/// A counter this close to certainty, in 65536ths, codes its bit alone. Most bits of markup go this way.
const SETTLED: u16 = 96;
/// A counter has another weight once its count is above each of these.
const GRADES: [i16; 3] = [1, 3, 15];
/// A weight of one.
const UNIT: i16 = 1 << 13;
/// A set of weights learns quickly for about its first `EARLY_UPDATES`, and slows towards `FINAL_PACE`.
const FINAL_PACE: i32 = 12;
const EARLY_UPDATES: i32 = 512;
const MAX_UPDATES: u16 = 16384;

/// The first weight set of each model.
pub mod sets {
    pub const SETTING: usize = 0;
    pub const BYTE: usize = 1;
    /// The second edition has no use for the sets of bytes, and gives two of them to identifiers.
    pub const REPEAT: usize = 1;
    pub const DIGIT: usize = 2;
    pub const ONLY_FOLLOWER: usize = 9;
    /// For the first of several followers, and for the rest.
    pub const FOLLOWER: usize = 10;
    pub const NEW_PIECE: usize = 12;
    pub const PIECE_DIGIT: usize = 13;
    pub const SPAN_START: usize = 14;
    /// For other bytes, and for the space.
    pub const SPELLING: usize = 15;
    pub const SPAN_END: usize = 17;
    pub const NUMBER: usize = 18;
    pub const PER_FIELD: usize = 4;
}

/// For each count, how far a counter moves, in 65536ths.
static RATES: [u16; 256] = {
    let mut rates = [0; 256];
    let mut count = 0;
    while count < rates.len() {
        rates[count] = (131_072 / (2 * count + 3)) as u16;
        count += 1;
    }
    rates
};

/// The first edition's tables for a section of so many bytes. A larger table forgets less, and a smaller one stays in the cache.
pub fn table_len(byte_count: usize) -> usize {
    byte_count.clamp(1 << 16, 1 << 20).next_power_of_two()
}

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

/// From the top: a probability in 16 bits, the top byte of the context, and how often it has been seen.
type Counter = u32;

/// The low and the high half of each lane.
#[inline(always)]
fn halves(lanes: i32x8) -> (i16x8, i16x8) {
    (i16x8::from_i32x8_truncate(lanes), i16x8::from_i32x8_saturate(lanes >> 16u32))
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
struct WeightSet {
    by_grade: [i16x8; GRADES.len() + 1],
    hint: i16,
    updates: u16,
}

pub struct Mixer<C> {
    pub coder: C,
    /// A table for each lane, so that contexts seen once cannot evict those seen often.
    counters: Table<Counter>,
    sets: Vec<WeightSet>,
}

impl<C: Coder> Mixer<C> {
    const SETS: usize = sets::NUMBER + sets::PER_FIELD * MAX_FIELDS;

    pub fn new(coder: C) -> Result<Self, StageError> {
        Ok(Self { coder, counters: Table::new(0)?, sets: memory::zeroed(Self::SETS)? })
    }

    /// Starts a section with empty tables of `len` counters each, which is a power of two.
    pub fn start_section(&mut self, len: usize) -> Result<(), StageError> {
        if self.counters.len() == LANES * len {
            self.counters.fill(0);
        } else {
            // The old tables go first, so that both are never held.
            self.counters = Table::new(0)?;
            self.counters = Table::new(LANES * len)?;
        }
        Ok(())
    }

    /// Codes `bit` under `contexts`, of which the first is the most general. `hint` is a logit from some
    /// other source, or 0.
    #[inline(always)]
    pub fn code<const N: usize>(&mut self, set: usize, contexts: [u32; N], hint: i16, bit: bool) -> bool {
        self.code_if_settled(contexts[0], bit).unwrap_or_else(|| self.mix(set, &contexts, hint, bit))
    }

    /// The first half of [`Self::code`], for callers whose other contexts are costly to work out.
    #[inline(always)]
    pub fn code_if_settled(&mut self, context: u32, bit: bool) -> Option<bool> {
        let mask = self.counters.len() / LANES - 1;
        let counter = &mut self.counters[context as usize & mask];
        let ([count, check, ..], chance) = (counter.to_le_bytes(), (*counter >> 16) as u16);
        if chance.wrapping_add(SETTLED) >= 2 * SETTLED || u32::from(check) != context >> 24 || count == 0 {
            return None;
        }
        let bit = self.coder.code(bit, chance.max(1).into());
        let flip = 0u16.wrapping_sub(bit.into());
        let doubt = chance ^ flip;
        let change = (u32::from(doubt) * u32::from(RATES[usize::from(count)])) >> 16;
        let chance = doubt.saturating_sub(change as u16 + 1) ^ flip;
        *counter = u32::from(chance) << 16 | u32::from(check) << 8 | u32::from(count.saturating_add(1));
        Some(bit)
    }

    /// The second half of [`Self::code`].
    #[inline(always)]
    pub fn mix<const N: usize>(&mut self, set: usize, contexts: &[u32; N], hint: i16, bit: bool) -> bool {
        const { assert!(N <= LANES) };
        let table = &mut self.counters[..];
        let size = table.len() / LANES;
        let places: [usize; N] = from_fn(|lane| lane * size + (contexts[lane] as usize & (size - 1)));
        let set = &mut self.sets[set];
        if set.updates == 0 {
            set.by_grade.fill(i16x8::splat(3 * UNIT / (2 * N as i16 + 2)));
            set.hint = UNIT / 2;
        }

        let found = i32x8::new(from_fn(|lane| places.get(lane).map_or(0, |&place| table[place] as i32)));
        let (tags, chances) = halves(found);
        let low_byte = i16x8::splat(0xff);
        let checks =
            halves(i32x8::new(from_fn(|lane| contexts.get(lane).map_or(0, |&it| it as i32)))).1 & !low_byte;
        let counts = tags & low_byte & (tags & !low_byte).simd_eq(checks);
        let chances: u16x8 = cast(counts.simd_eq(i16x8::ZERO).select(i16x8::splat(i16::MIN), chances));
        let logits = i16x8::new((chances >> 4u32).to_array().map(|chance| stretch(chance.into())));

        let above = GRADES.map(|grade| counts.simd_gt(i16x8::splat(grade)));
        let grades = [!above[0], above[0] ^ above[1], above[1] ^ above[2], above[2]];
        let weights =
            (0..grades.len()).fold(i16x8::ZERO, |all, grade| all | set.by_grade[grade] & grades[grade]);
        let sum = logits.dot(weights).reduce_add() + i32::from(hint) * i32::from(set.hint);
        let chance = squash(sum >> UNIT.ilog2());
        let bit = self.coder.code(bit, chance as u32);

        let miss = (i32::from(bit) << 16) - chance;
        let step = ((miss * (FINAL_PACE + 65536 / (i32::from(set.updates) + EARLY_UPDATES))) >> 9) as i16;
        set.updates += u16::from(set.updates < MAX_UPDATES);
        set.hint = set.hint.saturating_add(((i32::from(hint) * i32::from(step) + 8192) >> 14) as i16);
        let changes = ((logits << 3u32).mul_keep_high(i16x8::splat(step)) + i16x8::ONE) >> 1u32;
        for (weights, grade) in set.by_grade.iter_mut().zip(grades) {
            *weights = weights.saturating_add(changes & grade);
        }

        let flip = u16x8::splat(0u16.wrapping_sub(bit.into()));
        let doubts = chances ^ flip;
        let rates = u16x8::new(counts.to_array().map(|count| RATES[usize::from(count as u8)]));
        let chances = doubts.saturating_sub(doubts.mul_keep_high(rates) + u16x8::ONE) ^ flip;
        let tags = cast::<_, u16x8>(checks | (counts + i16x8::ONE).min(low_byte));
        let counters = (u32x8::from(chances) << 16u32 | u32x8::from(tags)).to_array();
        for (place, counter) in places.into_iter().zip(counters) {
            table[place] = counter;
        }
        bit
    }
}
