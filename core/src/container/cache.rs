//! Decoded blocks that are likely to be wanted again.

use std::collections::{HashSet, VecDeque};
use std::ops::Range;

/// Room for a pack's current group in each of a hundred lanes.
const CAPACITY: u64 = 64 << 20;
/// Where blocks are huge, there is still room for a few.
const MIN_BLOCKS: u64 = 4;
/// Blocks that have been read to the full stay only while the cache is this small.
const SPENT_CAPACITY: u64 = 8 << 20;

/// Blocks by their place in the original. One that has served all its bytes goes first, so a reader that follows
/// several lanes keeps each lane's block for as long as it needs it, and little else.
#[derive(Default)]
pub(super) struct BlockCache {
    /// The one used last is at the back.
    entries: VecDeque<Entry>,
    len: u64,
    /// The starts of all blocks that have ever been here.
    seen: HashSet<u64>,
}

struct Entry {
    start: u64,
    bytes: Vec<u8>,
    served: usize,
}

impl BlockCache {
    pub(super) fn holds(&self, start: u64) -> bool {
        self.entries.iter().rev().any(|entry| entry.start == start)
    }

    pub(super) fn has_seen(&self, start: u64) -> bool {
        self.seen.contains(&start)
    }

    /// Whether the block at `start` has served as many bytes as it has.
    pub(super) fn is_spent(&self, start: u64) -> bool {
        let is_unspent = |entry: &Entry| entry.start == start && !entry.is_spent();
        self.has_seen(start) && !self.entries.iter().any(is_unspent)
    }

    /// The bytes that may be decoded ahead of need. Other lanes will want their share.
    pub(super) fn spare_room(&self, memory_limit: u64) -> u64 {
        CAPACITY.min(memory_limit).saturating_sub(self.len) / 4
    }

    /// What the block at `start` has of the bytes `range` of the original.
    pub(super) fn serve(&mut self, start: u64, range: &Range<u64>) -> Option<&[u8]> {
        let entry = self.entries.remove(self.entries.iter().rposition(|entry| entry.start == start)?)?;
        self.entries.push_back(entry);
        let entry = self.entries.back_mut()?;
        let part = part_of(&entry.bytes, start, range);
        entry.served = entry.served.saturating_add(part.len());
        Some(part)
    }

    /// Keeps the new block, whatever else has to go.
    pub(super) fn insert(&mut self, start: u64, bytes: Vec<u8>, memory_limit: u64) {
        self.len += bytes.len() as u64;
        let largest = self.entries.iter().map(|entry| entry.bytes.len()).fold(bytes.len(), usize::max);
        let capacity = CAPACITY.max(MIN_BLOCKS * largest as u64).min(memory_limit);
        while self.len > SPENT_CAPACITY.min(capacity) {
            let oldest = (self.len > capacity).then_some(0);
            let victim = self.entries.iter().position(Entry::is_spent).or(oldest);
            let Some(victim) = victim.and_then(|at| self.entries.remove(at)) else { break };
            self.len -= victim.bytes.len() as u64;
        }
        self.seen.insert(start);
        self.entries.push_back(Entry { start, bytes, served: 0 });
    }
}

impl Entry {
    fn is_spent(&self) -> bool {
        self.served >= self.bytes.len()
    }
}

/// What a block that begins at `start` has of the bytes `range` of the original.
pub(super) fn part_of<'a>(block: &'a [u8], start: u64, range: &Range<u64>) -> &'a [u8] {
    let within = |offset: u64| offset.saturating_sub(start).min(block.len() as u64) as usize;
    &block[within(range.start)..within(range.end)]
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLOCK: u64 = 1 << 20;

    #[test]
    fn an_unfinished_block_outlasts_finished_ones_in_little_memory() {
        let mut cache = BlockCache::default();
        for start in (0..200).map(|number| number * BLOCK) {
            cache.insert(start, vec![0; BLOCK as usize], u64::MAX);
            assert!(cache.serve(start, &(1..u64::MAX)).is_some() && cache.len <= SPENT_CAPACITY);
        }
        assert!(cache.holds(0) && !cache.holds(BLOCK));
    }

    #[test]
    fn unfinished_blocks_fill_it_no_further_than_its_capacity_or_the_memory_limit() {
        for (memory_limit, most) in [(u64::MAX, CAPACITY), (3 * BLOCK, 3 * BLOCK), (1, BLOCK)] {
            let mut cache = BlockCache::default();
            (0..200).for_each(|number| cache.insert(number * BLOCK, vec![0; BLOCK as usize], memory_limit));
            assert!(cache.len == most && cache.holds(199 * BLOCK));
        }
    }
}
