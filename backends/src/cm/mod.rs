//! An adaptive coder for the output of `bwt`. `docs/format/cm.md` specifies it.
//!
//! A byte is two 16-way choices, not eight binary ones, so that one vector holds a whole distribution.
//! Eight such distributions, which forget at different rates and look at different contexts, are averaged
//! with weights that follow their recent success.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod decoder;
mod encoder;
mod kernel;
mod model;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
mod neon;
#[cfg(test)]
mod tests;

use filterchain_core::wire::{put_varint, take_varint};
use filterchain_core::{DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec};

use kernel::Plain;

/// The longest input, which the run-length code sets.
const MAX_LEN: usize = 1 << 31;

const SPEC: StageSpec = StageSpec::new("cm", 1, Family::Entropy, "fast adaptive coder for the output of bwt");

/// A fast context-mixing coder for block-sorted data.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cm;

impl Stage for Cm {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        _: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        if input.len() > MAX_LEN {
            return Err(StageError::failed("takes at most 2 GiB at a time"));
        }
        put_varint(output, input.len() as u64);
        #[cfg(target_arch = "x86_64")]
        if let Some(kernel) = avx2::Avx2::detect() {
            return kernel.encode(input, output).map(|()| Outcome::Done);
        }
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        if let Some(kernel) = neon::Neon::detect() {
            return encoder::encode(kernel, input, output).map(|()| Outcome::Done);
        }
        encoder::encode(Plain, input, output).map(|()| Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let len = context.check_len(take_varint(&mut input)?)?;
        if len > MAX_LEN {
            return Err(StageError::corrupt("the length is over 2 GiB"));
        }
        context.check_memory(model::MEMORY as u64)?;
        #[cfg(target_arch = "x86_64")]
        if let Some(kernel) = avx2::Avx2::detect() {
            return kernel.decode(input, len, output);
        }
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        if let Some(kernel) = neon::Neon::detect() {
            return decoder::decode(kernel, input, len, output);
        }
        decoder::decode(Plain, input, len, output)
    }
}
