//! Rebuilds the bit sequence from the subsequences, and the text from that.

use filterchain_core::bits::{self, BitReader, BitWriter};
use filterchain_core::{DecodeContext, StageError, huffman, wire};

use super::coding::Coding;
use super::{MAX_BITMAP_WIDTH, MAX_VALUES, WORD_WIDTHS};

pub(super) fn decode(mut input: &[u8], context: &DecodeContext<'_>) -> Result<Vec<u8>, StageError> {
    let coding = Coding::from_number(wire::take_byte(&mut input)?)?;
    let width = u32::from(wire::take_byte(&mut input)?);
    if !WORD_WIDTHS.contains(&width) {
        return Err(StageError::needs_newer(format!("acw words of {width} bits")));
    }
    let len = context.check_len(wire::take_varint(&mut input)?)?;
    let subsequences = wire::take_varint(&mut input)?;
    let decoder = coding.take_decoder(&mut input)?;
    context.check_memory(input.len() as u64 * u64::from(width) / 8)?;

    let (mut sequence, mut values) = (Vec::new(), Vec::new());
    let mut writer = BitWriter::new(&mut sequence);
    for _ in 0..subsequences {
        let words = wire::take_varint(&mut input)?;
        take_table(&mut input, width, &mut values)?;
        let numbers = wire::take_bytes(&mut input, words)?;
        writer.reserve(words * u64::from(width))?;
        for &number in numbers {
            let value = values.get(usize::from(number));
            writer.put(
                (*value.ok_or_else(|| StageError::corrupt("a word is not in its table"))?).into(),
                width,
            );
        }
    }
    bits::expect_end(input)?;
    let sequence_len = writer.position();
    writer.finish();

    let mut reader = BitReader::new(&sequence);
    let text = huffman::take_bytes(&mut reader, &decoder, len)?;
    match sequence_len.checked_sub(reader.position()) {
        Some(padding) if padding < width.into() && reader.peek() == 0 => Ok(text),
        _ => Err(StageError::corrupt("the words do not end with the text")),
    }
}

/// Reads a subsequence's table into `values`, in ascending order.
pub(super) fn take_table(input: &mut &[u8], width: u32, values: &mut Vec<u16>) -> Result<(), StageError> {
    values.clear();
    if width <= MAX_BITMAP_WIDTH {
        for base in (0..1 << width).step_by(64) {
            let mut bits = u64::from_le_bytes(wire::take_array(input)?);
            while bits != 0 {
                values.push(base + bits.trailing_zeros() as u16);
                bits &= bits - 1;
            }
        }
    } else {
        let mut next = 0;
        for _ in 0..=wire::take_byte(input)? {
            let value = wire::take_varint(input)?.saturating_add(next);
            if value >> width != 0 {
                return Err(StageError::corrupt("a table holds a word that is too wide"));
            }
            values.push(value as u16);
            next = value + 1;
        }
    }
    if values.len() > MAX_VALUES {
        return Err(StageError::corrupt("a table holds over 256 words"));
    }
    Ok(())
}
