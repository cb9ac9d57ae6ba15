//! The decoding loop and its range coder.

use filterchain_core::{StageError, memory};

use super::kernel::{Kernel, Mixture};
use super::model::{Coder, Model};

/// Output grows by this much at a time, and only while the input lasts.
const BATCH: usize = 1 << 16;

#[inline(always)]
pub(super) fn decode(
    kernel: impl Kernel,
    input: &[u8],
    len: usize,
    output: &mut Vec<u8>,
) -> Result<(), StageError> {
    let mut model = Model::new(kernel)?;
    let mut coder = RangeDecoder::new(input);
    while output.len() < len {
        let batch_end = len.min(output.len() + BATCH);
        memory::reserve(output, batch_end - output.len())?;
        while output.len() < batch_end {
            let byte = model.code_byte(&mut coder, 0);
            output.push(byte);
            if model.in_run() {
                let copies = model.code_run(&mut coder, 0).filter(|&copies| copies <= len - output.len());
                let copies = copies.ok_or_else(|| StageError::corrupt("a run length is invalid"))?;
                coder.check()?;
                memory::reserve(output, copies)?;
                output.resize(output.len() + copies, byte);
            }
        }
        coder.check()?;
    }
    if coder.read < input.len() + 4 {
        return Err(StageError::corrupt("bytes are left over after the block"));
    }
    Ok(())
}

struct RangeDecoder<'a> {
    /// How far the coded number lies above the bottom of the range.
    offset: u64,
    range: u64,
    input: &'a [u8],
    /// Counts the zeros supplied past the end too.
    read: usize,
    strayed: bool,
}

impl<'a> RangeDecoder<'a> {
    fn new(input: &'a [u8]) -> Self {
        let mut coder = Self { offset: 0, range: u64::MAX, input, read: 0, strayed: false };
        coder.shift_in();
        coder.shift_in();
        coder
    }

    #[inline(always)]
    fn shift_in(&mut self) {
        let rest = self.input.get(self.read..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| zero_padded(rest));
        self.offset = self.offset << 32 | u64::from(u32::from_be_bytes(word));
        self.read += 4;
    }

    /// About how far up the range the coded number lies, out of 65,536.
    #[inline(always)]
    fn fraction(&self) -> u16 {
        (self.offset / ((self.range >> 16) + 1)) as u16
    }

    /// Which of `total` units the coded number lies in.
    #[inline(always)]
    fn point(&mut self, unit: u64, total: u64) -> u64 {
        let point = self.offset / unit;
        if point < total {
            return point;
        }
        (self.strayed, self.offset) = (true, 0);
        0
    }

    #[inline(always)]
    fn narrow(&mut self, unit: u64, start: u64, size: u64) {
        self.offset -= unit * start;
        self.range = unit * size;
        if self.range >> 32 == 0 {
            self.shift_in();
            self.range <<= 32;
        }
    }

    #[inline(always)]
    fn check(&self) -> Result<(), StageError> {
        if self.strayed || self.read > self.input.len() + 8 {
            return Err(StageError::corrupt("the data is invalid or ends early"));
        }
        Ok(())
    }
}

#[cold]
fn zero_padded(tail: &[u8]) -> [u8; 4] {
    std::array::from_fn(|at| tail.get(at).copied().unwrap_or(0))
}

impl Coder for RangeDecoder<'_> {
    #[inline(always)]
    fn nibble(&mut self, kernel: impl Kernel, mixture: &Mixture, _: usize) -> usize {
        let total = u64::from(mixture.total());
        let unit = self.range / total;
        // The exact way divides twice in a row after mixing. This guess needs neither result, and is
        // nearly always right.
        let mut nibble = kernel.find(mixture, self.fraction()) & 15;
        let (mut start, mut size) = mixture.interval(nibble);
        if self.offset.wrapping_sub(unit * u64::from(start)) >= unit * u64::from(size) {
            nibble = mixture.nibble_at(self.point(unit, total) as u16) & 15;
            (start, size) = mixture.interval(nibble);
        }
        self.narrow(unit, start.into(), size.into());
        nibble
    }

    #[inline(always)]
    fn bits(&mut self, count: usize, _: usize) -> usize {
        let unit = self.range >> count;
        let bits = self.point(unit, 1 << count);
        self.narrow(unit, bits, 1);
        bits as usize
    }
}
