//! Writes symbols, and the table that a decoder needs.

use super::{Code, MAX_CODE_LEN, lengths};
use crate::StageError;
use crate::bits::{BitWriter, Bucket};

/// A Huffman code, for writing.
#[derive(Debug)]
pub struct Encoder {
    codes: Vec<Code>,
}

impl Encoder {
    /// The code for an alphabet of 1 to [`MAX_SYMBOLS`](super::MAX_SYMBOLS) symbols with these counts.
    pub fn new(counts: &[u32]) -> Result<Self, StageError> {
        Self::limited(counts, MAX_CODE_LEN)
    }

    fn limited(counts: &[u32], max_len: u32) -> Result<Self, StageError> {
        Ok(Self { codes: lengths::canonical_codes(&lengths::from_counts(counts, max_len)?)? })
    }

    /// The code of each symbol.
    #[must_use]
    pub fn codes(&self) -> &[Code] {
        &self.codes
    }

    /// The bits that symbols with these counts take.
    #[must_use]
    pub fn cost(&self, counts: &[u32]) -> u64 {
        self.codes.iter().zip(counts).map(|(code, &count)| u64::from(code.len) * u64::from(count)).sum()
    }

    /// Writes one symbol.
    #[inline]
    pub fn put(&self, writer: &mut BitWriter<'_>, symbol: usize) {
        let code = self.codes[symbol];
        writer.put(code.bits.into(), code.len);
    }

    /// Writes a number, whose classes are the symbols from `first_class` on.
    #[inline]
    pub fn put_number(&self, writer: &mut BitWriter<'_>, first_class: usize, value: u32) {
        let bucket = Bucket::of(value);
        let code = self.codes[first_class + bucket.class];
        writer.put(u64::from(code.bits) | u64::from(bucket.extra) << code.len, code.len + bucket.extra_width);
    }

    /// Writes the code lengths, themselves Huffman coded, with each run of unused symbols as one item.
    pub fn put_table(&self, writer: &mut BitWriter<'_>) -> Result<(), StageError> {
        writer.reserve(128 + 8 * self.codes.len() as u64)?;
        let items = || self.codes.chunk_by(|left, right| left.len == 0 && right.len == 0);
        let longest = self.codes.iter().map(|code| code.len).max().unwrap_or(0);
        let mut counts = vec![0; longest as usize + 1];
        items().for_each(|item| counts[item[0].len as usize] += 1);
        let length_code = Self::limited(&counts, 7)?;
        writer.put(longest.into(), 5);
        length_code.codes.iter().for_each(|code| writer.put(code.len.into(), 3));
        for item in items() {
            length_code.put(writer, item[0].len as usize);
            if item[0].len == 0 {
                writer.put_gamma(item.len() as u32);
            }
        }
        Ok(())
    }
}
