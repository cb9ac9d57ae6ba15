//! Fast loops for a prefix code whose symbols are bytes.

use super::{Code, Decoder};
use crate::bits::{BitReader, BitWriter, MAX_FIELD};
use crate::{StageError, memory};

/// How often each byte value occurs.
pub fn count_bytes(input: &[u8]) -> Result<[u32; 256], StageError> {
    if u32::try_from(input.len()).is_err() {
        return Err(StageError::failed("cannot code a block of 4 GiB or more; use smaller blocks"));
    }
    // With four tables, a run of one byte does not wait on one counter.
    let mut tables = [[0u32; 256]; 4];
    let (quads, tail) = input.as_chunks::<4>();
    for quad in quads {
        tables.iter_mut().zip(quad).for_each(|(table, &byte)| table[usize::from(byte)] += 1);
    }
    tail.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    Ok(std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum()))
}

/// Writes the code of each byte of `input`. `codes` starts with those of the 256 byte values.
pub fn put_bytes(writer: &mut BitWriter<'_>, codes: &[Code], input: &[u8]) -> Result<(), StageError> {
    let codes: [Code; 256] = std::array::from_fn(|byte| codes[byte]);
    let longest = codes.iter().map(|code| code.len).max().unwrap_or(0);
    for piece in input.chunks(1 << 16) {
        writer.reserve(piece.len() as u64 * u64::from(longest))?;
        if 4 * longest <= MAX_FIELD {
            put_groups::<4>(writer, &codes, piece);
        } else {
            put_groups::<2>(writer, &codes, piece);
        }
    }
    Ok(())
}

fn put_groups<const N: usize>(writer: &mut BitWriter<'_>, codes: &[Code; 256], input: &[u8]) {
    let join = |group: &[u8]| {
        let codes = group.iter().map(|&byte| codes[usize::from(byte)]);
        codes.fold((0, 0), |(bits, len), code| (bits | u64::from(code.bits) << len, len + code.len))
    };
    let (groups, tail) = input.as_chunks::<N>();
    for group in groups {
        let (bits, len) = join(group);
        writer.put(bits, len);
    }
    let (bits, len) = join(tail);
    writer.put(bits, len);
}

const WINDOW_WIDTH: u32 = 12;
const WINDOWS: usize = 1 << WINDOW_WIDTH;

/// The bytes, up to two, whose codes lie wholly within a window of bits.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
struct Window {
    bytes: [u8; 2],
    count: u8,
    width: u8,
}

/// Reads `len` bytes. A symbol above 255 marks a bit pattern that the encoder never writes.
pub fn take_bytes(reader: &mut BitReader<'_>, decoder: &Decoder, len: usize) -> Result<Vec<u8>, StageError> {
    reader.require(len as u64)?;
    let mut output = memory::zeroed(len)?;
    let done = if len > WINDOWS { take_by_windows(reader, decoder, &mut output)? } else { 0 };
    for byte in &mut output[done..] {
        *byte = take_byte(reader, decoder)?;
    }
    reader.check()?;
    Ok(output)
}

#[inline]
fn take_byte(reader: &mut BitReader<'_>, decoder: &Decoder) -> Result<u8, StageError> {
    u8::try_from(decoder.take(reader)).map_err(|_| StageError::corrupt("a code stands for no character"))
}

/// Fills all but the last few bytes of `output`, and returns how many it filled.
fn take_by_windows(
    shared: &mut BitReader<'_>,
    decoder: &Decoder,
    output: &mut [u8],
) -> Result<usize, StageError> {
    let windows: [Window; WINDOWS] = std::array::from_fn(|bits| {
        let mut window = Window::default();
        while window.count < 2 {
            let (symbol, len) = decoder.look_up(bits as u64 >> window.width);
            if symbol > 255 || u32::from(window.width) + len > WINDOW_WIDTH {
                break;
            }
            window.bytes[usize::from(window.count)] = symbol as u8;
            window.count += 1;
            window.width += len as u8;
        }
        window
    });
    // A local copy stays in registers.
    let (mut reader, mut done) = (*shared, 0);
    while let Some(room) = output[done..].first_chunk_mut::<16>() {
        let (mut bits, mut filled, mut window) = (reader.peek(), 0, Window::default());
        for _ in 0..MAX_FIELD / WINDOW_WIDTH {
            window = windows[bits as usize % WINDOWS];
            room[filled % 8..][..2].copy_from_slice(&window.bytes);
            filled += usize::from(window.count);
            bits >>= window.width;
            reader.skip(window.width.into());
        }
        // An empty window stalls the loop above, so only the last one needs a look.
        if window.count == 0 {
            room[filled] = take_byte(&mut reader, decoder)?;
            filled += 1;
        }
        done += filled;
    }
    *shared = reader;
    Ok(done)
}
