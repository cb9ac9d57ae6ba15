//! LZ4 as a filterchain backend, for when decoding speed matters more than size.
//!
//! Format: the original length as 4 bytes, least significant first, then one LZ4 block.
#![forbid(unsafe_code)]

use filterchain_plugin::{
    DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec, memory,
};
use lz4_flex::block;

const SPEC: StageSpec = StageSpec::new("lz4", 1, Family::Lz, "LZ4 blocks: larger than zstd, and quicker");

/// No byte of an LZ4 block stands for more bytes than this.
const MAX_EXPANSION: usize = 255;

/// The stage.
#[derive(Debug)]
pub struct Lz4;

impl Stage for Lz4 {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(&self, input: &[u8], output: &mut Vec<u8>, _: &EncodeContext) -> Result<Outcome, StageError> {
        let header = u32::try_from(input.len()).map_err(|_| StageError::failed("over 4 GiB"))?.to_le_bytes();
        *output = memory::zeroed(header.len() + block::get_maximum_output_size(input.len()))?;
        output[..header.len()].copy_from_slice(&header);
        let written = block::compress_into(input, &mut output[header.len()..]);
        output.truncate(header.len() + written.map_err(|error| StageError::failed(error.to_string()))?);
        Ok(Outcome::Done)
    }

    fn decode(&self, input: &[u8], output: &mut Vec<u8>, context: &DecodeContext) -> Result<(), StageError> {
        let (header, packed) = input.split_first_chunk().ok_or_else(|| StageError::corrupt("no length"))?;
        let len = context.check_len(u32::from_le_bytes(*header).into())?;
        if len / MAX_EXPANSION > packed.len() {
            return Err(StageError::corrupt("the block is too short for its length"));
        }
        *output = memory::zeroed(len)?;
        match block::decompress_into(packed, output) {
            Ok(written) if written == len => Ok(()),
            Ok(_) => Err(StageError::corrupt("the block ends early")),
            Err(error) => Err(StageError::corrupt(error.to_string())),
        }
    }
}

filterchain_plugin::export_stage!(Lz4);
