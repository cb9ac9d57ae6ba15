//! Reads a record and undoes its sort.

use filterchain_core::wire::{take_byte, take_bytes, take_varint};
use filterchain_core::{DecodeContext, StageError, memory};

use super::{MAX_LANES, MAX_PIECE, lane_len};

/// Up to this length a link and its byte share 32 bits, so each step makes one memory access.
pub(super) const MAX_PACKED_LEN: usize = (1 << 24) - 2;

/// Lanes are a power of two apart, so they would all write to one cache set; each fills a run this long in
/// a small buffer first.
const RUN: usize = 64;

/// One sorted piece. Row 0 is the empty suffix, and rows 1 to `len` are the others in order.
pub(super) struct Record<'a> {
    /// The row at which each lane starts.
    rows: [u32; MAX_LANES],
    lanes: usize,
    last_column: &'a [u8],
}

impl<'a> Record<'a> {
    /// Reads a record of `piece_len` bytes, or fewer if the input ends.
    pub fn take(input: &mut &'a [u8], piece_len: usize) -> Result<Self, StageError> {
        let lanes = usize::from(take_byte(input)?);
        if lanes > MAX_LANES {
            return Err(StageError::needs_newer(format!("bwt record type {lanes}")));
        }
        let mut rows = [0; MAX_LANES];
        for row in &mut rows[..lanes] {
            *row = u32::try_from(take_varint(input)?).unwrap_or(0);
        }
        let len = piece_len.min(input.len());
        if lanes == 0 || len > MAX_PIECE || len.div_ceil(lane_len(len, lanes)) != lanes {
            return Err(StageError::corrupt("the lane count does not suit the length"));
        }
        if !rows[..lanes].iter().all(|&row| (1..=len).contains(&(row as usize))) {
            return Err(StageError::corrupt("a starting row is outside the block"));
        }
        Ok(Self { rows, lanes, last_column: take_bytes(input, len as u64)? })
    }

    /// Appends the original bytes. `links` is working memory.
    pub fn restore(
        &self,
        links: &mut Vec<u32>,
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let (start, len) = (output.len(), self.last_column.len());
        context.check_len((start + len) as u64)?;
        context.check_memory(4 * len as u64)?;
        if links.len() < len + 2 {
            *links = memory::zeroed(len + 2)?;
        }
        memory::reserve(output, len)?;
        output.resize(start + len, 0);

        let (text, first_rows) = (&mut output[start..], self.first_rows());
        if len <= MAX_PACKED_LEN {
            self.link(links, first_rows, |row, byte| row << 8 | u32::from(byte));
            self.follow(text, |row| {
                let link = links[row as usize];
                (link >> 8, link as u8)
            })
        } else {
            self.link(links, first_rows, |row, _| row);
            self.follow(text, |row| {
                (links[row as usize], first_rows[1..].partition_point(|&first| first <= row) as u8)
            })
        }
    }

    /// For each byte, the first row whose suffix starts with it.
    fn first_rows(&self) -> [u32; 256] {
        // Four tables, so that a run of one byte does not wait on one counter.
        let mut counts = [[0u32; 4]; 256];
        let (groups, tail) = self.last_column.as_chunks::<4>();
        for group in groups {
            group.iter().enumerate().for_each(|(table, &byte)| counts[usize::from(byte)][table] += 1);
        }
        tail.iter().for_each(|&byte| counts[usize::from(byte)][0] += 1);
        let mut next = 1;
        counts.map(|count| {
            let first = next;
            next += count.iter().sum::<u32>();
            first
        })
    }

    /// Links each row to the row of the suffix that is one byte shorter.
    fn link(&self, links: &mut [u32], mut free_rows: [u32; 256], entry: impl Fn(u32, u8) -> u32) {
        // The whole text has no byte before it, so its row is missing from the last column.
        let whole_text = self.rows[0];
        let (before, after) = self.last_column.split_at(whole_text as usize);
        for (first_row, bytes) in [(0, before), (whole_text + 1, after)] {
            for (row, &byte) in (first_row..).zip(bytes) {
                let free = &mut free_rows[usize::from(byte)];
                links[*free as usize] = entry(row, byte);
                *free += 1;
            }
        }
        // A lane that reaches the empty suffix too soon falls into a row that it cannot leave.
        let trap = self.last_column.len() + 1;
        links[0] = entry(trap as u32, 0);
        links[trap] = links[0];
    }

    /// Fills `text` by following all lanes in step. `step` gives a row's successor and first byte.
    fn follow(&self, text: &mut [u8], step: impl Fn(u32) -> (u32, u8)) -> Result<(), StageError> {
        let stride = lane_len(text.len(), self.lanes);
        let last_lane_len = text.len() - (self.lanes - 1) * stride;
        let (mut rows, mut runs) = (self.rows, [[0; RUN]; MAX_LANES]);
        for (span, lanes) in [(0..last_lane_len, self.lanes), (last_lane_len..stride, self.lanes - 1)] {
            for offset in span.clone().step_by(RUN) {
                let run_len = RUN.min(span.end - offset);
                for at in 0..run_len {
                    for (row, run) in rows[..lanes].iter_mut().zip(&mut runs) {
                        (*row, run[at]) = step(*row);
                    }
                }
                for (lane, run) in runs[..lanes].iter().enumerate() {
                    text[lane * stride + offset..][..run_len].copy_from_slice(&run[..run_len]);
                }
            }
        }
        // Each lane ends where the next one starts, and the last at the empty suffix.
        if rows[..self.lanes - 1] != self.rows[1..self.lanes] || rows[self.lanes - 1] != 0 {
            return Err(StageError::corrupt("the bytes are not a sorted block"));
        }
        Ok(())
    }
}
