//! Finds the longest match in the sliding window, through hash chains.

use filterchain_core::huffman::{Encoder, count_bytes};
use filterchain_core::{StageError, memory};

use super::MAX_MATCH;

/// About what a match costs in bits. A shorter one is not worth finding.
const MATCH_COST: u64 = 22;

/// A match this long ends the search.
const GOOD_ENOUGH: usize = 256;

#[derive(Clone, Copy, Default)]
pub(super) struct Match {
    pub distance: u32,
    pub len: u32,
}

pub(super) struct Window<'a> {
    input: &'a [u8],
    reach: usize,
    depth: usize,
    min_match: usize,
    /// Keeps the first `min_match` of 16 bytes.
    key_mask: u128,
    hash_shift: u32,
    /// One more than the latest position with each hash, or zero.
    latest: Vec<u32>,
    /// For each position in the window, what `latest` held before it.
    earlier: Vec<u32>,
    /// The positions below this are in the chains.
    entered: usize,
}

impl<'a> Window<'a> {
    pub fn new(input: &'a [u8], reach: usize, depth: usize) -> Result<Self, StageError> {
        // Four letters need a longer key than prose, or the chains fill with matches that do not pay.
        let counts = count_bytes(input)?;
        let literal_bits = Encoder::new(&counts)?.cost(&counts).max(1);
        let min_match = (MATCH_COST * input.len() as u64 / literal_bits).clamp(4, 12) as usize;
        let size = reach.min(input.len()).next_power_of_two();
        let hash_width = size.ilog2().clamp(8, 22);
        Ok(Self {
            input,
            reach,
            depth,
            min_match,
            key_mask: (1 << (8 * min_match)) - 1,
            hash_shift: 64 - hash_width,
            latest: memory::zeroed(1 << hash_width)?,
            earlier: memory::zeroed(size)?,
            entered: 0,
        })
    }

    #[inline]
    fn hash(&self, position: usize) -> usize {
        let rest = &self.input[position..];
        let bytes = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut padded = [0; 16];
            padded[..rest.len()].copy_from_slice(rest);
            padded
        });
        let key = u128::from_le_bytes(bytes) & self.key_mask;
        let folded = key as u64 ^ ((key >> 64) as u64).wrapping_mul(0xff51_afd7_ed55_8ccd);
        (folded.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> self.hash_shift) as usize
    }

    /// The longest match at `position` that leaves a byte to follow it. Positions must not go back.
    #[inline]
    pub fn longest_match(&mut self, position: usize) -> Match {
        let ring_mask = self.earlier.len() - 1;
        for passed in self.entered..position {
            let hash = self.hash(passed);
            self.earlier[passed & ring_mask] = std::mem::replace(&mut self.latest[hash], passed as u32 + 1);
        }
        self.entered = position;

        let ahead = &self.input[position..(self.input.len() - 1).min(position + MAX_MATCH)];
        let (mut best, mut to_beat) = (Match::default(), self.min_match - 1);
        let oldest = position.saturating_sub(self.reach);
        let mut link = self.latest[self.hash(position)] as usize;
        for _ in 0..self.depth {
            if link <= oldest || to_beat >= ahead.len().min(GOOD_ENOUGH) {
                break;
            }
            let start = link - 1;
            if self.input[start + to_beat] == ahead[to_beat] {
                let len = common_prefix(&self.input[start..], ahead);
                if len > to_beat {
                    (best, to_beat) = (Match { distance: (position - start) as u32, len: len as u32 }, len);
                }
            }
            link = self.earlier[start & ring_mask] as usize;
        }
        best
    }
}

#[inline]
fn common_prefix(left: &[u8], right: &[u8]) -> usize {
    let mut len = 0;
    for (left, right) in left.as_chunks().0.iter().zip(right.as_chunks().0) {
        let difference = u64::from_le_bytes(*left) ^ u64::from_le_bytes(*right);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + left[len..].iter().zip(&right[len..]).take_while(|(left, right)| left == right).count()
}
