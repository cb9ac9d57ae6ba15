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
    if 4 * longest <= MAX_FIELD {
        put_groups::<4>(writer, &codes, input)
    } else {
        put_groups::<2>(writer, &codes, input)
    }
}

fn put_groups<const N: usize>(
    writer: &mut BitWriter<'_>,
    codes: &[Code; 256],
    input: &[u8],
) -> Result<(), StageError> {
    let join = |group: &[u8]| {
        let codes = group.iter().rev().map(|&byte| codes[usize::from(byte)]);
        codes.fold((0, 0), |(bits, len), code| (bits << code.len | u64::from(code.bits), len + code.len))
    };
    let (groups, tail) = input.as_chunks::<N>();
    writer.put_all(groups, |group| join(group))?;
    writer.put_all(&[tail], |tail| join(tail))
}

const WINDOW_WIDTH: u32 = 12;
const WINDOWS: usize = 1 << WINDOW_WIDTH;

/// The room that one step of the fast loop needs: two bytes for each of its windows, and one more.
const STEP_ROOM: usize = 9;

/// For each window of bits, the bytes whose codes lie wholly within it, up to two. From the low byte up, an
/// entry holds the width of those codes, their number, and the bytes.
struct Windows([u32; WINDOWS]);

impl Windows {
    fn new(decoder: &Decoder) -> Self {
        Self(std::array::from_fn(|bits| {
            let (mut width, mut count, mut bytes) = (0, 0, 0);
            while count < 2 {
                let (symbol, len) = decoder.look_up(bits as u64 >> width);
                if symbol > 255 || width + len > WINDOW_WIDTH {
                    break;
                }
                bytes |= (symbol as u32) << (8 * count);
                (width, count) = (width + len, count + 1);
            }
            bytes << 16 | count << 8 | width
        }))
    }
}

/// Reads `len` bytes. A symbol above 255 marks a bit pattern that the encoder never writes.
pub fn take_bytes(reader: &mut BitReader<'_>, decoder: &Decoder, len: usize) -> Result<Vec<u8>, StageError> {
    take_lanes(std::array::from_mut(reader), decoder, len)
}

/// Like [`take_bytes`], with each reader supplying `len / N` bytes and the last one the remainder too. Each
/// look-up waits for the one before it, so several lanes decode about as fast as one.
pub fn take_lanes<const N: usize>(
    readers: &mut [BitReader<'_>; N],
    decoder: &Decoder,
    len: usize,
) -> Result<Vec<u8>, StageError> {
    readers[0].require(len as u64)?;
    let mut output = memory::zeroed(len)?;
    let mut rest = &mut output[..];
    let mut lanes: [(BitReader<'_>, &mut [u8]); N] = std::array::from_fn(|lane| {
        let lane_len = if lane + 1 == N { rest.len() } else { len / N };
        (readers[lane], rest.split_off_mut(..lane_len).unwrap_or_default())
    });
    if len > WINDOWS {
        let windows = Windows::new(decoder);
        fill_most(&mut lanes, &windows, decoder)?;
        lanes.iter_mut().try_for_each(|lane| fill_most(std::array::from_mut(lane), &windows, decoder))?;
    }
    for (reader, (at, unfilled)) in readers.iter_mut().zip(lanes) {
        *reader = at;
        for byte in unfilled {
            *byte = take_byte(reader, decoder)?;
        }
        reader.check()?;
    }
    Ok(output)
}

/// Advances all lanes in turn until one is nearly full.
fn fill_most<const N: usize>(
    lanes: &mut [(BitReader<'_>, &mut [u8]); N],
    windows: &Windows,
    decoder: &Decoder,
) -> Result<(), StageError> {
    while lanes.iter().all(|(_, unfilled)| unfilled.len() >= STEP_ROOM) {
        let mut bits: [u64; N] = std::array::from_fn(|lane| lanes[lane].0.peek());
        // The low halves of the entries, summed: the bits used and the bytes made.
        let (mut totals, mut entries) = ([0u16; N], [0; N]);
        for _ in 0..MAX_FIELD / WINDOW_WIDTH {
            for lane in 0..N {
                let entry = windows.0[bits[lane] as usize % WINDOWS];
                let room = &mut lanes[lane].1[..STEP_ROOM];
                room[usize::from(totals[lane] >> 8) % 8..][..2].copy_from_slice(&entry.to_le_bytes()[2..]);
                totals[lane] += entry as u16;
                bits[lane] >>= entry % 64;
                entries[lane] = entry;
            }
        }
        for (lane, (reader, unfilled)) in lanes.iter_mut().enumerate() {
            let [width, mut count] = totals[lane].to_le_bytes();
            reader.skip(width.into());
            // An empty window stalls its lane above, so only the last one needs a look.
            if entries[lane] == 0 {
                unfilled[usize::from(count)] = take_byte(reader, decoder)?;
                count += 1;
            }
            *unfilled = &mut std::mem::take(unfilled)[count.into()..];
        }
    }
    Ok(())
}

#[inline]
fn take_byte(reader: &mut BitReader<'_>, decoder: &Decoder) -> Result<u8, StageError> {
    u8::try_from(decoder.take(reader)).map_err(|_| StageError::corrupt("a code stands for no character"))
}
