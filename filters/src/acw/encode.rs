//! Cuts the bit sequence into subsequences, and searches for the best word width.

use std::ops::RangeInclusive;

use filterchain_core::bits::BitReader;
use filterchain_core::{Outcome, StageError, memory, wire};

use super::coding::{BitSequence, Coding};
use super::{MAX_BITMAP_WIDTH, MAX_VALUES};

pub(super) fn encode(
    input: &[u8],
    coding: Coding,
    widths: RangeInclusive<u32>,
    may_split: bool,
    output: &mut Vec<u8>,
) -> Result<Outcome, StageError> {
    let mut coding_field = Vec::new();
    let sequence = coding.to_bits(input, &mut coding_field)?;
    let mut best: Option<Plan> = None;
    for width in widths {
        let size_to_beat = best.as_ref().map_or(u64::MAX, Plan::size);
        best = Plan::new(&sequence, width, may_split, size_to_beat)?.or(best);
    }
    let Some(plan) = best else { return Ok(Outcome::Declined) };
    output.extend([coding as u8, plan.width as u8]);
    wire::put_varint(output, input.len() as u64);
    wire::put_varint(output, plan.subsequences);
    output.extend(coding_field);
    memory::reserve(output, plan.size() as usize)?;
    plan.put_subsequences(&sequence, output)?;
    Ok(Outcome::Done)
}

/// How the sequence divides at one word width.
struct Plan {
    width: u32,
    words: u64,
    subsequences: u64,
    /// The word count and table of each subsequence, as they are written.
    headers: Vec<u8>,
}

impl Plan {
    /// `None` if the result is not below `size_to_beat`, or needs a split that is not allowed.
    fn new(
        sequence: &BitSequence,
        width: u32,
        may_split: bool,
        size_to_beat: u64,
    ) -> Result<Option<Self>, StageError> {
        let mut plan =
            Self { width, words: sequence.len.div_ceil(width.into()), subsequences: 0, headers: Vec::new() };
        let mut reader = BitReader::new(&sequence.bytes);
        let mut values = ValueSet::new(width);
        let mut left = plan.words;
        while left > 0 && plan.size() < size_to_beat && (may_split || plan.subsequences == 0) {
            let words = values.collect(&mut reader, left);
            memory::reserve(&mut plan.headers, 4 * MAX_VALUES)?;
            wire::put_varint(&mut plan.headers, words);
            values.drain_table(&mut plan.headers);
            plan.subsequences += 1;
            left -= words;
        }
        Ok((left == 0 && plan.size() < size_to_beat).then_some(plan))
    }

    /// The bytes that depend on the word width.
    fn size(&self) -> u64 {
        u64::from((self.subsequences | 1).ilog2() / 7) + self.headers.len() as u64 + self.words
    }

    fn put_subsequences(&self, sequence: &BitSequence, output: &mut Vec<u8>) -> Result<(), StageError> {
        let mut reader = BitReader::new(&sequence.bytes);
        let mut numbers = vec![0u8; 1 << self.width];
        let mut values = Vec::new();
        let mut rest = &self.headers[..];
        while !rest.is_empty() {
            let header = rest;
            let words = wire::take_varint(&mut rest)?;
            super::decode::take_table(&mut rest, self.width, &mut values)?;
            output.extend(&header[..header.len() - rest.len()]);
            values.iter().zip(0..=255).for_each(|(&value, number)| numbers[usize::from(value)] = number);
            output.extend((0..words).map(|_| numbers[reader.take(self.width) as usize]));
        }
        Ok(())
    }
}

/// The distinct words of one subsequence.
struct ValueSet {
    width: u32,
    /// A byte for each value, so that marking one does not wait on its neighbours.
    is_present: Vec<u8>,
    /// The first `len` are the values, in order of arrival.
    arrivals: [u16; MAX_VALUES + 1],
    len: usize,
    bitmap: Vec<u64>,
}

impl ValueSet {
    fn new(width: u32) -> Self {
        let (is_present, bitmap) = (vec![0; 1 << width], vec![0; 1 << (width - 6)]);
        Self { width, is_present, arrivals: [0; MAX_VALUES + 1], len: 0, bitmap }
    }

    /// Reads up to `most` words, stopping ahead of one that would overfill the set. Returns how many it read.
    fn collect(&mut self, shared: &mut BitReader<'_>, most: u64) -> u64 {
        let (mut reader, mut len, mut words) = (*shared, 0, 0);
        let mask = (1 << self.width) - 1;
        while words < most {
            let value = reader.peek() as usize & mask;
            let grown = len + usize::from(self.is_present[value] ^ 1);
            if grown > MAX_VALUES {
                break;
            }
            self.is_present[value] = 1;
            self.arrivals[len] = value as u16;
            len = grown;
            reader.skip(self.width);
            words += 1;
        }
        (*shared, self.len) = (reader, len);
        words
    }

    /// Writes the set as a table, and empties it.
    fn drain_table(&mut self, output: &mut Vec<u8>) {
        for value in self.arrivals[..self.len].iter().copied().map(usize::from) {
            self.is_present[value] = 0;
            self.bitmap[value / 64] |= 1 << (value % 64);
        }
        if self.width <= MAX_BITMAP_WIDTH {
            self.bitmap.iter_mut().for_each(|bits| output.extend(std::mem::take(bits).to_le_bytes()));
            return;
        }
        output.push((self.len - 1) as u8);
        let mut next = 0;
        for (index, bits) in self.bitmap.iter_mut().enumerate() {
            while *bits != 0 {
                let value = index as u64 * 64 + u64::from(bits.trailing_zeros());
                wire::put_varint(output, value - next);
                next = value + 1;
                *bits &= *bits - 1;
            }
        }
    }
}
