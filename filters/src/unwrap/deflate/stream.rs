//! A stream as it was read, and how to go on from its end.

use std::ops::Range;

use filterchain_core::StageError;
use filterchain_core::bits::{BitReader, BitWriter};

use super::alphabet::Token;
use super::header::{Block, Form};
use super::table::take_bits;

/// Longer lists have little to spare, for their size.
const MAX_COPIED: usize = 32 << 10;

/// Why inflating stopped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stop {
    /// The final block ended.
    #[default]
    Finished,
    /// The input ended.
    Starved,
    /// The content reached its limit.
    Full,
    /// What follows is not deflate, or not worth following.
    Broken,
}

/// The whole tokens and headers at the start of some input.
#[derive(Debug, Default)]
pub struct Stream {
    /// The window that it started with, and then what it inflated to.
    pub content: Vec<u8>,
    pub history: usize,
    pub blocks: Vec<Block>,
    pub tokens: Vec<Token>,
    /// Its bits in the input.
    pub bits: Range<u64>,
    /// The bits that fill its last byte.
    pub padding: u8,
    pub stop: Stop,
    /// The bits of the last block's header.
    pub(super) header: Range<u64>,
}

impl Stream {
    pub fn inflated(&self) -> &[u8] {
        &self.content[self.history..]
    }

    /// The bytes of the input that hold it.
    pub fn bytes(&self) -> Range<usize> {
        (self.bits.start / 8) as usize..self.bits.end.div_ceil(8) as usize
    }

    /// Input that goes on where this stopped, and its first bit: the header of the block that was cut, once
    /// more, and then what is left of `input`.
    pub fn sequel(&self, input: &[u8]) -> Result<(Vec<u8>, u64), StageError> {
        let (mut bytes, used) = (Vec::new(), self.bits.end % 8);
        let mut writer = BitWriter::new(&mut bytes);
        let mut start = used;
        match self.blocks.last().filter(|block| block.is_cut) {
            None => writer.put(0, used as u32),
            Some(&Block { is_final, form: Form::Stored { missing, .. }, .. }) => {
                writer.put(
                    u64::from(is_final) | (missing as u64) << 8 | u64::from(!(missing as u16)) << 24,
                    40,
                );
            }
            Some(_) => {
                start = (self.header.start + self.bits.end - self.header.end) % 8;
                writer.put(0, start as u32);
                let mut reader = BitReader::at(input, self.header.start)?;
                self.header.clone().for_each(|_| writer.put(take_bits(&mut reader, 1) as u64, 1));
            }
        }
        writer.put(self.padding.into(), (8 - used as u32) % 8);
        writer.finish();
        bytes.extend(&input[self.bytes().end..]);
        Ok((bytes, start))
    }

    /// Drops the history that no match reaches. One byte more stays, since none is sought at the very first.
    pub fn trim_history(&mut self) {
        if self.history == 0 {
            return;
        }
        let first = self.reaches().iter().fold(self.history, |first, reach| first.min(reach.start));
        let unused = first.saturating_sub(1);
        self.content.drain(..unused);
        self.history -= unused;
    }

    /// Finds the full flushes. Every flush leaves an empty block, and no match reaches back over a full one.
    pub(super) fn mark_restarts(&mut self) {
        let is_flush = |pair: &[Block]| pair[0].size == 0 && pair[1].size > 0;
        if !self.blocks.windows(2).any(is_flush) {
            return;
        }
        let mut first = usize::MAX;
        for (number, reach) in self.reaches().into_iter().enumerate().skip(1).rev() {
            first = first.min(reach.start);
            self.blocks[number].restarts = first >= reach.end && is_flush(&self.blocks[number - 1..]);
        }
    }

    /// For each block, the earlier content that its matches reach back over. It ends where the block starts.
    fn reaches(&self) -> Vec<Range<usize>> {
        let mut reaches = Vec::with_capacity(self.blocks.len());
        let mut tokens = self.tokens.iter();
        let mut at = self.history;
        for block in &self.blocks {
            let mut reach = at..at;
            if matches!(block.form, Form::Stored { .. }) {
                at += block.size;
            } else {
                for token in tokens.by_ref().take(block.size) {
                    reach.start = reach.start.min(at - token.distance());
                    at += token.len();
                }
            }
            reaches.push(reach);
        }
        reaches
    }

    /// A block of an archive may hold a hundred thousand short streams.
    pub(super) fn release_spare_memory(&mut self) {
        tighten(&mut self.content);
        tighten(&mut self.tokens);
        tighten(&mut self.blocks);
    }
}

/// Shrinking in place would leave holes that are just too small for the next stream.
fn tighten<T: Clone>(items: &mut Vec<T>) {
    if items.capacity() > 2 * items.len() && items.len() < MAX_COPIED {
        *items = items.clone();
    }
}
