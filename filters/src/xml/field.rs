//! A field is a column of numbers: how they are written, and how they are guessed.

use super::notation::{MAX_DIGITS, Notation};

pub const MAX_FIELDS: usize = 4096;
pub const MAX_GUESSES: usize = 4;
pub const MAX_TERMS: usize = 3;
/// A situation has one bit a guess: whether its first term is newer than the field's own last value.
pub const SITUATIONS: usize = 1 << MAX_GUESSES;
/// Every number is smaller than this, so that no sum of terms overflows.
pub const NUMBER_LIMIT: i64 = 10i64.pow(MAX_DIGITS as u32);

/// A recent value of some field, added to a guess or taken from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Term {
    pub field: u16,
    /// The value before the last, rather than the last.
    pub is_older: bool,
    pub is_negative: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Guess {
    pub terms: Vec<Term>,
    /// The search for the size of a residual starts at 2 to this power.
    pub pivot: u8,
    /// Whether the residual grows with the current word, as a width does.
    pub is_sized: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Field {
    pub notation: Notation,
    pub guesses: Vec<Guess>,
    /// The guess that the encoder measures from in each situation. A decoder learns them as they arise.
    pub bases: [u8; SITUATIONS],
}
