//! Reads a bounded sample of the corpus as tokens, to learn which words keep the same company.

use rustc_hash::FxHashMap;

use super::BuildEvent;
use crate::corpus::EightBit;
use crate::{BuildError, Corpus, words};

/// About this much text is sampled, evenly, from a larger corpus.
const SAMPLE_LEN: u64 = 128 << 20;
const MAX_TOKENS: usize = 40 << 20;

/// The tokens after the words: one for each ASCII mark, with the rest of the 128 standing for other things.
pub const OTHER_TOKENS: usize = 128;
const UNKNOWN_WORD: u8 = b'a';
const NUMBER: u8 = b'0';
const OTHER_MARK: u8 = b'"';

/// The sample as tokens. A word's token is its place in `words`.
pub fn sample_tokens(
    corpus: &Corpus,
    eight_bit: EightBit,
    text_len: u64,
    words: &[Vec<u8>],
    report: &mut dyn FnMut(BuildEvent<'_>),
) -> Result<Vec<u32>, BuildError> {
    let ranks: FxHashMap<&[u8], u32> = words.iter().map(Vec::as_slice).zip(0..).collect();
    let other = |kind: u8| words.len() as u32 + u32::from(kind);
    let (mut tokens, mut folded) = (Vec::new(), Vec::new());
    let (mut done, mut sampled) = (0, 0);
    for document in corpus.documents() {
        document.read_with(eight_bit, |piece| {
            let is_due =
                u128::from(sampled) * u128::from(text_len) <= u128::from(done) * u128::from(SAMPLE_LEN);
            done += piece.len() as u64;
            report(BuildEvent::Progress { step: "reading contexts", done, total: text_len });
            if !is_due || tokens.len() >= MAX_TOKENS {
                return;
            }
            sampled += piece.len() as u64;
            let mut gap_start = 0;
            for word in words::split(piece) {
                let mut marks = piece[gap_start..word.start].iter().filter_map(|&byte| mark_kind(byte));
                tokens.extend([marks.next(), marks.next_back()].into_iter().flatten().map(other));
                gap_start = word.end;
                words::fold(&piece[word], &mut folded);
                tokens.push(ranks.get(&folded[..]).copied().unwrap_or(other(UNKNOWN_WORD)));
            }
        })?;
    }
    Ok(tokens)
}

fn mark_kind(byte: u8) -> Option<u8> {
    match byte {
        b'0'..=b'9' => Some(NUMBER),
        b'!'..=b'~' => Some(byte),
        0xc0.. => Some(OTHER_MARK),
        _ => None,
    }
}
