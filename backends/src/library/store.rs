//! The `store` backend.

use std::io::{self, Read, Write};

use filterchain_core::{
    DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec, StreamCodec, memory,
};

const SPEC: StageSpec = StageSpec::new("store", 1, Family::Entropy, "copies the bytes unchanged");

/// Copies its input, so that a filter's output can be kept or timed as it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Store;

impl Stage for Store {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        _: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        copy(input, output).map(|()| Outcome::Done)
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        context.check_len(input.len() as u64)?;
        copy(input, output)
    }

    fn as_stream(&self) -> Option<&dyn StreamCodec> {
        Some(self)
    }
}

impl StreamCodec for Store {
    fn encode_stream(
        &self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        _: &EncodeContext<'_>,
    ) -> Result<(), StageError> {
        Ok(io::copy(input, output).map(drop)?)
    }

    fn decode_stream(
        &self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        _: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        Ok(io::copy(input, output).map(drop)?)
    }
}

fn copy(input: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
    memory::reserve(output, input.len())?;
    output.extend_from_slice(input);
    Ok(())
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::Harness;

    #[test]
    fn copies_exactly() {
        let harness = Harness::new(&super::Store, "");
        harness.check();
        assert_eq!(harness.round_trip(b"as it is").unwrap(), b"as it is");
    }
}
