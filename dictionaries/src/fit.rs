//! A quick estimate of how well a dictionary suits a text.

use filterchain_core::clues;

use crate::{Codebook, Dictionary, Language, ShortWord, words};

const WINDOWS: usize = 32;
const WINDOW_LEN: usize = 512;

impl Dictionary {
    /// Whether this is the built-in dictionary of a language other than English, and `text` is clearly prose in
    /// that language. It is a quicker test than [`fit`](Self::fit), and fairer to a language with many word forms.
    #[must_use]
    pub fn recognises(&self, text: &[u8]) -> bool {
        self.language().is_some_and(|language| {
            language != Language::ENGLISH && Language::of_prose(text) == Some(language)
        })
    }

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
        let (mut folded, mut keys, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
        for window in clues::windows(text, WINDOWS, WINDOW_LEN) {
            let is_neutral = |byte: &u8| {
                byte.is_ascii_whitespace() || byte.is_ascii_digit() || byte.is_ascii_punctuation()
            };
            total += window.iter().filter(|byte| !is_neutral(byte)).count();
            for range in words::split(window) {
                let word = &window[range.clone()];
                if word.len() <= 2 {
                    total -= word.len();
                } else if let Some(key) = plain_key(&window[range.start..], word.len()) {
                    keys.push(key);
                    lengths.push(word.len());
                } else if words::fold(word, &mut folded).is_some() && codebook.find(&folded).is_some() {
                    known += word.len();
                }
            }
        }
        let mut numbers = vec![0; keys.len()];
        codebook.find_batch(&keys, &mut numbers);
        let found = lengths.into_iter().zip(numbers).filter(|&(_, number)| number != Codebook::ABSENT);
        known += found.map(|(len, _)| len).sum::<usize>();
        known as f64 / total.max(1) as f64
    }
}

/// The word of `len` bytes that starts `text`, folded, if it is short and ASCII with at most a first capital.
/// Most are, and looking them up in a batch is several times quicker.
#[inline]
fn plain_key(text: &[u8], len: usize) -> Option<ShortWord> {
    const ONES: u128 = u128::MAX / 255;
    let window = u128::from_le_bytes(*text.first_chunk()?) | 0x20;
    let within = u128::MAX >> (8 * ShortWord::MAX_LEN.checked_sub(len)?);
    // Of the bytes in words, only small ASCII letters have the top bit clear and bit 5 set.
    let is_plain = (window ^ (ONES * 0x20)) & (ONES * 0xa0) & within == 0;
    is_plain.then(|| ShortWord::new(window.to_le_bytes(), len))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_word_scores_the_same_in_a_batch_as_alone() {
        let english = Dictionary::english();
        for (word, fit) in [
            ("library", 1.0),
            ("Library", 1.0),
            ("LIBRARY", 1.0),
            ("responsibilities", 1.0),
            ("characteristically", 1.0),
            ("caf\u{e9}", 1.0),
            ("liBrary", 0.0),
            ("lbrry", 0.0),
        ] {
            // Only a word with sixteen bytes from its start can go in the batch.
            for text in [word.to_owned(), format!("{word:40}")] {
                assert_eq!(english.fit(text.as_bytes()), fit, "{text}");
            }
        }
    }
}
