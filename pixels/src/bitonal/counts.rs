//! What has followed each context so far in this picture. The network learns what such a record is worth.

use super::lanes::Lanes;

/// The values of a record: five bits count each answer.
pub(super) const RECORDS: usize = 1024;

/// The record that follows each record and answer.
static NEXT: [[u16; 2]; RECORDS] = {
    const fn after(same: usize, other: usize) -> (usize, usize) {
        match (same, other) {
            (31, 0) => (31, 0),
            (31, _) => (24, other * 3 / 4),
            _ => (same + 1, other),
        }
    }
    let mut next = [[0; 2]; RECORDS];
    let mut record = 0;
    while record < RECORDS {
        let (zeros, ones) = after(record % 32, record / 32);
        next[record][0] = (32 * ones + zeros) as u16;
        let (ones, zeros) = after(record / 32, record % 32);
        next[record][1] = (32 * ones + zeros) as u16;
        record += 1;
    }
    next
};

/// A hash table of records. A slot's top six bits check the hash.
pub(super) struct Counts<const LINES: usize> {
    lines: Box<[Line; LINES]>,
}

/// A cache line. The rows above a pixel choose it, so it can be fetched before the pixels on the left are known.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([u16; 32]);

/// A context's place in the table.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    index: usize,
    check: u16,
    pub record: usize,
}

impl<const LINES: usize> Counts<LINES> {
    const BITS: u32 = LINES.ilog2() + 5;

    pub fn new() -> Self {
        Self { lines: bytemuck::zeroed_box() }
    }

    #[inline(always)]
    fn slots(&mut self) -> &mut [u16] {
        bytemuck::cast_slice_mut(&mut self.lines[..])
    }

    #[inline(always)]
    pub fn prefetch<L: Lanes>(&mut self, hash: u64) {
        L::prefetch(self.slots(), (hash >> (64 - Self::BITS)) as usize);
    }

    /// `hash` is of the rows above, and `left` is up to five pixels on the left.
    #[inline(always)]
    pub fn find(&mut self, hash: u64, left: usize) -> Slot {
        let index = (hash >> (64 - Self::BITS)) as usize ^ left;
        let check = (hash >> (48 - Self::BITS)) as u16 & 0xfc00;
        let found = usize::from(self.slots()[index] ^ check);
        Slot { index, check, record: std::hint::select_unpredictable(found < RECORDS, found, 0) % RECORDS }
    }

    #[inline(always)]
    pub fn count(&mut self, slot: Slot, answer: bool) {
        self.slots()[slot.index] = slot.check | NEXT[slot.record][usize::from(answer)];
    }
}

/// Mixes numbers into one whose top bits depend on them all.
#[inline(always)]
pub(super) fn hash<const N: usize>(values: [u64; N]) -> u64 {
    const FACTORS: [u64; 4] =
        [0x9e37_79b9_7f4a_7c15, 0xc2b2_ae3d_27d4_eb4f, 0xd6e8_feb8_6659_fd93, 0xa076_1d64_78bd_642f];
    let mut sum = 0u64;
    for at in 0..N {
        sum = sum.wrapping_add(values[at].wrapping_mul(FACTORS[at]));
    }
    sum
}
