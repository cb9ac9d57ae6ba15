//! Replays triples.

use filterchain_core::bits::{BitReader, Bucket};
use filterchain_core::huffman::Decoder;
use filterchain_core::{DecodeContext, StageError, memory, wire};

use super::{FIRST_LENGTH_CLASS, HEAD_SYMBOLS, MAX_MATCH, MODE, SECTION_TRIPLES};
use crate::repeat::repeat;

pub(super) fn decode(
    mut input: &[u8],
    output: &mut Vec<u8>,
    context: &DecodeContext<'_>,
) -> Result<(), StageError> {
    let mode = wire::take_byte(&mut input)?;
    if mode != MODE {
        return Err(StageError::needs_newer(format!("lz77 mode {mode}")));
    }
    let total = context.check_len(wire::take_varint(&mut input)?)?;
    let mut reader = BitReader::new(input);
    while output.len() < total {
        take_section(&mut reader, output, total)?;
    }
    reader.finish()
}

fn take_section(reader: &mut BitReader<'_>, output: &mut Vec<u8>, total: usize) -> Result<(), StageError> {
    let heads = Decoder::take_table(reader, HEAD_SYMBOLS)?;
    let distances = Decoder::take_table(reader, Bucket::CLASSES)?;
    let followers = Decoder::take_table(reader, 256)?;
    for _ in 0..SECTION_TRIPLES {
        let mut byte = heads.take(reader);
        if let Some(class) = byte.checked_sub(FIRST_LENGTH_CLASS) {
            let len = Bucket::take_value(class, reader) as usize;
            let distance = Bucket::take_value(distances.take(reader), reader) as usize;
            if !(1..=MAX_MATCH).contains(&len) || !(1..=output.len()).contains(&distance) {
                return Err(StageError::corrupt("a match has an impossible length or distance"));
            }
            repeat(output, output.len() - distance, len, total - 1)?;
            byte = followers.take(reader);
        }
        reader.check()?;
        memory::reserve(output, 1)?;
        output.push(byte as u8);
        if output.len() == total {
            break;
        }
    }
    Ok(())
}
