//! A chain's bare output, with no container: no checksums and no record of the chain.
//!
//! The input is one block, except that a lone stage with a [`StreamCodec`] streams. Each stage that can decline
//! puts one byte before its output: 1 if it ran, 0 if it declined.

use std::io::{Read, Write};

use crate::chain::{decode_step, intermediate_limit};
use crate::dictionary_choice::DictionaryChoice;
use crate::{
    Chain, DecodeContext, EncodeContext, Error, ErrorKind, MAX_BLOCK_SIZE, Result, SharedDictionary,
    StageError, Step, StreamCodec, memory,
};

/// Encodes all of `input`. With `verify`, it is one block, decoded and compared before anything is written.
pub fn encode(
    chain: &Chain,
    dictionary: Option<&dyn SharedDictionary>,
    verify: bool,
    input: &mut dyn Read,
    output: &mut dyn Write,
) -> Result<()> {
    if let Some((step, codec)) = lone_stream(chain).filter(|_| !verify) {
        let encoded = codec.encode_stream(input, output, &EncodeContext::new(&step.options));
        return encoded.map_err(|error| Error::from_stage(step.stage.spec().name, error));
    }
    let mut bytes = read_block(input, MAX_BLOCK_SIZE)?;
    let original = verify.then(|| bytes.clone());
    for (index, step) in chain.steps().iter().enumerate() {
        let encoded =
            step.encode(&bytes, chain.steps().get(index + 1), None, &DictionaryChoice::closed(dictionary))?;
        let flag = u8::from(encoded.is_some());
        bytes = encoded.unwrap_or(bytes);
        if step.stage.spec().may_decline {
            bytes.insert(0, flag);
        }
        if bytes.len() > intermediate_limit(MAX_BLOCK_SIZE) {
            return Err(too_large());
        }
    }
    if let Some(original) = original
        && decode_block(chain, dictionary, u64::MAX, bytes.clone())? != original
    {
        return Err(Error::new(ErrorKind::Other, "the output does not decode back to the input"));
    }
    Ok(output.write_all(&bytes)?)
}

/// Decodes all of `input`, which [`encode`] wrote with the same stages and dictionary.
pub fn decode(
    chain: &Chain,
    dictionary: Option<&dyn SharedDictionary>,
    memory_limit: u64,
    input: &mut dyn Read,
    output: &mut dyn Write,
) -> Result<()> {
    if let Some((step, codec)) = lone_stream(chain) {
        let context = DecodeContext { memory_limit, may_be_padded: true, ..DecodeContext::new(usize::MAX) };
        let decoded = codec.decode_stream(input, output, &context);
        return decoded.map_err(|error| Error::from_stage(step.stage.spec().name, error));
    }
    let bytes = read_block(input, intermediate_limit(MAX_BLOCK_SIZE))?;
    Ok(output.write_all(&decode_block(chain, dictionary, memory_limit, bytes)?)?)
}

fn decode_block(
    chain: &Chain,
    shared_dictionary: Option<&dyn SharedDictionary>,
    memory_limit: u64,
    mut bytes: Vec<u8>,
) -> Result<Vec<u8>> {
    for (index, Step { stage, .. }) in chain.steps().iter().enumerate().rev() {
        let limit = if index == 0 { MAX_BLOCK_SIZE } else { intermediate_limit(MAX_BLOCK_SIZE) };
        let limit = limit.min(usize::try_from(memory_limit).unwrap_or(usize::MAX));
        let context = DecodeContext { memory_limit, shared_dictionary, ..DecodeContext::new(limit) };
        bytes = match (stage.spec().may_decline, bytes.as_slice()) {
            (false, encoded) | (true, [1, encoded @ ..]) => decode_step(&**stage, encoded, &context)?,
            (true, [0, declined @ ..]) => declined.to_vec(),
            (true, _) => {
                let error =
                    StageError::corrupt("its flag byte is missing; is this the chain that wrote the data?");
                return Err(Error::from_stage(stage.spec().name, error));
            }
        };
    }
    Ok(bytes)
}

fn lone_stream(chain: &Chain) -> Option<(&Step, &dyn StreamCodec)> {
    let [step] = chain.steps() else { return None };
    Some((step, step.stage.as_stream()?))
}

fn read_block(input: &mut dyn Read, limit: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    memory::read_up_to(input, &mut bytes, limit + 1)?;
    if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
}

fn too_large() -> Error {
    Error::new(
        ErrorKind::Limit,
        "raw mode holds its data in one block of at most 1 GiB; an archive has no such limit",
    )
}
