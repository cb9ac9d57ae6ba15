//! A quick estimate of how well a dictionary suits a text.

use crate::{Dictionary, words};

const WINDOWS: usize = 32;
const WINDOW_LEN: usize = 512;

impl Dictionary {
    /// How much of `text` is made of this dictionary's words, from 0 to 1.
    ///
    /// The share is of the bytes other than ASCII white space, digits and punctuation, which no dictionary
    /// holds. Words of one or two bytes turn up by chance in anything, and count for neither side. Prose
    /// in the dictionary's language scores above 0.7, other languages below 0.6, and binary data near 0.
    /// At most 16 KiB of `text`, evenly spread, is read.
    #[must_use]
    pub fn fit(&self, text: &[u8]) -> f64 {
        let codebook = self.codebook();
        let (mut known, mut total) = (0, 0);
        let mut folded = Vec::new();
        let stride = text.len().div_ceil(WINDOWS).max(WINDOW_LEN);
        for window in text.chunks(stride).map(|part| &part[..part.len().min(WINDOW_LEN)]) {
            let is_neutral = |byte: &u8| {
                byte.is_ascii_whitespace() || byte.is_ascii_digit() || byte.is_ascii_punctuation()
            };
            total += window.iter().filter(|byte| !is_neutral(byte)).count();
            for word in words::split(window).map(|range| &window[range]) {
                if word.len() <= 2 {
                    total -= word.len();
                } else if words::fold(word, &mut folded).is_some() && codebook.find(&folded).is_some() {
                    known += word.len();
                }
            }
        }
        known as f64 / total.max(1) as f64
    }
}
