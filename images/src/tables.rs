//! Lists of the strips' offsets and lengths. They follow from the segments, so only what differs is stored.

use filterchain_core::StageError;

use crate::picture::Entries;

/// Where a segment's stored bytes start in the block, and how many there are.
#[derive(Clone, Copy)]
pub struct Extent {
    pub start: usize,
    pub len: usize,
}

/// A list in the block with an entry for each of `count` segments from the `first`.
#[derive(Clone, Copy, Default)]
pub struct Patch {
    pub at: usize,
    pub first: usize,
    pub count: usize,
    pub entries: Entries,
}

impl Patch {
    pub fn end(&self) -> usize {
        self.at.saturating_add(self.count.saturating_mul(self.entries.size))
    }

    /// Takes from each entry what is expected of it. The patch must fit the block and the extents.
    pub fn mask(&self, block: &mut [u8], extents: &[Extent]) {
        for number in (0..self.count).rev() {
            self.set(
                block,
                number,
                self.get(block, number).wrapping_sub(self.expected(block, extents, number)),
            );
        }
    }

    /// Reverses [`mask`](Self::mask).
    pub fn unmask(&self, block: &mut [u8], extents: &[Extent]) -> Result<(), StageError> {
        if self.end() > block.len() || self.first.saturating_add(self.count) > extents.len() {
            return Err(StageError::corrupt("a table lies outside its block"));
        }
        for number in 0..self.count {
            self.set(
                block,
                number,
                self.get(block, number).wrapping_add(self.expected(block, extents, number)),
            );
        }
        Ok(())
    }

    fn expected(&self, block: &[u8], extents: &[Extent], number: usize) -> u64 {
        let extents = &extents[self.first..];
        match number.checked_sub(1) {
            _ if !self.entries.are_offsets => extents[number].len as u64,
            None => 0,
            Some(before) => {
                self.get(block, before).wrapping_add((extents[number].start - extents[before].start) as u64)
            }
        }
    }

    fn get(&self, block: &[u8], number: usize) -> u64 {
        let size = self.entries.size;
        unsigned(&block[self.at + number * size..][..size], self.entries.is_little_endian)
    }

    fn set(&self, block: &mut [u8], number: usize, value: u64) {
        let size = self.entries.size;
        let entry = &mut block[self.at + number * size..][..size];
        entry.copy_from_slice(&value.to_le_bytes()[..size]);
        if !self.entries.is_little_endian {
            entry.reverse();
        }
    }
}

/// The number in up to eight bytes.
pub fn unsigned(bytes: &[u8], is_little_endian: bool) -> u64 {
    let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    if is_little_endian { bytes.iter().rev().fold(0, append) } else { bytes.iter().fold(0, append) }
}
