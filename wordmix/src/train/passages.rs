//! Cuts a corpus into passages, and holds some of them out.

use crate::error::TrainError;
use crate::recipe::Recipe;

/// The least text to train on, in bytes.
pub(super) const LEAST_TEXT: usize = 100_000;
/// The length of a short book.
const LONGEST_PASSAGE: usize = 512 << 10;
/// Of this many passages, two tune the model, one tests it, and the rest train it.
const HAND: usize = 64;
/// Of this many works, one is held out: most of it tunes the model, and its end tests it.
const WORKS_HAND: usize = 18;
/// Long works are cut so that there are at least this many.
const LEAST_WORKS: usize = 24;

#[derive(Default)]
pub(super) struct Passages<'a> {
    pub training: Vec<&'a [u8]>,
    pub tuning: Vec<&'a [u8]>,
    pub testing: Vec<&'a [u8]>,
}

impl<'a> Passages<'a> {
    /// None of the three parts is empty.
    pub fn deal(texts: &'a [Vec<u8>], recipe: Recipe) -> Result<Self, TrainError> {
        let len: usize = texts.iter().map(Vec::len).sum();
        if len < LEAST_TEXT {
            return Err(TrainError::TooLittleText { len: len as u64, least: LEAST_TEXT as u64 });
        }
        Ok(match recipe {
            Recipe::First => Self::by_passage(texts, len),
            Recipe::Second => Self::by_work(texts, len),
        })
    }

    fn by_passage(texts: &'a [Vec<u8>], len: usize) -> Self {
        let mut passages = Self::default();
        for (number, passage) in cut(texts, len / (2 * HAND)).enumerate() {
            match number % HAND {
                7 | 39 => passages.tuning.push(passage),
                23 => passages.testing.push(passage),
                _ => passages.training.push(passage),
            }
        }
        passages
    }

    /// Holds out whole works, since the model will meet authors that it has never read. Keeping works whole
    /// also keeps their names out of the vocabulary.
    fn by_work(texts: &'a [Vec<u8>], len: usize) -> Self {
        let mut passages = Self::default();
        for (number, work) in cut(texts, len / LEAST_WORKS).enumerate() {
            if number % WORKS_HAND == WORKS_HAND / 2 {
                let (tuning, testing) = work.split_at(work.len() / 4 * 3);
                passages.tuning.push(tuning);
                passages.testing.push(testing);
            } else {
                passages.training.push(work);
            }
        }
        passages
    }
}

/// Each text in equal parts of at most `longest` bytes.
fn cut(texts: &[Vec<u8>], longest: usize) -> impl Iterator<Item = &[u8]> {
    let longest = longest.min(LONGEST_PASSAGE);
    let texts = texts.iter().filter(|text| !text.is_empty());
    texts.flat_map(move |text| text.chunks(text.len().div_ceil(text.len().div_ceil(longest))))
}
