//! Lists of numbers, such as weights and run lengths, in a code that learns how large they tend to be.

use filterchain_core::StageError;
use filterchain_core::range::{RangeDecoder, RangeEncoder};

/// A number plus one has at most this many bits under its top one.
const MOST_BITS: usize = 31;

/// How often a choice has been 0 and 1, in halves, starting from one half each.
#[derive(Clone, Copy)]
struct Counts([u64; 2]);

impl Counts {
    const NEW: Self = Self([1, 1]);

    fn total(self) -> u64 {
        self.0[0] + self.0[1]
    }

    /// The start and the size of the part of `bit`, which is then counted.
    fn count(&mut self, bit: bool) -> (u64, u64) {
        let part = if bit { (self.0[0], self.0[1]) } else { (0, self.0[0]) };
        self.0[usize::from(bit)] += 2;
        if self.total() > 1024 {
            self.0 = self.0.map(|count| count.div_ceil(2));
        }
        part
    }
}

/// What has been learnt of one list.
pub(crate) struct List {
    is_longer: [Counts; MOST_BITS],
    first_bit: [Counts; MOST_BITS + 1],
}

impl List {
    pub(crate) fn new() -> Self {
        Self { is_longer: [Counts::NEW; MOST_BITS], first_bit: [Counts::NEW; MOST_BITS + 1] }
    }
}

pub(crate) struct Writer<'a>(RangeEncoder<'a>);

impl<'a> Writer<'a> {
    pub(crate) fn new(output: &'a mut Vec<u8>) -> Self {
        Self(RangeEncoder::new(output))
    }

    fn put_bit(&mut self, counts: &mut Counts, bit: bool) {
        let unit = self.0.range() / counts.total();
        let (start, size) = counts.count(bit);
        self.0.narrow(unit * start, unit * size);
    }

    pub(crate) fn put_plain(&mut self, value: u32, bits: usize) {
        for place in (0..bits).rev() {
            self.put_bit(&mut { Counts::NEW }, value >> place & 1 != 0);
        }
    }

    /// `value` is less than `u32::MAX`.
    pub(crate) fn put(&mut self, list: &mut List, value: u32) {
        let number = value + 1;
        let bits = number.ilog2() as usize;
        for (place, counts) in list.is_longer.iter_mut().enumerate().take(bits + 1) {
            self.put_bit(counts, place < bits);
        }
        if let Some(rest) = bits.checked_sub(1) {
            self.put_bit(&mut list.first_bit[bits], number >> rest & 1 != 0);
            self.put_plain(number, rest);
        }
    }

    pub(crate) fn put_signed(&mut self, list: &mut List, value: i32) {
        self.put(list, value.unsigned_abs());
        if value != 0 {
            self.put_plain(u32::from(value < 0), 1);
        }
    }

    pub(crate) fn finish(self) {
        self.0.finish();
    }
}

pub(crate) struct Reader<'a>(RangeDecoder<'a>);

impl<'a> Reader<'a> {
    pub(crate) fn new(input: &'a [u8]) -> Self {
        Self(RangeDecoder::new(input))
    }

    fn take_bit(&mut self, counts: &mut Counts) -> Result<bool, StageError> {
        let unit = self.0.range() / counts.total();
        let bit = self.0.part(unit, counts.total()) >= counts.0[0];
        let (start, size) = counts.count(bit);
        self.0.narrow(unit * start, unit * size);
        if self.0.failed() {
            return Err(StageError::corrupt("a list of numbers is cut short or out of range"));
        }
        Ok(bit)
    }

    pub(crate) fn take_plain(&mut self, bits: usize) -> Result<u32, StageError> {
        let mut value = 0;
        for _ in 0..bits {
            value = value << 1 | u32::from(self.take_bit(&mut { Counts::NEW })?);
        }
        Ok(value)
    }

    pub(crate) fn take(&mut self, list: &mut List) -> Result<u32, StageError> {
        let mut bits = 0;
        while bits < MOST_BITS && self.take_bit(&mut list.is_longer[bits])? {
            bits += 1;
        }
        let Some(rest) = bits.checked_sub(1) else { return Ok(0) };
        let top = 2 | u32::from(self.take_bit(&mut list.first_bit[bits])?);
        Ok((top << rest | self.take_plain(rest)?) - 1)
    }

    pub(crate) fn take_signed(&mut self, list: &mut List) -> Result<i64, StageError> {
        let size = i64::from(self.take(list)?);
        Ok(if size != 0 && self.take_plain(1)? == 1 { -size } else { size })
    }

    pub(crate) fn finish(self) -> Result<(), StageError> {
        if !self.0.is_at_end() {
            return Err(StageError::corrupt("bytes follow a list of numbers"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_come_back_and_repeats_cost_little() {
        let values = (0..32).flat_map(|bits| [(1 << bits) - 1, 1 << bits]).chain([u32::MAX - 1]);
        let mut coded = Vec::new();
        let mut writer = Writer::new(&mut coded);
        let mut lists = [List::new(), List::new()];
        for value in values.clone() {
            writer.put(&mut lists[0], value);
        }
        for _ in 0..4000 {
            writer.put_signed(&mut lists[1], -1);
        }
        writer.finish();
        assert!(coded.len() < 500 + 220, "{}", coded.len());

        let mut reader = Reader::new(&coded);
        let mut lists = [List::new(), List::new()];
        for value in values {
            assert_eq!(reader.take(&mut lists[0]).unwrap(), value);
        }
        for _ in 0..4000 {
            assert_eq!(reader.take_signed(&mut lists[1]).unwrap(), -1);
        }
        reader.finish().unwrap();
    }
}
