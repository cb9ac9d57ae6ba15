//! The 64-bit range coder of `cm` and `wordmix`. A stage shares the range out among its symbols; this module
//! turns the parts that were chosen into bytes, and back.

/// The range is topped up, four bytes at a time, whenever it falls below this.
const LEAST_RANGE: u64 = 1 << 32;

/// Appends a stream to a buffer.
#[derive(Debug)]
pub struct RangeEncoder<'a> {
    low: u64,
    range: u64,
    output: &'a mut Vec<u8>,
}

impl<'a> RangeEncoder<'a> {
    /// An encoder that appends to `output`.
    #[inline]
    pub fn new(output: &'a mut Vec<u8>) -> Self {
        Self { low: 0, range: u64::MAX, output }
    }

    /// The buffer, so that room can be reserved in it.
    #[inline(always)]
    pub fn output(&mut self) -> &mut Vec<u8> {
        self.output
    }

    /// The size of the range, at least 2 to the 32.
    #[inline(always)]
    #[must_use]
    pub fn range(&self) -> u64 {
        self.range
    }

    /// Keeps the part of the range that has `size` values from `start` on.
    #[inline(always)]
    pub fn narrow(&mut self, start: u64, size: u64) {
        self.raise(start);
        self.range = size;
        if size < LEAST_RANGE {
            self.output.extend_from_slice(&((self.low >> 32) as u32).to_be_bytes());
            self.low <<= 32;
            self.range <<= 32;
        }
    }

    /// Ends the stream with the fewest bytes that, followed by zeros, fall inside the range.
    #[inline]
    pub fn finish(mut self) {
        for len in 0..=4 {
            let rounding = self.low.wrapping_neg() & (u64::MAX >> (8 * len));
            if rounding < self.range {
                self.raise(rounding);
                return self.output.extend_from_slice(&self.low.to_be_bytes()[..len]);
            }
        }
    }

    #[inline(always)]
    fn raise(&mut self, amount: u64) {
        let overflowed;
        (self.low, overflowed) = self.low.overflowing_add(amount);
        if overflowed {
            carry(self.output);
        }
    }
}

#[cold]
#[inline]
fn carry(written: &mut [u8]) {
    for byte in written.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

/// Reads a stream, which may be hostile, as if zeros followed it.
#[derive(Debug)]
pub struct RangeDecoder<'a> {
    offset: u64,
    range: u64,
    input: &'a [u8],
    /// Counts the zeros supplied past the end too.
    read: usize,
    /// Whether the coded number fell in a part of the range that no encoder uses.
    strayed: bool,
}

impl<'a> RangeDecoder<'a> {
    /// A decoder at the start of `input`.
    #[inline]
    #[must_use]
    pub fn new(input: &'a [u8]) -> Self {
        let mut decoder = Self { offset: 0, range: u64::MAX, input, read: 0, strayed: false };
        decoder.shift_in();
        decoder.shift_in();
        decoder
    }

    /// The size of the range, at least 2 to the 32.
    #[inline(always)]
    #[must_use]
    pub fn range(&self) -> u64 {
        self.range
    }

    /// How far the coded number lies above the bottom of the range.
    #[inline(always)]
    #[must_use]
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Follows [`RangeEncoder::narrow`]. `start` is at most [`Self::offset`].
    #[inline(always)]
    pub fn narrow(&mut self, start: u64, size: u64) {
        self.offset -= start;
        self.range = size;
        if size < LEAST_RANGE {
            self.shift_in();
            self.range <<= 32;
        }
    }

    /// Which of `total` parts of size `unit` the coded number lies in. If in none, the stream has failed.
    #[inline(always)]
    pub fn part(&mut self, unit: u64, total: u64) -> u64 {
        let part = self.offset / unit;
        if part < total {
            return part;
        }
        (self.strayed, self.offset) = (true, 0);
        0
    }

    /// Fails the stream if the coded number has `strayed` past every symbol.
    #[inline(always)]
    pub fn fail_if(&mut self, strayed: bool) {
        self.strayed |= strayed;
    }

    /// Whether what was decoded so far cannot have come from an encoder.
    #[inline(always)]
    #[must_use]
    pub fn failed(&self) -> bool {
        self.strayed | (self.read > self.input.len() + 8)
    }

    /// Whether the stream ends here. An encoder leaves out at least four of the bytes that were read.
    #[inline]
    #[must_use]
    pub fn is_at_end(&self) -> bool {
        self.read >= self.input.len() + 4
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        let rest = self.input.get(self.read..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| zero_padded(rest));
        self.offset = self.offset << 32 | u64::from(u32::from_be_bytes(word));
        self.read += 4;
    }
}

#[cold]
fn zero_padded(tail: &[u8]) -> [u8; 4] {
    std::array::from_fn(|at| tail.get(at).copied().unwrap_or(0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;

    #[test]
    fn parts_come_back_and_the_bytes_before_the_stream_stay() {
        let mut rng = Rng(1);
        for len in 0..300 {
            let totals: Vec<usize> = (0..len).map(|_| rng.pick(&[2, 3, 1000, 65_536])).collect();
            // The last part of a range is the one that carries.
            let parts: Vec<usize> = totals.iter().map(|&total| rng.below(2 * total).min(total - 1)).collect();
            let mut output = vec![0xff];
            let mut encoder = RangeEncoder::new(&mut output);
            for (&part, &total) in parts.iter().zip(&totals) {
                let unit = encoder.range() / total as u64;
                encoder.narrow(unit * part as u64, unit);
            }
            encoder.finish();
            assert_eq!(output[0], 0xff);

            let mut decoder = RangeDecoder::new(&output[1..]);
            for (&part, &total) in parts.iter().zip(&totals) {
                let unit = decoder.range() / total as u64;
                assert_eq!(decoder.part(unit, total as u64), part as u64);
                decoder.narrow(unit * part as u64, unit);
            }
            assert!(decoder.is_at_end() && !decoder.failed());
        }
    }

    #[test]
    fn a_number_past_every_part_fails_the_stream() {
        let mut decoder = RangeDecoder::new(&[0xff; 8]);
        decoder.part(u64::MAX / 4, 3);
        assert!(decoder.failed());
    }
}
