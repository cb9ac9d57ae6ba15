//! The second edition's model for bytes: pieces, strings, and text that no dictionary suits.

use std::array::from_fn;

use filterchain_core::{StageError, memory};

use super::coder::Coder;
use super::mixer::{hash, hash_all};
use super::nibbles::{CONTEXTS, NibbleMixer, Query};
use super::seeds;
use crate::xml::layout::END;

/// A match is sought where this many bytes have come before.
const MIN_MATCH_LEN: usize = 5;
/// How far a match of each length is trusted. Those under the least length have gone on past a changed byte.
const STRENGTHS: [u8; 33] =
    [1, 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 6, 7];
const MAX_MATCH_LEN: usize = STRENGTHS.len() - 1;

/// From this length, a match that is nearly sure to go on does so by one bit, and the mixer learns nothing.
const LONG_MATCH_LEN: usize = 16;
const SHORTCUTS: usize = 4096;
const FIRST_CHANCE: u16 = 63_500;
const SURE_CHANCE: u16 = 64_000;
const SHORTCUT_RATE: u32 = 4;

/// A set of weights for each half of a byte, with and without a good match, and inside and outside a word.
const SETS: usize = 8;
/// The contexts from this one on seldom see many different bytes. The slots for the low half of a byte then lie
/// beside the one for its high half, which saves cache misses.
const FIRST_NARROW: usize = 3;
const CHECK_BITS: u32 = 0xfff0_0000;

/// Where a run of bytes stands: a piece of the layout, the text, or the string of some piece.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place(u32);

impl Place {
    pub const PIECE: Self = Self(0);
    pub const TEXT: Self = Self(1);

    pub fn string_of(piece: u32) -> Self {
        Self(1 + piece)
    }
}

/// Lets a model learn from bits that are not coded.
struct Rehearsal;

impl Coder for Rehearsal {
    #[inline]
    fn code(&mut self, bit: bool, _: u32) -> bool {
        bit
    }
}

pub struct StringModel {
    mixer: NibbleMixer,
    /// Every byte so far, and the last eight of them.
    history: Vec<u8>,
    recent: u64,
    /// Hashes of the current word, and of the current run.
    word: u32,
    run: u32,
    place: Place,
    /// For a hash of the latest bytes, the position after their last occurrence.
    last_seen: Vec<u32>,
    /// The position of the byte that an earlier occurrence predicts, or 0.
    match_at: usize,
    match_len: usize,
    /// The chance that a long match goes on, by the bytes around its end.
    shortcuts: Vec<u16>,
}

impl StringModel {
    /// A model that has read `primer`, piece by piece.
    pub fn new(slot_bits: u8, primer: &[u8]) -> Result<Self, StageError> {
        let mut model = Self {
            mixer: NibbleMixer::new(slot_bits, SETS)?,
            history: Vec::new(),
            recent: 0,
            word: 0,
            run: 0,
            place: Place::PIECE,
            last_seen: memory::zeroed(1 << (slot_bits - 2))?,
            match_at: 0,
            match_len: 0,
            shortcuts: vec![FIRST_CHANCE; SHORTCUTS],
        };
        for piece in primer.split_inclusive(|&byte| byte == END) {
            model.encode(&mut Rehearsal, Place::PIECE, piece)?;
        }
        Ok(model)
    }

    pub fn history(&self) -> &[u8] {
        &self.history
    }

    pub fn encode(&mut self, coder: &mut impl Coder, place: Place, run: &[u8]) -> Result<(), StageError> {
        self.code_while(coder, place, |_, so_far| run.get(so_far.len()).copied())
    }

    /// Codes a run of bytes, for as long as `next`, which sees those coded so far, gives one.
    pub fn code_while<C: Coder>(
        &mut self,
        coder: &mut C,
        place: Place,
        mut next: impl FnMut(&C, &[u8]) -> Option<u8>,
    ) -> Result<(), StageError> {
        let start = self.history.len();
        (self.place, self.run) = (place, 0);
        while let Some(byte) = next(coder, &self.history[start..]) {
            memory::reserve(&mut self.history, 1)?;
            self.code(coder, byte);
        }
        Ok(())
    }

    fn code(&mut self, coder: &mut impl Coder, byte: u8) {
        let expected = if self.match_at == 0 { 0 } else { self.history[self.match_at] };
        let byte = if self.match_len < LONG_MATCH_LEN {
            self.mix(coder, expected, byte)
        } else {
            let shortcut = hash(self.recent as u32 & 0xffff, expected.into()) as usize % SHORTCUTS;
            let chance = self.shortcuts[shortcut];
            let goes_on = chance >= SURE_CHANCE && coder.code(byte == expected, chance.into());
            let byte = if goes_on { expected } else { self.mix(coder, expected, byte) };
            self.shortcuts[shortcut] = if byte == expected {
                chance + (!chance >> SHORTCUT_RATE)
            } else {
                chance - (chance >> SHORTCUT_RATE)
            };
            byte
        };

        self.history.push(byte);
        self.recent = self.recent << 8 | u64::from(byte);
        self.run = hash(self.run, byte.into());
        let is_letter = byte.is_ascii_alphabetic() | (byte >= 0x80);
        self.word = if is_letter { hash(self.word, byte.to_ascii_lowercase().into()) } else { 0 };
        self.follow_match(byte == expected);
    }

    #[inline(always)]
    fn mix(&mut self, coder: &mut impl Coder, expected: u8, byte: u8) -> u8 {
        let (near, far) = (self.recent as u32, (self.recent >> 32) as u32);
        let (one, two) = (hash(seeds::ORDER_1, near & 0xff), hash(seeds::ORDER_2, near & 0xffff));
        let (four, word) = (hash(seeds::ORDER_4, near), hash_all(seeds::WORD, [self.word, near & 0xff]));
        let contexts: [u32; CONTEXTS] = if self.place == Place::TEXT {
            [one, two, hash(seeds::ORDER_3, near & 0xff_ffff), four, word, hash(four, far & 0xffff)]
        } else {
            let place = hash(seeds::ORDER_0, self.place.0);
            [place, one, two, four, word, hash(place, self.run)]
        };
        // A cache line holds two slots.
        contexts[FIRST_NARROW..].iter().for_each(|&context| self.mixer.prefetch(context ^ 2));

        let set = |half: usize, strength: usize| {
            half + 2 * usize::from(strength > 1) + 4 * usize::from(self.word == 0)
        };
        let strength = if self.match_at == 0 { 0 } else { STRENGTHS[self.match_len].into() };
        let query = Query { set: set(0, strength), contexts, expected: expected >> 4, strength };
        let high = self.mixer.code(coder, &query, byte >> 4);

        let strength = if high == expected >> 4 { strength } else { 0 };
        let salt = hash(0, high.into());
        let beside = salt & CHECK_BITS | (1 + u32::from(high) % 3);
        let contexts = from_fn(|index| contexts[index] ^ if index < FIRST_NARROW { salt } else { beside });
        let query = Query { set: set(1, strength), contexts, expected: expected & 15, strength };
        high << 4 | self.mixer.code(coder, &query, byte & 15)
    }

    #[inline(always)]
    fn follow_match(&mut self, was_expected: bool) {
        let key = hash_all(seeds::MATCH, [self.recent as u32, (self.recent >> 32) as u32 & 0xff]);
        let slot = key as usize & (self.last_seen.len() - 1);
        let earlier = std::mem::replace(&mut self.last_seen[slot], self.history.len() as u32) as usize;
        if self.match_at != 0 && was_expected {
            (self.match_at, self.match_len) = (self.match_at + 1, (self.match_len + 1).min(MAX_MATCH_LEN));
            return;
        }
        let pairs = self.history[..earlier].iter().rev().zip(self.history.iter().rev());
        let len = pairs.take(MAX_MATCH_LEN).take_while(|(old, new)| old == new).count();
        (self.match_at, self.match_len) = if len >= MIN_MATCH_LEN {
            (earlier, len)
        } else if self.match_len >= MIN_MATCH_LEN {
            // A match often goes on after one changed byte.
            (self.match_at + 1, 0)
        } else {
            (0, 0)
        };
    }
}
