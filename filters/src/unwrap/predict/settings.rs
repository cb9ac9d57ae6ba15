//! How an encoder of zlib's kind looks for matches.

use std::ops::RangeInclusive;

use crate::unwrap::deflate::{MAX_DISTANCE, MAX_MATCH};

/// No search looks at more places than this.
pub const MAX_CHAIN: usize = 4096;
/// zlib keeps this much of its window for what lies ahead.
pub const LOOKAHEAD: usize = 262;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// The bytes that are hashed: 3 as in zlib, or 4 as in most later encoders.
    pub key_len: usize,
    pub hash_bits: usize,
    /// The greatest distance.
    pub reach: usize,
    /// The places that a search looks at.
    pub chain: usize,
    /// A search to beat a match of this length looks at a quarter of them.
    pub good: usize,
    /// A match of this length ends a search.
    pub nice: usize,
    /// A match shorter than this gives way to a longer one that starts a byte later.
    pub lazy: usize,
    /// The places inside a match longer than this are not remembered.
    pub insert: usize,
    /// 1 if its last place is remembered all the same.
    pub tail: usize,
    pub shortest: usize,
    /// The greatest distance of a match of three bytes.
    pub near: usize,
}

impl Settings {
    /// zlib's default, which every block starts with.
    pub const USUAL: Self = Self::lazy(8, 16, 128, 128);

    pub const fn lazy(good: usize, lazy: usize, nice: usize, chain: usize) -> Self {
        let (reach, insert) = (MAX_DISTANCE - LOOKAHEAD, MAX_MATCH);
        Self {
            key_len: 3,
            hash_bits: 15,
            reach,
            chain,
            good,
            nice,
            lazy,
            insert,
            tail: 0,
            shortest: 3,
            near: 4096,
        }
    }

    pub const fn greedy(insert: usize, nice: usize, chain: usize) -> Self {
        Self { insert, near: MAX_DISTANCE, ..Self::lazy(MAX_MATCH, 0, nice, chain) }
    }

    pub const fn with_long_key(self) -> Self {
        Self { key_len: 4, hash_bits: 16, shortest: 4, ..self }
    }

    pub fn is_valid(mut self) -> bool {
        self.fields().iter().all(|(field, allowed)| allowed.contains(field))
    }

    /// Each field with the values that it may have, in the order of the format.
    pub fn fields(&mut self) -> [(&mut usize, RangeInclusive<usize>); 11] {
        [
            (&mut self.key_len, 3..=4),
            (&mut self.hash_bits, 8..=16),
            (&mut self.reach, 0..=MAX_DISTANCE),
            (&mut self.chain, 0..=MAX_CHAIN),
            (&mut self.good, 0..=MAX_MATCH),
            (&mut self.nice, 0..=MAX_MATCH),
            (&mut self.lazy, 0..=MAX_MATCH),
            (&mut self.insert, 0..=MAX_MATCH),
            (&mut self.tail, 0..=1),
            (&mut self.shortest, 3..=MAX_MATCH),
            (&mut self.near, 0..=MAX_DISTANCE),
        ]
    }
}
