//! Characters ranked from the most common to the least, as E-HCDC and ACW both number them.

use std::cmp::Reverse;

use filterchain_core::StageError;
use filterchain_core::bits::{BitReader, BitWriter};
use filterchain_core::huffman::Code;

/// From 1 to 256 byte values, the most common first.
pub(crate) struct Ranking(pub Vec<u8>);

impl Ranking {
    /// Ranks the bytes that occur; ties go to the lower value. With none, it holds the byte 0.
    pub fn new(counts: &[u32; 256]) -> Self {
        let mut bytes: Vec<u8> = (0..=255).collect();
        bytes.sort_by_key(|&byte| Reverse(counts[usize::from(byte)]));
        bytes.truncate(counts.iter().filter(|&&count| count > 0).count().max(1));
        Self(bytes)
    }

    pub fn put(&self, writer: &mut BitWriter<'_>) {
        let is_wide = !self.0.is_ascii();
        writer.put(self.0.len() as u64 - 1, 8);
        writer.put(is_wide.into(), 1);
        self.0.iter().for_each(|&byte| writer.put(byte.into(), 7 + u32::from(is_wide)));
    }

    pub fn take(reader: &mut BitReader<'_>) -> Result<Self, StageError> {
        let len = reader.take(8) + 1;
        let width = 7 + reader.take(1);
        let bytes: Vec<u8> = (0..len).map(|_| reader.take(width) as u8).collect();
        reader.check()?;
        let mut seen = [false; 256];
        if bytes.iter().any(|&byte| std::mem::replace(&mut seen[usize::from(byte)], true)) {
            return Err(StageError::corrupt("a character is ranked twice"));
        }
        Ok(Self(bytes))
    }

    /// Turns the codes of all ranks into the codes of the 256 bytes, followed by those that no byte has.
    pub fn assign(&self, by_rank: impl Iterator<Item = Code>) -> Vec<Code> {
        let mut codes = vec![Code::default(); 256];
        for (rank, code) in by_rank.enumerate() {
            match self.0.get(rank) {
                Some(&byte) => codes[usize::from(byte)] = code,
                None => codes.push(code),
            }
        }
        codes
    }
}
