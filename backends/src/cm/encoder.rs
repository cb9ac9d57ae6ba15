//! The encoding loop.

use filterchain_core::range::RangeEncoder;
use filterchain_core::{StageError, memory};

use super::kernel::{Kernel, Mixture};
use super::model::{Coder, Model};

/// Room is reserved for this many bytes at a time. None of them costs more than four.
const BATCH: usize = 1 << 16;

#[inline(always)]
pub(super) fn encode(kernel: impl Kernel, input: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
    let mut model = Model::new(kernel)?;
    let mut coder = RangeEncoder::new(output);
    let mut at = 0;
    while at < input.len() {
        let batch_end = input.len().min(at + BATCH);
        memory::reserve(coder.output(), 4 * (batch_end - at) + 16)?;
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

impl Coder for RangeEncoder<'_> {
    #[inline(always)]
    fn nibble(&mut self, _: impl Kernel, mixture: &Mixture, nibble: usize) -> usize {
        let (start, size) = mixture.interval(nibble);
        let unit = self.range() / u64::from(mixture.total());
        self.narrow(unit * u64::from(start), unit * u64::from(size));
        nibble
    }

    #[inline(always)]
    fn bits(&mut self, count: usize, bits: usize) -> usize {
        let unit = self.range() >> count;
        self.narrow(unit * bits as u64, unit);
        bits
    }
}
