//! Cuts a corpus into passages, and holds some of them out.

use crate::{BuildError, Corpus};

/// The least text to train on, in bytes.
pub(super) const LEAST_TEXT: usize = 100_000;
/// A larger corpus is sampled evenly down to about this many bytes.
const MOST_TEXT: u64 = 128 << 20;
/// The length of a short book.
const LONGEST_PASSAGE: usize = 512 << 10;
/// Of this many passages, two tune the model, one tests it, and the rest train it.
const HAND: usize = 64;

/// The text of each document, or an even sample of it.
pub(super) fn read(corpus: &Corpus) -> Result<Vec<Vec<u8>>, BuildError> {
    let size = u128::from(corpus.size().max(MOST_TEXT));
    let (mut texts, mut met, mut kept) = (Vec::new(), 0, 0);
    for document in corpus.documents() {
        let mut text = Vec::new();
        document.read(|piece| {
            if kept * size <= met * u128::from(MOST_TEXT) {
                text.extend_from_slice(piece);
                kept += piece.len() as u128;
            }
            met += piece.len() as u128;
        })?;
        if !text.trim_ascii().is_empty() {
            text.shrink_to_fit();
            texts.push(text);
        }
    }
    Ok(texts)
}

#[derive(Default)]
pub(super) struct Passages<'a> {
    pub training: Vec<&'a [u8]>,
    pub tuning: Vec<&'a [u8]>,
    pub testing: Vec<&'a [u8]>,
}

impl<'a> Passages<'a> {
    /// None of the three parts is empty.
    pub fn deal(texts: &'a [Vec<u8>]) -> Result<Self, BuildError> {
        let len: usize = texts.iter().map(Vec::len).sum();
        if len < LEAST_TEXT {
            return Err(BuildError::TooSmallForModel { len: len as u64, least: LEAST_TEXT as u64 });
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
