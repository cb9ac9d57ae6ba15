//! Scores every word of a corpus by how widely it is spread, in parallel and in bounded memory.
//!
//! The corpus is read a batch at a time. Each thread turns its share of a batch into an fst of scores, and
//! their union with the running total becomes the next total.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::convert::Infallible;

use filterchain_core::schedule;
use fst::{Map, MapBuilder, Streamer};
use rustc_hash::FxHashMap;

use super::BuildEvent;
use crate::corpus::EightBit;
use crate::{BuildError, Corpus, DocumentKind, words};

const BATCH_LEN: usize = 24 << 20;
/// When the total has twice this many words, only this many of the best stay.
const KEPT_WORDS: usize = 1 << 20;
/// Pieces differ in length, so a thread that is done early needs more to take.
const SHARES_PER_THREAD: usize = 2;

type Scores = Map<Vec<u8>>;

pub struct Counts {
    scores: Scores,
    /// The bytes of text that were counted.
    pub text_len: u64,
}

pub fn count_words(
    corpus: &Corpus,
    eight_bit: EightBit,
    threads: usize,
    report: &mut dyn FnMut(BuildEvent<'_>),
) -> Result<Counts, BuildError> {
    let mut counts = Counts { scores: Scores::default(), text_len: 0 };
    let (mut batch, mut batch_len) = (Vec::new(), 0);
    let (mut finished, total) = (0, corpus.size());
    for document in corpus.documents() {
        let mut done = finished;
        finished += document.size();
        let kind = document.read_with(eight_bit, |piece| {
            batch.push(piece.to_vec());
            batch_len += piece.len();
            if batch_len >= BATCH_LEN {
                counts.add(&std::mem::take(&mut batch), threads, KEPT_WORDS);
                batch_len = 0;
            }
            done = finished.min(done + piece.len() as u64);
            report(BuildEvent::Progress { step: "counting words", done, total });
        })?;
        if kind == DocumentKind::Binary {
            report(BuildEvent::SkippedBinary(document.path()));
        }
    }
    counts.add(&batch, threads, KEPT_WORDS);
    Ok(counts)
}

impl Counts {
    fn add(&mut self, batch: &[Vec<u8>], threads: usize, kept_words: usize) {
        self.text_len += batch.iter().map(|piece| piece.len() as u64).sum::<u64>();
        let share_count = if threads > 1 { threads.saturating_mul(SHARES_PER_THREAD) } else { 1 };
        let shares: Vec<_> = batch.chunks(batch.len().div_ceil(share_count).max(1)).collect();
        let Ok(shares) = schedule::for_each(
            threads.min(shares.len()),
            &shares,
            |_| 1,
            |_, share| Ok::<_, Infallible>(score(share)),
        );

        let mut sums = MapBuilder::memory();
        let mut union = shares.iter().chain([&self.scores]).collect::<fst::map::OpBuilder>().union();
        while let Some((word, scores)) = union.next() {
            sums.insert(word, scores.iter().map(|score| score.value).sum()).expect("a union is sorted");
        }
        drop(union);
        self.scores = sums.into_map();
        if self.scores.len() > 2 * kept_words {
            self.scores =
                to_fst(self.top(kept_words).into_iter().map(|(Reverse(score), word)| (word, score)));
        }
    }

    fn top(&self, limit: usize) -> BinaryHeap<(Reverse<u64>, Vec<u8>)> {
        let mut top = BinaryHeap::new();
        let mut stream = self.scores.stream();
        while let Some((word, score)) = stream.next() {
            if top.len() < limit {
                top.push((Reverse(score), word.to_vec()));
            } else if let Some(mut worst) = top.peek_mut().filter(|worst| score > worst.0.0) {
                *worst = (Reverse(score), word.to_vec());
            }
        }
        top
    }

    /// At most `limit` words, the best first.
    pub fn best(&self, limit: usize) -> Vec<Vec<u8>> {
        self.top(limit).into_sorted_vec().into_iter().map(|(_, word)| word).collect()
    }
}

/// Each piece counts as a document, so one huge file is weighed like the books that were joined to make it.
fn score(pieces: &[Vec<u8>]) -> Scores {
    let mut scores = FxHashMap::<Box<[u8]>, u64>::default();
    let mut folded = Vec::new();
    for piece in pieces {
        let mut counts = FxHashMap::<Box<[u8]>, u32>::default();
        for word in words::split(piece).filter(|word| word.len() <= words::MAX_LEN) {
            if words::fold(&piece[word], &mut folded).is_some() {
                match counts.get_mut(&folded[..]) {
                    Some(count) => *count += 1,
                    None => _ = counts.insert(folded[..].into(), 1),
                }
            }
        }
        for (word, count) in counts {
            *scores.entry(word).or_default() += damped(count);
        }
    }
    to_fst(scores)
}

/// Grows as the square root of `count`, so that the names in one book do not crowd out common words.
fn damped(count: u32) -> u64 {
    (u64::from(count) << 16).isqrt()
}

fn to_fst<Word: AsRef<[u8]> + Ord>(scores: impl IntoIterator<Item = (Word, u64)>) -> Scores {
    let mut sorted: Vec<_> = scores.into_iter().collect();
    sorted.sort_unstable();
    Map::from_iter(sorted).expect("the words are sorted and distinct")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pruning_bounds_the_total_and_keeps_the_common_words() {
        let mut counts = Counts { scores: Scores::default(), text_len: 0 };
        for first in b'a'..=b'z' {
            let rare = (b'a'..=b'z').flat_map(|second| [first, second, b' ']);
            counts.add(&[rare.chain(*b"common common words words words").collect()], 1, 10);
            assert!(counts.scores.len() <= 20);
        }
        assert_eq!(counts.best(2), [&b"words"[..], b"common"]);
    }
}
