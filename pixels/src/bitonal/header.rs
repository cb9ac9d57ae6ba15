//! The fields before the coded rows.

use filterchain_core::wire::{put_varint, take_byte, take_bytes, take_varint};
use filterchain_core::{Raster, StageError};

use super::history::History;

/// The most bytes in a pixel.
const LONGEST_PIXEL: u8 = 2 * Raster::MAX_CHANNELS;

/// How the rows are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Packed, and no more.
    Stored,
    /// From their surroundings.
    Quick,
    /// From their surroundings and from matches.
    Max,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Header<'a> {
    pub mode: Mode,
    /// Whether every pixel is flipped for coding, so that ink is 1.
    pub inverted: bool,
    pub width: usize,
    pub height: usize,
    /// The bytes of the pixel for 0, and of the one for 1. Empty if a pixel is a bit.
    pub values: [&'a [u8]; 2],
}

impl<'a> Header<'a> {
    pub fn write(&self, output: &mut Vec<u8>) {
        output.push(self.mode as u8 | u8::from(self.inverted) << 2 | (self.values[0].len() as u8) << 3);
        put_varint(output, self.width as u64);
        put_varint(output, self.height as u64);
        output.extend(self.values.concat());
    }

    pub fn read(input: &mut &'a [u8]) -> Result<Self, StageError> {
        let form = take_byte(input)?;
        let pixel_len = form >> 3;
        let mode = [Mode::Stored, Mode::Quick, Mode::Max].get(usize::from(form & 3)).copied();
        let Some(mode) = mode.filter(|_| pixel_len <= LONGEST_PIXEL) else {
            return Err(StageError::needs_newer(format!("form {form} of bitonal")));
        };
        let width = take_varint(input)?;
        let height = take_varint(input)?;
        if !(1..=Raster::MAX_WIDTH.into()).contains(&width) || !(1..=u32::MAX.into()).contains(&height) {
            return Err(StageError::corrupt("the picture's width or height is out of range"));
        }
        let values = [take_bytes(input, pixel_len.into())?, take_bytes(input, pixel_len.into())?];
        let inverted = form & 4 != 0;
        let header = Self { mode, inverted, width: width as usize, height: height as usize, values };
        if mode == Mode::Max && !header.allows_matches() {
            return Err(StageError::corrupt("the picture is too large for the match model"));
        }
        Ok(header)
    }

    /// Whether the match model can hold the picture, which also keeps its positions within 32 bits.
    pub fn allows_matches(&self) -> bool {
        History::memory(self.width, self.height) <= 1 << 27
    }

    pub fn packed_row_len(&self) -> usize {
        self.width.div_ceil(8)
    }

    /// The bytes that the picture decodes to.
    pub fn decoded_len(&self) -> u64 {
        let row_len =
            if self.values[0].is_empty() { self.packed_row_len() } else { self.width * self.values[0].len() };
        row_len as u64 * self.height as u64
    }
}
