//! Finding slices that have moved, as they do when bytes are put in or left out.

use std::collections::HashSet;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::member::{BUFFER_LEN, Checksum, SliceHasher};
use crate::shelf::pieces;

/// So much is read at a time at each end of the window, so a slice of any length needs no more memory.
const STRIDE: u64 = 64 << 10;
/// A CRC that matches in vain costs a hash over a slice. The search ends after so many times the range's length.
const MAX_WASTE: u64 = 8;
const FILTER_LEN: usize = 1 << 18;

/// A CRC-32 that moves along a file, a byte at a time.
pub(crate) struct Roller {
    slice_len: u64,
    entering: [u32; 256],
    leaving: [u32; 256],
    /// Rules out most CRCs faster than `crcs` can.
    filter: Vec<bool>,
    crcs: HashSet<u32>,
    wanted: HashSet<Checksum>,
}

impl Roller {
    pub(crate) fn new(slice_len: u64, wanted: HashSet<Checksum>) -> Self {
        let of_byte = |byte: usize| crc32fast::hash(&[byte as u8]);
        let after_a_slice = |byte| {
            let mut hasher = crc32fast::Hasher::new_with_initial(of_byte(byte));
            hasher.combine(&crc32fast::Hasher::new_with_initial_len(0, slice_len));
            hasher.finalize()
        };
        let mut filter = vec![false; FILTER_LEN];
        wanted.iter().for_each(|it| filter[it.crc as usize % FILTER_LEN] = true);
        Self {
            slice_len,
            entering: std::array::from_fn(of_byte),
            leaving: std::array::from_fn(after_a_slice),
            filter,
            crcs: wanted.iter().map(|it| it.crc).collect(),
            wanted,
        }
    }

    /// Tells `found` of the wanted slices that lie wholly in `range`, with their offsets.
    pub(crate) fn search(
        &self,
        mut file: impl Read + Seek,
        range: Range<u64>,
        mut found: impl FnMut(Checksum, u64),
    ) -> io::Result<()> {
        let len = self.slice_len;
        let Some(last) = range.end.checked_sub(len) else { return Ok(()) };
        let mut at = range.start;
        let mut wasted = 0;
        while at <= last && wasted / MAX_WASTE <= range.end - range.start {
            let checksum = checksum_at(&mut file, at, len, len)?;
            if self.wanted.contains(&checksum) {
                found(checksum, at);
                at += len;
                continue;
            }
            wasted += len;
            let Some(next) = self.next_candidate(&mut file, at..last, checksum.crc)? else { break };
            at = next;
        }
        Ok(())
    }

    /// The first window after `starts.start`, whose CRC is `crc`, and up to `starts.end`, that has a wanted CRC.
    fn next_candidate(
        &self,
        mut file: impl Read + Seek,
        starts: Range<u64>,
        mut crc: u32,
    ) -> io::Result<Option<u64>> {
        let mut leaving = Vec::new();
        let mut entering = Vec::new();
        let mut at = starts.start;
        while at < starts.end {
            for (buffer, offset) in [(&mut leaving, at), (&mut entering, at + self.slice_len)] {
                buffer.resize(STRIDE.min(starts.end - at) as usize, 0);
                file.seek(SeekFrom::Start(offset))?;
                file.read_exact(buffer)?;
            }
            for (&old, &new) in leaving.iter().zip(&entering) {
                crc =
                    (crc >> 8) ^ self.entering[usize::from(crc as u8 ^ new)] ^ self.leaving[usize::from(old)];
                at += 1;
                if self.filter[crc as usize % FILTER_LEN] && self.crcs.contains(&crc) {
                    return Ok(Some(at));
                }
            }
        }
        Ok(None)
    }
}

/// Of so many bytes at `offset`, filled up with zeros to a slice.
pub(crate) fn checksum_at(
    mut file: impl Read + Seek,
    offset: u64,
    len: u64,
    slice_len: u64,
) -> io::Result<Checksum> {
    file.seek(SeekFrom::Start(offset))?;
    let (mut hasher, mut buffer) = (SliceHasher::default(), vec![0; len.min(BUFFER_LEN as u64) as usize]);
    for (_, width) in pieces(len, BUFFER_LEN) {
        file.read_exact(&mut buffer[..width])?;
        hasher.update(&buffer[..width]);
    }
    Ok(hasher.finish(slice_len))
}
