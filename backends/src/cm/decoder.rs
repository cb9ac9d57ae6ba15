//! The decoding loop.

use filterchain_core::range::RangeDecoder;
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
                check(&coder)?;
                memory::reserve(output, copies)?;
                output.resize(output.len() + copies, byte);
            }
        }
        check(&coder)?;
    }
    if !coder.is_at_end() {
        return Err(StageError::corrupt("bytes are left over after the block"));
    }
    Ok(())
}

#[inline(always)]
fn check(coder: &RangeDecoder<'_>) -> Result<(), StageError> {
    if coder.failed() {
        return Err(StageError::corrupt("the data is invalid or ends early"));
    }
    Ok(())
}

/// About how far up the range the coded number lies, out of 65,536.
#[inline(always)]
fn fraction(coder: &RangeDecoder<'_>) -> u16 {
    (coder.offset() / ((coder.range() >> 16) + 1)) as u16
}

impl Coder for RangeDecoder<'_> {
    #[inline(always)]
    fn nibble(&mut self, kernel: impl Kernel, mixture: &Mixture, _: usize) -> usize {
        let total = u64::from(mixture.total());
        let unit = self.range() / total;
        // The exact way divides twice in a row after mixing. This guess needs neither result, and is
        // nearly always right.
        let mut nibble = kernel.find(mixture, fraction(self)) & 15;
        let (mut start, mut size) = mixture.interval(nibble);
        if self.offset().wrapping_sub(unit * u64::from(start)) >= unit * u64::from(size) {
            nibble = mixture.nibble_at(self.part(unit, total) as u16) & 15;
            (start, size) = mixture.interval(nibble);
        }
        self.narrow(unit * u64::from(start), unit * u64::from(size));
        nibble
    }

    #[inline(always)]
    fn bits(&mut self, count: usize, _: usize) -> usize {
        let unit = self.range() >> count;
        let bits = self.part(unit, 1 << count);
        self.narrow(unit * bits, unit);
        bits as usize
    }
}
