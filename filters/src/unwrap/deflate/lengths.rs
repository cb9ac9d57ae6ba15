//! The code lengths that zlib, gzip and Info-ZIP choose, down to how they break ties.

use super::alphabet::{
    DISTANCE_SYMBOLS, END_OF_BLOCK, LITERAL_SYMBOLS, MAX_CODE_LEN, Token, spell_distance, spell_len,
};
use super::header::Run;

const MAX_RUN_CODE_LEN: usize = 7;

/// The lengths guessed for a block's two alphabets.
pub struct Guessed {
    pub literals: Vec<u8>,
    pub distances: Vec<u8>,
}

impl Guessed {
    /// `content` starts where the first of `tokens` does.
    pub fn new(tokens: &[Token], content: &[u8], long_258: bool) -> Self {
        let (mut literals, mut distances, mut at) = ([0; LITERAL_SYMBOLS], [0; DISTANCE_SYMBOLS], 0);
        literals[END_OF_BLOCK] = 1;
        for token in tokens {
            if token.is_literal() {
                literals[usize::from(content[at])] += 1;
            } else {
                literals[spell_len(token.len(), long_258).symbol] += 1;
                distances[spell_distance(token.distance()).symbol] += 1;
            }
            at += token.len();
        }
        Self {
            literals: code_lengths(&literals, MAX_CODE_LEN),
            distances: code_lengths(&distances, MAX_CODE_LEN),
        }
    }
}

pub fn guess_length_code(runs: &[Run]) -> Vec<u8> {
    let mut counts = [0; 19];
    runs.iter().for_each(|run| counts[usize::from(run.symbol)] += 1);
    code_lengths(&counts, MAX_RUN_CODE_LEN)
}

#[derive(Clone, Copy)]
struct Node {
    /// The count, and below it the height, so that one comparison orders both.
    weight: u64,
    number: usize,
}

const HEIGHT_BITS: u32 = 16;

fn code_lengths(counts: &[u32], limit: usize) -> Vec<u8> {
    let leaf = |number, count: u32| Node { weight: u64::from(count) << HEIGHT_BITS, number };
    let used = counts.iter().enumerate().filter(|(_, count)| **count > 0);
    let mut heap: Vec<Node> = used.map(|(number, &count)| leaf(number, count)).collect();
    while heap.len() < 2 {
        let number = heap.last().map_or(0, |only| if only.number < 2 { only.number + 1 } else { 0 });
        heap.push(leaf(number, 1));
    }
    (0..heap.len() / 2).rev().for_each(|at| sink(&mut heap, at));

    // Pair `n` of `taken` are the children of node `counts.len() + n`.
    let mut taken = Vec::with_capacity(2 * heap.len());
    while heap.len() > 1 {
        let first = heap.swap_remove(0);
        sink(&mut heap, 0);
        let second = heap[0];
        let [a, b] = [first, second].map(|node| node.weight % (1 << HEIGHT_BITS));
        let weight = first.weight + second.weight - a.min(b) + 1;
        heap[0] = Node { weight, number: counts.len() + taken.len() / 2 };
        taken.extend([first.number, second.number]);
        sink(&mut heap, 0);
    }

    let (mut lengths, mut too_long) = (vec![0u8; counts.len() + taken.len() / 2], 0usize);
    for (at, &number) in taken.iter().enumerate().rev() {
        let len = usize::from(lengths[counts.len() + at / 2]) + 1;
        too_long += usize::from(len > limit);
        lengths[number] = len.min(limit) as u8;
    }
    lengths.truncate(counts.len());
    if too_long > 0 {
        taken.retain(|&number| number < counts.len());
        shorten(&mut lengths, &taken, too_long, limit);
    }
    lengths
}

fn sink(heap: &mut [Node], mut at: usize) {
    let node = heap[at];
    loop {
        let mut child = 2 * at + 1;
        child += usize::from(child + 1 < heap.len() && heap[child + 1].weight <= heap[child].weight);
        if child >= heap.len() || node.weight <= heap[child].weight {
            heap[at] = node;
            return;
        }
        (heap[at], at) = (heap[child], child);
    }
}

/// Makes room for the codes that were cut to `limit`. `symbols` has the rarest first.
fn shorten(lengths: &mut [u8], symbols: &[usize], too_long: usize, limit: usize) {
    let mut with_len = [0usize; MAX_CODE_LEN + 1];
    symbols.iter().for_each(|&symbol| with_len[usize::from(lengths[symbol])] += 1);
    for _ in 0..too_long.div_ceil(2) {
        let Some(len) = (1..limit).rfind(|&len| with_len[len] > 0) else { break };
        with_len[len] -= 1;
        with_len[len + 1] += 2;
        with_len[limit] -= 1;
    }
    let longest_first = (1..=limit).rev().flat_map(|len| std::iter::repeat_n(len as u8, with_len[len]));
    symbols.iter().zip(longest_first).for_each(|(&symbol, len)| lengths[symbol] = len);
}
