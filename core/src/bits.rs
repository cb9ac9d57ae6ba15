//! The bit reader and writer of the native codecs. Bytes fill from their low bit, and a field is written low
//! bit first. `docs/format/bits.md` is the specification.

use crate::{StageError, memory};

/// The most bits that one call may write or read.
pub const MAX_FIELD: u32 = 56;

/// Appends bits to a byte vector. The last byte is written by [`finish`](Self::finish).
#[derive(Debug)]
pub struct BitWriter<'a> {
    output: &'a mut Vec<u8>,
    /// The bits of the unfinished byte.
    pending: u64,
    pending_len: u32,
}

impl<'a> BitWriter<'a> {
    /// Starts at the end of `output`.
    pub fn new(output: &'a mut Vec<u8>) -> Self {
        Self { output, pending: 0, pending_len: 0 }
    }

    /// Makes room for `bits` more bits, so that writing them cannot abort for want of memory.
    #[inline]
    pub fn reserve(&mut self, bits: u64) -> Result<(), StageError> {
        memory::reserve(self.output, usize::try_from(bits / 8 + 16).unwrap_or(usize::MAX))
    }

    /// The number of bits in the output, counting what it held at the start.
    #[must_use]
    pub fn position(&self) -> u64 {
        self.output.len() as u64 * 8 + u64::from(self.pending_len)
    }

    /// Writes `value`, which must fit in `width` bits.
    #[inline]
    pub fn put(&mut self, value: u64, width: u32) {
        debug_assert!(width <= MAX_FIELD && value >> width == 0);
        let (bits, len) = (self.pending | value << self.pending_len, self.pending_len + width);
        // Storing a whole word and taking back the unfinished part needs no branch.
        let end = self.output.len() + (len / 8) as usize;
        self.output.extend_from_slice(&bits.to_le_bytes());
        self.output.truncate(end);
        self.pending = bits >> (len & !7);
        self.pending_len = len & 7;
    }

    /// Writes the value and width that `field` gives for each item. Much faster than a [`put`](Self::put) each,
    /// as the state stays in registers.
    #[inline]
    pub fn put_all<T>(&mut self, items: &[T], field: impl Fn(&T) -> (u64, u32)) -> Result<(), StageError> {
        const BATCH: usize = 512;
        let mut buffer = [0; 8 * BATCH + 8];
        for batch in items.chunks(BATCH) {
            let (mut bits, mut len, mut filled) = (self.pending, self.pending_len, 0);
            for (value, width) in batch.iter().map(&field) {
                debug_assert!(width <= MAX_FIELD && value >> width == 0);
                (bits, len) = (bits | value << len, len + width);
                buffer[filled % (8 * BATCH)..][..8].copy_from_slice(&bits.to_le_bytes());
                filled += (len / 8) as usize;
                (bits, len) = (bits >> (len & !7), len & 7);
            }
            (self.pending, self.pending_len) = (bits, len);
            memory::reserve(self.output, filled + 8)?;
            self.output.extend_from_slice(&buffer[..filled]);
        }
        Ok(())
    }

    /// Writes `value`, which is at least 1, in Elias's gamma code.
    pub fn put_gamma(&mut self, value: u32) {
        let width = value.ilog2();
        self.put(1 << width, width + 1);
        self.put(u64::from(value ^ 1 << width), width);
    }

    /// Writes `value`, which is below `bound`, in a truncated binary code: one that wastes no bit pattern.
    #[inline]
    pub fn put_below(&mut self, value: u32, bound: u32) {
        let (width, short_codes) = truncated_binary(bound);
        let code = if value >> width == 0 { value } else { value + short_codes };
        self.put(code.into(), width + u32::from(value >= short_codes));
    }

    /// Pads the last byte with zeros.
    pub fn finish(self) {
        if self.pending_len > 0 {
            self.output.push(self.pending as u8);
        }
    }
}

/// The width of the short codes for values below `bound`, and how many values have one.
#[inline]
fn truncated_binary(bound: u32) -> (u32, u32) {
    let width = bound.ilog2();
    (width, ((2u64 << width) - u64::from(bound)) as u32)
}

/// Reads bits from a slice. Past the end it reads zeros, which keeps checks out of inner loops: callers find
/// out from [`check`](Self::check) or [`finish`](Self::finish).
#[derive(Clone, Copy, Debug)]
pub struct BitReader<'a> {
    input: &'a [u8],
    position: u64,
}

impl<'a> BitReader<'a> {
    /// Starts at the first bit of `input`.
    #[must_use]
    pub fn new(input: &'a [u8]) -> Self {
        Self { input, position: 0 }
    }

    /// Starts at bit `position` of `input`.
    pub fn at(input: &'a [u8], position: u64) -> Result<Self, StageError> {
        let reader = Self { input, position };
        reader.check().map(|()| reader)
    }

    /// The number of bits read.
    #[must_use]
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The next bits, of which at least [`MAX_FIELD`] are real.
    #[inline]
    #[must_use]
    pub fn peek(&self) -> u64 {
        let rest = self.input.get((self.position / 8) as usize..).unwrap_or_default();
        let word = rest.first_chunk().map_or_else(|| padded_word(rest), |word| u64::from_le_bytes(*word));
        word >> (self.position % 8)
    }

    /// Moves past `width` bits.
    #[inline]
    pub fn skip(&mut self, width: u32) {
        self.position += u64::from(width);
    }

    /// Reads a field of at most 32 bits.
    #[inline]
    pub fn take(&mut self, width: u32) -> u32 {
        let value = self.peek() & ((1 << width) - 1);
        self.skip(width);
        value as u32
    }

    /// Reads what [`BitWriter::put_gamma`] wrote.
    pub fn take_gamma(&mut self) -> Result<u32, StageError> {
        let width = self.peek().trailing_zeros();
        if width >= 32 {
            return Err(StageError::corrupt("a number is cut short or does not fit 32 bits"));
        }
        self.skip(width + 1);
        Ok(1 << width | self.take(width))
    }

    /// Reads what [`BitWriter::put_below`] wrote. The result is always below `bound`.
    #[inline]
    pub fn take_below(&mut self, bound: u32) -> u32 {
        let (width, short_codes) = truncated_binary(bound);
        let bits = self.peek();
        let low = (bits & ((1 << width) - 1)) as u32;
        let is_long = low >= short_codes;
        self.skip(width + u32::from(is_long));
        if is_long && bits >> width & 1 == 1 { low - short_codes + (1 << width) } else { low }
    }

    /// Fails unless `bits` more bits are left. A decoder calls it before it allocates for a claimed count.
    #[inline]
    pub fn require(&self, bits: u64) -> Result<(), StageError> {
        if self.position.saturating_add(bits) > self.input.len() as u64 * 8 {
            return Err(StageError::corrupt("the data ends early"));
        }
        Ok(())
    }

    /// Fails if reading has gone past the end.
    #[inline]
    pub fn check(&self) -> Result<(), StageError> {
        self.require(0)
    }

    /// Moves past the zeros that pad the current byte, and returns the bytes that follow.
    pub fn into_rest(mut self) -> Result<&'a [u8], StageError> {
        self.check()?;
        if self.take((self.position.wrapping_neg() % 8) as u32) != 0 {
            return Err(StageError::corrupt("the padding bits are not zero"));
        }
        Ok(&self.input[(self.position / 8) as usize..])
    }

    /// Fails unless only padding is left.
    pub fn finish(self) -> Result<(), StageError> {
        expect_end(self.into_rest()?)
    }
}

#[cold]
fn padded_word(tail: &[u8]) -> u64 {
    tail.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// Fails unless `rest`, the input that a decoder has not read, is empty.
pub fn expect_end(rest: &[u8]) -> Result<(), StageError> {
    if rest.is_empty() { Ok(()) } else { Err(StageError::corrupt("bytes follow the end of the data")) }
}

/// A 32-bit number split into a class, to be Huffman coded, and low bits, to be written as they are.
#[derive(Clone, Copy, Debug)]
pub struct Bucket {
    /// Below [`Self::CLASSES`].
    pub class: usize,
    /// The bits that the class leaves open.
    pub extra: u32,
    /// How many those are.
    pub extra_width: u32,
}

impl Bucket {
    /// The number of classes: one for each number below 8, then four for each power of two.
    pub const CLASSES: usize = 124;

    /// Splits `value`.
    #[inline]
    #[must_use]
    pub fn of(value: u32) -> Self {
        let extra_width = (value | 4).ilog2() - 2;
        let class = (4 * extra_width + (value >> extra_width)) as usize;
        Self { class, extra: value & ((1 << extra_width) - 1), extra_width }
    }

    /// Reads the extra bits of `class`, and returns the number.
    #[inline]
    pub fn take_value(class: usize, reader: &mut BitReader<'_>) -> u32 {
        let class = class as u32;
        let extra_width = (class / 4).saturating_sub(1);
        (class - 4 * extra_width) << extra_width | reader.take(extra_width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_fill_bytes_from_the_low_bit() {
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        writer.put(5, 3);
        writer.put_gamma(6);
        writer.put_below(4, 5);
        writer.finish();
        assert_eq!(bytes, [0xa5, 0x07]);
    }

    #[test]
    fn every_kind_of_number_comes_back() {
        let edges: Vec<u32> = (0..32).flat_map(|bit| [1 << bit, u32::MAX >> bit]).collect();
        let bounded: Vec<(u32, u32)> =
            (1..70).flat_map(|bound| (0..bound).map(move |n| (n, bound))).collect();
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        for &value in &edges {
            let bucket = Bucket::of(value);
            assert!(bucket.class < Bucket::CLASSES);
            writer.put_gamma(value);
            writer.put(bucket.extra.into(), bucket.extra_width);
        }
        bounded.iter().for_each(|&(value, bound)| writer.put_below(value, bound));
        writer.finish();

        let mut reader = BitReader::new(&bytes);
        for &value in &edges {
            assert_eq!(reader.take_gamma().unwrap(), value);
            assert_eq!(Bucket::take_value(Bucket::of(value).class, &mut reader), value);
        }
        bounded.iter().for_each(|&(value, bound)| assert_eq!(reader.take_below(bound), value));
        reader.finish().unwrap();
    }

    #[test]
    fn the_end_must_be_exact() {
        let finish_after = |input: &[u8], width| {
            let mut reader = BitReader::new(input);
            reader.take(width);
            reader.finish()
        };
        assert!(finish_after(&[0x07], 3).is_ok());
        assert!(finish_after(&[0x0f], 3).is_err());
        assert!(finish_after(&[0x07, 0], 3).is_err());
        assert!(finish_after(&[0x07], 9).is_err());
    }
}
