//! Finding slices that have moved, as they do when bytes are put in or left out.

use std::collections::HashSet;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::member::{Checksum, SliceHasher};

/// Longer slices are looked for only where they belong, since two must fit in memory.
pub(crate) const MAX_SLICE_LEN: u64 = 16 << 20;
const MIN_BUFFER_LEN: usize = 1 << 20;
/// A CRC that matches in vain costs a hash over a slice. The search ends after so many times the range's length.
const MAX_WASTE: u64 = 8;
const FILTER_LEN: usize = 1 << 18;

/// A CRC-32 that moves along a file, a byte at a time.
pub(crate) struct Roller {
    slice_len: usize,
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
            slice_len: slice_len as usize,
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
        let (len, mut start, mut wasted) = (self.slice_len, range.start, 0);
        let mut buffer = Vec::new();
        while range.end.saturating_sub(start) >= len as u64 {
            buffer.resize((range.end - start).min(MIN_BUFFER_LEN.max(2 * len) as u64) as usize, 0);
            file.seek(SeekFrom::Start(start))?;
            file.read_exact(&mut buffer)?;
            let (mut at, mut rolled) = (0, None);
            while let Some(window) = buffer.get(at..at + len) {
                let crc = rolled.unwrap_or_else(|| crc32fast::hash(window));
                if self.filter[crc as usize % FILTER_LEN] && self.crcs.contains(&crc) {
                    let mut hasher = SliceHasher::default();
                    hasher.update(window);
                    let checksum = hasher.finish(len as u64);
                    if self.wanted.contains(&checksum) {
                        found(checksum, start + at as u64);
                        (at, rolled) = (at + len, None);
                        continue;
                    }
                    wasted += len as u64;
                    if wasted / MAX_WASTE > range.end - range.start {
                        return Ok(());
                    }
                }
                rolled = buffer.get(at + len).map(|&next| {
                    (crc >> 8)
                        ^ self.entering[usize::from(crc as u8 ^ next)]
                        ^ self.leaving[usize::from(window[0])]
                });
                at += 1;
            }
            start += at as u64;
        }
        Ok(())
    }
}
