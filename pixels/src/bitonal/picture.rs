//! Between a raster of two pixel values and rows of one bit a pixel.

use std::borrow::Cow;

use filterchain_core::{Raster, SampleDepth, StageError, memory};

use super::header::{Header, Mode};

/// A picture at one bit a pixel, and what it takes to give the raster back.
pub(super) struct Picture<'a> {
    pub header: Header<'a>,
    /// The rows, not yet inverted.
    pub packed: Cow<'a, [u8]>,
}

impl<'a> Picture<'a> {
    /// `None` unless `input` is whole rows in which at most two pixel values occur.
    pub fn of(input: &'a [u8], raster: Raster, mode: Mode) -> Result<Option<Self>, StageError> {
        let height = input.len() / raster.row_len();
        if height == 0 || u32::try_from(height).is_err() || !input.len().is_multiple_of(raster.row_len()) {
            return Ok(None);
        }
        let mut header = Header { mode, inverted: false, width: raster.width(), height, values: [&[]; 2] };
        let packed = if raster.depth() == SampleDepth::One {
            let spare = !last_byte_mask(header.width);
            if input.chunks_exact(raster.row_len()).any(|row| row[row.len() - 1] & spare != 0) {
                // Spare bits that are set are coded as pixels.
                header.width = 8 * raster.row_len();
            }
            Cow::Borrowed(input)
        } else {
            let Some((values, packed)) = pack(input, raster)? else { return Ok(None) };
            header.values = values;
            Cow::Owned(packed)
        };
        header.inverted = is_paper_one(&packed, header.packed_row_len());
        if mode == Mode::Max && !header.allows_matches() {
            header.mode = Mode::Quick;
        }
        Ok(Some(Self { header, packed }))
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u8]> {
        self.packed.chunks_exact(self.header.packed_row_len())
    }
}

/// The bits of a row's last byte that are pixels.
fn last_byte_mask(width: usize) -> u8 {
    0xff << (width.wrapping_neg() % 8)
}

/// Paper is the colour that lies in long runs next to edges. A count of all pixels would be misled by the black
/// borders of a scan.
fn is_paper_one(packed: &[u8], row_len: usize) -> bool {
    let mut lead = i64::from(packed[0] >> 7);
    for row in packed.chunks_exact(row_len).step_by(7) {
        for (byte, next) in row.iter().zip(&row[1..row_len.max(2) - 1]) {
            let is_edge = next.wrapping_add(1) > 1;
            lead += i64::from(is_edge & (*byte == 0xff)) - i64::from(is_edge & (*byte == 0));
        }
    }
    lead > 0
}

/// Copies a packed row, and flips its pixels if the header says so.
#[inline(always)]
pub(super) fn copy_row(header: &Header<'_>, from: &[u8], to: &mut [u8]) {
    let flip = if header.inverted { 0xff } else { 0 };
    for (to, from) in to.iter_mut().zip(from) {
        *to = from ^ flip;
    }
    if let Some(last) = to.last_mut() {
        *last &= last_byte_mask(header.width);
    }
}

/// Calls `$function` with pixels as arrays, so that comparing and copying them costs no call.
macro_rules! by_pixel_len {
    ($len:expr, $function:ident $arguments:tt) => {
        by_pixel_len!($len, $function $arguments, 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)
    };
    ($len:expr, $function:ident $arguments:tt, $($each:literal)*) => {
        match $len {
            $($each => $function::<$each> $arguments,)*
            _ => $function::<16> $arguments,
        }
    };
}

/// The two pixel values, and the packed rows.
type Packed<'a> = ([&'a [u8]; 2], Vec<u8>);

/// Stops at the first row that holds a third value.
fn pack(input: &[u8], raster: Raster) -> Result<Option<Packed<'_>>, StageError> {
    let pixel_len = raster.row_len() / raster.width();
    let first = &input[..pixel_len];
    let second = by_pixel_len!(pixel_len, second_value(input));
    let mut packed = Vec::new();
    for row in input.chunks_exact(raster.row_len()) {
        memory::reserve(&mut packed, raster.width().div_ceil(8))?;
        if !by_pixel_len!(pixel_len, pack_row(row, [first, second], &mut packed)) {
            return Ok(None);
        }
    }
    Ok(Some(([first, second], packed)))
}

/// The first pixel that differs from the first of all, or else that one.
fn second_value<const LEN: usize>(input: &[u8]) -> &[u8] {
    let pixels = input.as_chunks::<LEN>().0;
    pixels.iter().find(|pixel| **pixel != pixels[0]).unwrap_or(&pixels[0])
}

/// Whether each pixel has one of the values.
fn pack_row<const LEN: usize>(row: &[u8], values: [&[u8]; 2], packed: &mut Vec<u8>) -> bool {
    let [zero, one] = values.map(|value| value.as_chunks::<LEN>().0[0]);
    let (eights, rest) = row.as_chunks::<LEN>().0.as_chunks::<8>();
    let mut is_bitonal = true;
    let mut put = |pixels: &[[u8; LEN]]| {
        let mut byte = 0;
        for (at, pixel) in pixels.iter().enumerate() {
            byte |= u8::from(*pixel != zero) << (7 - at);
            is_bitonal &= (*pixel == zero) | (*pixel == one);
        }
        byte
    };
    for eight in eights {
        packed.push(match eight.as_flattened() {
            same if same == [zero; 8].as_flattened() => 0,
            same if same == [one; 8].as_flattened() => 0xff,
            _ => put(eight),
        });
    }
    if !rest.is_empty() {
        packed.push(put(rest));
    }
    is_bitonal
}

/// Turns coded rows back into the raster.
pub(super) struct Unpacker<'a> {
    header: Header<'a>,
    row: Vec<u8>,
    /// The eight pixels of each byte.
    eights: Vec<u8>,
}

impl<'a> Unpacker<'a> {
    pub fn new(header: Header<'a>) -> Self {
        let bits = (0..256).flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
        let eights = bits.flat_map(|bit: usize| header.values[bit]).copied().collect();
        Self { header, row: vec![0; header.packed_row_len()], eights }
    }

    pub fn put(&mut self, coded: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
        copy_row(&self.header, coded, &mut self.row);
        let pixel_len = self.header.values[0].len();
        if pixel_len == 0 {
            memory::reserve(output, self.row.len())?;
            output.extend_from_slice(&self.row);
        } else {
            let end = output.len() + self.header.width * pixel_len;
            memory::reserve(output, self.row.len() * 8 * pixel_len)?;
            by_pixel_len!(pixel_len, unpack_row(&self.row, &self.eights, output));
            output.truncate(end);
        }
        Ok(())
    }
}

fn unpack_row<const LEN: usize>(row: &[u8], eights: &[u8], output: &mut Vec<u8>) {
    let eights = eights.as_chunks::<LEN>().0.as_chunks::<8>().0;
    for &byte in row {
        output.extend_from_slice(eights[usize::from(byte)].as_flattened());
    }
}
