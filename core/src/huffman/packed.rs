//! A byte string Huffman coded with its table: the whole of `pairhuff`, and the literals of a grammar.
//! `docs/format/pairhuff.md` is the specification.

use super::{Decoder, Encoder, count_bytes, put_bytes, take_bytes};
use crate::bits::{BitReader, BitWriter};
use crate::{DecodeContext, StageError, memory, wire};

const STORED: u8 = 0;
const BYTES: u8 = 1;
const PAIRS: u8 = 2;

/// What gets a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// Whichever of pairs, bytes and no coding is smallest.
    Best,
    /// Pairs of bytes.
    Pairs,
    /// Single bytes.
    Bytes,
}

/// Appends `input`, coded, to `output`.
pub fn pack(input: &[u8], unit: Unit, output: &mut Vec<u8>) -> Result<(), StageError> {
    let counts = count_bytes(input)?;
    let byte_code = Encoder::new(&counts)?;
    let byte_size = coded_size(|writer| byte_code.put_table(writer), byte_code.cost(&counts))?;
    let mut pairs = None;
    if unit != Unit::Bytes && !input.is_empty() {
        let code = PairCode::new(input, &counts)?;
        let size = coded_size(|writer| code.put_table(writer), code.cost)?;
        pairs = (unit == Unit::Pairs || size < byte_size.min(input.len() as u64)).then_some(code);
    }
    let is_stored = pairs.is_none() && unit != Unit::Bytes && byte_size >= input.len() as u64;
    output.push(if is_stored { STORED } else { pairs.as_ref().map_or(BYTES, |_| PAIRS) });
    wire::put_varint(output, input.len() as u64);
    if is_stored {
        memory::reserve(output, input.len())?;
        output.extend_from_slice(input);
        return Ok(());
    }
    let mut writer = BitWriter::new(output);
    if let Some(code) = pairs {
        code.put_table(&mut writer)?;
        writer.reserve(code.cost)?;
        for_each_pair(input, &code.alphabet, |symbol| code.encoder.put(&mut writer, symbol));
    } else {
        byte_code.put_table(&mut writer)?;
        put_bytes(&mut writer, byte_code.codes(), input)?;
    }
    writer.finish();
    Ok(())
}

/// The bytes that a table and `payload` more bits take.
fn coded_size(
    put_table: impl FnOnce(&mut BitWriter<'_>) -> Result<(), StageError>,
    payload: u64,
) -> Result<u64, StageError> {
    let mut scratch = Vec::new();
    let mut writer = BitWriter::new(&mut scratch);
    put_table(&mut writer)?;
    Ok((writer.position() + payload).div_ceil(8))
}

/// A code over pairs of the byte values in use, which keeps the table small.
struct PairCode {
    alphabet: Vec<u8>,
    encoder: Encoder,
    cost: u64,
}

impl PairCode {
    fn new(input: &[u8], byte_counts: &[u32; 256]) -> Result<Self, StageError> {
        let alphabet: Vec<u8> = (0..=255).filter(|&byte| byte_counts[usize::from(byte)] > 0).collect();
        let mut counts = vec![0; alphabet.len().pow(2)];
        for_each_pair(input, &alphabet, |symbol| counts[symbol] += 1);
        let encoder = Encoder::new(&counts)?;
        Ok(Self { alphabet, cost: encoder.cost(&counts), encoder })
    }

    fn put_table(&self, writer: &mut BitWriter<'_>) -> Result<(), StageError> {
        writer.put(self.alphabet.len() as u64 - 1, 8);
        let mut next = 0;
        for byte in self.alphabet.iter().copied().map(u32::from) {
            writer.put_gamma(byte + 1 - next);
            next = byte + 1;
        }
        self.encoder.put_table(writer)
    }
}

/// Visits the symbol of each pair. An odd last byte is paired with itself.
fn for_each_pair(input: &[u8], alphabet: &[u8], mut visit: impl FnMut(usize)) {
    let mut places = [0; 256];
    alphabet.iter().enumerate().for_each(|(place, &byte)| places[usize::from(byte)] = place);
    let symbol =
        |first: u8, second: u8| places[usize::from(first)] * alphabet.len() + places[usize::from(second)];
    let (pairs, odd) = input.as_chunks();
    pairs.iter().for_each(|&[first, second]| visit(symbol(first, second)));
    odd.iter().for_each(|&last| visit(symbol(last, last)));
}

/// Reads what [`pack`] wrote, and advances `input` past it.
pub fn unpack(input: &mut &[u8], context: &DecodeContext<'_>) -> Result<Vec<u8>, StageError> {
    let mode = wire::take_byte(input)?;
    if mode > PAIRS {
        return Err(StageError::needs_newer(format!("Huffman mode {mode}")));
    }
    let len = context.check_len(wire::take_varint(input)?)?;
    if mode == STORED {
        let stored = wire::take_bytes(input, len as u64)?;
        let mut output = Vec::new();
        memory::reserve(&mut output, len)?;
        output.extend_from_slice(stored);
        return Ok(output);
    }
    let mut reader = BitReader::new(input);
    let output = if mode == BYTES {
        let decoder = Decoder::take_table(&mut reader, 256)?;
        take_bytes(&mut reader, &decoder, len)?
    } else {
        take_pairs(&mut reader, len)?
    };
    *input = reader.into_rest()?;
    Ok(output)
}

fn take_pairs(reader: &mut BitReader<'_>, len: usize) -> Result<Vec<u8>, StageError> {
    let mut alphabet = Vec::new();
    let mut next = 0u64;
    for _ in 0..=reader.take(8) {
        next += u64::from(reader.take_gamma()?);
        alphabet.push(u8::try_from(next - 1).map_err(|_| StageError::corrupt("a byte value is above 255"))?);
    }
    let pairs: Vec<[u8; 2]> =
        alphabet.iter().flat_map(|&first| alphabet.iter().map(move |&second| [first, second])).collect();
    let decoder = Decoder::take_table(reader, pairs.len())?;
    reader.require(len.div_ceil(2) as u64)?;
    let mut output: Vec<u8> = memory::zeroed(len)?;
    let (whole, odd) = output.as_chunks_mut();
    whole.iter_mut().for_each(|pair| *pair = pairs[decoder.take(reader)]);
    odd.iter_mut().for_each(|last| *last = pairs[decoder.take(reader)][0]);
    Ok(output)
}
