//! The frequency dictionary of one pass: which candidate substrings are alike, and how often each occurs.

use filterchain_core::{StageError, memory};

use super::rules::Method;

/// The id of a position that starts no frequent substring.
pub(super) const NONE: u32 = u32::MAX;

/// The look-ups that are started together, so that their cache misses overlap.
const BATCH: usize = 64;

pub(super) struct Census {
    /// For each position, the id of the substring that starts there. Ids follow the order of first occurrence.
    pub ids: Vec<u32>,
    /// For each id, the occurrences, overlapping ones included.
    pub counts: Vec<u32>,
}

impl Census {
    /// Counts the candidates at positions not yet known to be rare, and marks those below `threshold` as rare.
    /// Each pass has its own `seed`, so that substrings whose hashes collide are told apart in the next.
    pub fn take(
        sequence: &[u32],
        method: &impl Method,
        is_rare: &mut [bool],
        threshold: u32,
        seed: u64,
    ) -> Result<Self, StageError> {
        let mut ids: Vec<u32> = memory::zeroed(sequence.len())?;
        let mut table = Table::new(is_rare.iter().filter(|&&is_rare| !is_rare).count())?;
        let mut batch = [(0, 0); BATCH];
        let mut batched = 0;
        for position in 0..sequence.len() {
            let rest = &sequence[position..];
            let span = if is_rare[position] { 0 } else { method.span(rest) };
            ids[position] = NONE;
            if span > 0 {
                batch[batched] = (position as u32, hash(&rest[..span], seed));
                batched += 1;
            }
            if batched == BATCH || rest.len() == 1 {
                table.identify(&batch[..batched], &mut ids)?;
                batched = 0;
            }
        }
        // The table is the largest thing here, so it goes before the counts come.
        let distinct = table.len;
        drop(table);
        let mut counts: Vec<u32> = memory::zeroed(distinct)?;
        ids.iter().filter(|&&id| id != NONE).for_each(|&id| counts[id as usize] += 1);
        for (id, is_rare) in ids.iter_mut().zip(is_rare) {
            *is_rare = counts.get(*id as usize).is_none_or(|&count| count < threshold);
            *id = if *is_rare { NONE } else { *id };
        }
        Ok(Self { ids, counts })
    }
}

/// Never zero.
#[inline]
fn hash(symbols: &[u32], seed: u64) -> u32 {
    let mix = |state: u64, word: u64| {
        let product = u128::from(state ^ word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    };
    let (pairs, odd) = symbols.as_chunks();
    let words = pairs.iter().map(|&[low, high]| u64::from(high) << 32 | u64::from(low));
    let start = (2 * seed + 1).wrapping_mul(0xd6e8_feb8_6659_fd93);
    let state = words.chain(odd.iter().map(|&last| !u64::from(last))).fold(start, mix);
    ((mix(state, 0) >> 32) as u32).max(1)
}

/// An open-addressing table from hash to id.
struct Table {
    /// A hash and its id. A hash of zero marks a free slot.
    slots: Vec<[u32; 2]>,
    /// The size that holds every candidate. The table grows to it by factors of four, which keeps it in cache
    /// on repetitive data and bounds the memory that growing takes.
    full_size: usize,
    /// How many times the table may still grow.
    growths: u32,
    /// The number of ids given out.
    len: usize,
}

impl Table {
    fn new(candidates: usize) -> Result<Self, StageError> {
        let full_size = candidates + candidates / 3 + 1;
        let growths = (full_size >> 13).max(1).ilog2() / 2;
        Ok(Self { slots: memory::zeroed(full_size >> (2 * growths))?, full_size, growths, len: 0 })
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The slot that holds `hash`, or the free one where it belongs.
    #[inline]
    fn find(&self, hash: u32) -> usize {
        let mut slot = self.home(hash);
        while self.slots[slot][0] != hash && self.slots[slot][0] != 0 {
            slot = if slot + 1 == self.slots.len() { 0 } else { slot + 1 };
        }
        slot
    }

    /// Notes the id of each hash of `batch` at its position.
    fn identify(&mut self, batch: &[(u32, u32)], ids: &mut [u32]) -> Result<(), StageError> {
        if self.growths > 0 && 2 * self.len > self.slots.len() {
            self.grow()?;
        }
        std::hint::black_box(batch.iter().fold(0, |sum, &(_, hash)| sum ^ self.slots[self.home(hash)][0]));
        for &(position, hash) in batch {
            let slot = self.find(hash);
            if self.slots[slot][0] == 0 {
                self.slots[slot] = [hash, self.len as u32];
                self.len += 1;
            }
            ids[position as usize] = self.slots[slot][1];
        }
        Ok(())
    }

    fn grow(&mut self) -> Result<(), StageError> {
        self.growths -= 1;
        let old = std::mem::replace(&mut self.slots, memory::zeroed(self.full_size >> (2 * self.growths))?);
        for entry in old.into_iter().filter(|entry| entry[0] != 0) {
            let slot = self.find(entry[0]);
            self.slots[slot] = entry;
        }
        Ok(())
    }
}
