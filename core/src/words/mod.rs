//! What a word is, in UTF-8 and in legacy 8-bit encodings.
//!
//! Text needs no declared encoding. Where bytes form a valid UTF-8 character they are read as one, and any
//! other byte stands for itself. The tables are this crate's own, because the standard library's change with
//! Unicode and archives must not.
//!
//! ```
//! use filterchain_core::words::{self, Case};
//!
//! let text = "«Été» 1913".as_bytes();
//! let word = &text[words::split(text).next().unwrap()];
//! let mut folded = Vec::new();
//! assert_eq!(words::fold(word, &mut folded), Some(Case::Capital));
//! assert_eq!(folded, "été".as_bytes());
//! ```

mod case;

use std::ops::Range;

pub use case::{Case, fold, small_letter};

/// The longest word in a dictionary, in bytes.
pub const MAX_LEN: usize = 64;

/// The valid UTF-8 character at the start of `bytes`, and its length.
#[inline]
fn utf8_at(bytes: &[u8]) -> Option<(u32, usize)> {
    let low = |byte: u8| u32::from(byte & 0x3f);
    let (point, len, least) = match *bytes {
        [first @ 0..0x80, ..] => return Some((first.into(), 1)),
        [a @ 0xc2..0xe0, b @ 0x80..0xc0, ..] => return Some((low(a) << 6 | low(b), 2)),
        [a @ 0xe0..0xf0, b @ 0x80..0xc0, c @ 0x80..0xc0, ..] => {
            (low(a & 15) << 12 | low(b) << 6 | low(c), 3, 0x800)
        }
        [a @ 0xf0..0xf5, b @ 0x80..0xc0, c @ 0x80..0xc0, d @ 0x80..0xc0, ..] => {
            (low(a & 7) << 18 | low(b) << 12 | low(c) << 6 | low(d), 4, 0x1_0000)
        }
        _ => return None,
    };
    (point >= least && char::from_u32(point).is_some()).then_some((point, len))
}

/// Whether a character belongs in words. Scripts written without spaces are left out: they have no words
/// that splitting could find.
#[inline]
fn is_letter(point: u32) -> bool {
    matches!(point,
        0x41..=0x5a | 0x61..=0x7a
        | 0xc0..=0xd6 | 0xd8..=0xf6 | 0xf8..=0x2af // Latin
        | 0x300..=0x373 | 0x386 | 0x388..=0x556 | 0x561..=0x587 // accents, Greek, Cyrillic, Armenian
        | 0x591..=0x5bd | 0x5c1..=0x5c2 | 0x5d0..=0x5f2 // Hebrew
        | 0x620..=0x65f | 0x66e..=0x6d3 // Arabic
        | 0x900..=0x963 | 0x971..=0xdff // the scripts of India and Sri Lanka
        | 0x10a0..=0x10fa | 0x1200..=0x135a // Georgian, Ethiopic
        | 0x1e00..=0x1fbc | 0x1fc2..=0x1ffc // more Latin and Greek
        | 0xac00..=0xd7a3 // Hangul
    )
}

/// The length of the character at the start of `bytes`, and whether it is a letter. The length is 0 only
/// if `bytes` is empty.
#[inline]
#[must_use]
pub fn first_character(bytes: &[u8]) -> (usize, bool) {
    match (utf8_at(bytes), bytes.first()) {
        (Some((point, len)), _) => (len, is_letter(point)),
        // These are punctuation in the common ISO and Windows code pages; the rest are letters in some.
        (None, Some(byte)) => {
            (1, !matches!(byte, 0x84 | 0x85 | 0x91..=0x97 | 0xa0 | 0xa7 | 0xab | 0xb0 | 0xbb))
        }
        (None, None) => (0, false),
    }
}

/// The length of the run of letters at the start of `bytes`.
#[inline]
#[must_use]
pub fn word_len(bytes: &[u8]) -> usize {
    let mut len = 0;
    loop {
        len += bytes[len..].iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
        match first_character(&bytes[len..]) {
            (step, true) => len += step,
            _ => return len,
        }
    }
}

/// The last `letters` characters of a word in UTF-8, or all of a shorter one.
#[must_use]
pub fn ending(word: &[u8], letters: usize) -> &[u8] {
    let starts = (0..word.len()).rev().filter(|&at| word[at] & 0xc0 != 0x80);
    &word[starts.take(letters).last().unwrap_or(word.len())..]
}

/// Where the words of `text` are. A word is a run of letters, of any length.
pub fn split(text: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        while at < text.len() {
            match first_character(&text[at..]) {
                (len, false) => at += len,
                (_, true) => {
                    let start = at;
                    at += word_len(&text[at..]);
                    return Some(start..at);
                }
            }
        }
        None
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words_of(text: &[u8]) -> Vec<&[u8]> {
        split(text).map(|range| &text[range]).collect()
    }

    #[test]
    fn splits_utf8_at_marks_and_digits() {
        let found = words_of("“Don’t”—naïve 2×b мир 中文".as_bytes());
        assert_eq!(found, ["Don", "t", "naïve", "b", "мир"].map(str::as_bytes));
    }

    #[test]
    fn an_ending_is_counted_in_characters() {
        assert_eq!(ending("книгами".as_bytes(), 3), "ами".as_bytes());
        assert_eq!(ending("été".as_bytes(), 4), "été".as_bytes());
        assert_eq!(ending(b"", 2), b"");
    }

    #[test]
    fn splits_legacy_text() {
        assert_eq!(words_of(b"\xabd\xe9j\xe0 vu\xbb"), [&b"d\xe9j\xe0"[..], b"vu"]);
        assert_eq!(words_of(b"\xec\xe8\xf0 \x97 \xb8\xe6"), [&b"\xec\xe8\xf0"[..], b"\xb8\xe6"]);
    }

    #[test]
    fn reads_utf8_as_the_standard_library_does() {
        let mut rng = crate::testing::Rng(1);
        for _ in 0..200_000 {
            let bytes = (rng.next_u64() as u32 & 0xbfbf_bfff | 0x8080_8000).to_le_bytes();
            let expected = bytes.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
            assert_eq!(utf8_at(&bytes), expected.map(|c| (c as u32, c.len_utf8())));
        }
    }
}
