//! The encoding loop and its range coder.

use filterchain_core::{StageError, memory};

use super::kernel::{Kernel, Mixture};
use super::model::{Coder, Model};

/// Room is reserved for this many bytes at a time. None of them costs more than four.
const BATCH: usize = 1 << 16;

#[inline(always)]
pub(super) fn encode(kernel: impl Kernel, input: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
    let mut model = Model::new(kernel)?;
    let mut coder = RangeEncoder { low: 0, range: u64::MAX, output };
    let mut at = 0;
    while at < input.len() {
        let batch_end = input.len().min(at + BATCH);
        memory::reserve(coder.output, 4 * (batch_end - at) + 16)?;
        while at < batch_end {
            let byte = model.code_byte(&mut coder, input[at]);
            at += 1;
            if model.in_run() {
                let copies = input[at..].iter().take_while(|&&next| next == byte).count();
                model.code_run(&mut coder, copies);
                at += copies;
            }
        }
    }
    coder.finish();
    Ok(())
}

struct RangeEncoder<'a> {
    low: u64,
    range: u64,
    output: &'a mut Vec<u8>,
}

impl RangeEncoder<'_> {
    /// Narrows the range to `size` units, starting `start` units in.
    #[inline(always)]
    fn narrow(&mut self, unit: u64, start: u64, size: u64) {
        self.raise(unit * start);
        self.range = unit * size;
        if self.range >> 32 == 0 {
            self.output.extend_from_slice(&((self.low >> 32) as u32).to_be_bytes());
            self.low <<= 32;
            self.range <<= 32;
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

    /// Writes the fewest bytes that, followed by zeros, fall inside the range.
    fn finish(mut self) {
        for len in 0..=4 {
            let rounding = self.low.wrapping_neg() & (u64::MAX >> (8 * len));
            if rounding < self.range {
                self.raise(rounding);
                return self.output.extend_from_slice(&self.low.to_be_bytes()[..len]);
            }
        }
    }
}

#[cold]
fn carry(written: &mut [u8]) {
    for byte in written.iter_mut().rev() {
        *byte = byte.wrapping_add(1);
        if *byte != 0 {
            break;
        }
    }
}

impl Coder for RangeEncoder<'_> {
    #[inline(always)]
    fn nibble(&mut self, _: impl Kernel, mixture: &Mixture, nibble: usize) -> usize {
        let (start, size) = mixture.interval(nibble);
        self.narrow(self.range / u64::from(mixture.total()), start.into(), size.into());
        nibble
    }

    #[inline(always)]
    fn bits(&mut self, count: usize, bits: usize) -> usize {
        self.narrow(self.range >> count, bits as u64, 1);
        bits
    }
}
