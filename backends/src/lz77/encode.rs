//! Parses the input into triples, and writes them a section at a time.

use filterchain_core::bits::{BitWriter, Bucket};
use filterchain_core::huffman::Encoder;
use filterchain_core::{StageError, wire};

use super::window::{Match, Window};
use super::{FIRST_LENGTH_CLASS, HEAD_SYMBOLS, MODE, SECTION_TRIPLES};

/// Three codes and the extra bits of two numbers fit in this many bits.
const MAX_TRIPLE_BITS: u64 = 128;

pub(super) fn encode(input: &[u8], mut window: Window<'_>, output: &mut Vec<u8>) -> Result<(), StageError> {
    output.push(MODE);
    wire::put_varint(output, input.len() as u64);
    let mut writer = BitWriter::new(output);
    let mut triples = Vec::new();
    let mut position = 0;
    while position < input.len() {
        let found = window.longest_match(position);
        position += found.len as usize;
        triples.push((found, input[position]));
        position += 1;
        if triples.len() == SECTION_TRIPLES || position == input.len() {
            put_section(&mut writer, &triples)?;
            triples.clear();
        }
    }
    writer.finish();
    Ok(())
}

fn put_section(writer: &mut BitWriter<'_>, triples: &[(Match, u8)]) -> Result<(), StageError> {
    let (mut heads, mut distances, mut followers) = ([0; HEAD_SYMBOLS], [0; Bucket::CLASSES], [0; 256]);
    for &(found, byte) in triples {
        if found.len == 0 {
            heads[usize::from(byte)] += 1;
        } else {
            heads[FIRST_LENGTH_CLASS + Bucket::of(found.len).class] += 1;
            distances[Bucket::of(found.distance).class] += 1;
            followers[usize::from(byte)] += 1;
        }
    }
    let (heads, distances, followers) =
        (Encoder::new(&heads)?, Encoder::new(&distances)?, Encoder::new(&followers)?);
    for code in [&heads, &distances, &followers] {
        code.put_table(writer)?;
    }
    writer.reserve(MAX_TRIPLE_BITS * triples.len() as u64)?;
    for &(found, byte) in triples {
        if found.len == 0 {
            heads.put(writer, byte.into());
        } else {
            heads.put_number(writer, FIRST_LENGTH_CLASS, found.len);
            distances.put_number(writer, 0, found.distance);
            followers.put(writer, byte.into());
        }
    }
    Ok(())
}
