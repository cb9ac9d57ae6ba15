//! Cuts a corpus into passages, and holds some of them out.

use crate::error::TrainError;

/// The least text to train on, in bytes.
pub(super) const LEAST_TEXT: usize = 100_000;
/// The length of a short book.
const LONGEST_PASSAGE: usize = 512 << 10;
/// Of this many passages, two tune the model, one tests it, and the rest train it.
const HAND: usize = 64;

#[derive(Default)]
pub(super) struct Passages<'a> {
    pub training: Vec<&'a [u8]>,
    pub tuning: Vec<&'a [u8]>,
    pub testing: Vec<&'a [u8]>,
}

impl<'a> Passages<'a> {
    /// None of the three parts is empty.
    pub fn deal(texts: &'a [Vec<u8>]) -> Result<Self, TrainError> {
        let len: usize = texts.iter().map(Vec::len).sum();
        if len < LEAST_TEXT {
            return Err(TrainError::TooLittleText { len: len as u64, least: LEAST_TEXT as u64 });
        }
        let longest = (len / (2 * HAND)).min(LONGEST_PASSAGE);
        let all =
            texts.iter().flat_map(|text| text.chunks(text.len().div_ceil(text.len().div_ceil(longest))));
        let mut passages = Self::default();
        for (number, passage) in all.enumerate() {
            match number % HAND {
                7 | 39 => passages.tuning.push(passage),
                23 => passages.testing.push(passage),
                _ => passages.training.push(passage),
            }
        }
        Ok(passages)
    }
}
