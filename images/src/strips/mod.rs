//! Exact recoders for PackBits, LZW and the fax codings, as `docs/format/strips.md` defines them.
//!
//! A [`Recoder`] unpacks a strip into its bytes and its *quirks*, and packs those into the same strip again. Quirks
//! name the encoder's *style*, list its *departures* from that style, and hold whatever follows the last code.

mod bits;
mod fax;
mod lzw;
mod packbits;
mod quirks;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use filterchain_core::{Raster, StageError};

use bits::BitWriter;
use quirks::{Padding, Quirks};

/// How a strip, a tile or a PDF stream is packed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// PackBits, which PDF calls RunLength.
    PackBits {
        /// The bytes in a row, since most encoders start afresh in each; 0 if unknown.
        row_len: u32,
    },
    /// LZW. The old style of TIFF is noticed unasked.
    Lzw {
        /// Whether codes widen one code early, as they always do in TIFF.
        early_change: bool,
    },
    /// T.4 and T.6. Rows unpack to whole bytes, with the first pixel in the top bit and 1 for black.
    Fax {
        /// The pixels in a row.
        columns: u32,
        /// Which rows refer to the row above.
        coding: FaxCoding,
    },
}

/// The kinds of fax coding. Fill bits, end codes and the like are found from the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaxCoding {
    /// TIFF's compression 2.
    Rle,
    /// TIFF's compression 3, and K = 0 in PDF.
    Group3,
    /// TIFF's compression 3 with bit 0 of T4Options, and K > 0 in PDF.
    Group3TwoD,
    /// TIFF's compression 4, and K < 0 in PDF.
    Group4,
}

impl Scheme {
    fn is_valid(self) -> bool {
        !matches!(self, Scheme::Fax { columns, .. } if columns == 0 || columns > Raster::MAX_WIDTH)
    }

    /// `stored` with its first bit at the top of each byte, and `start` with what the first bytes tell.
    fn in_reading_order(self, stored: &[u8], mut start: Start) -> (Cow<'_, [u8]>, Start) {
        if let (Scheme::Lzw { early_change: true }, false, &[first, second, ..]) =
            (self, start.is_midway, stored)
        {
            // Such a strip opens with a clear code whose low bits come first.
            start.is_old_style = first == 0 && second & 1 != 0;
        }
        let mut bytes = Cow::Borrowed(stored);
        if start.is_old_style {
            bits::reverse(bytes.to_mut());
        }
        (bytes, start)
    }
}

/// Where in a strip a piece starts. The default is the start of the strip.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Start {
    is_midway: bool,
    is_old_style: bool,
    /// The bits of the first byte that belong to the clear code before the piece.
    lead_bits: u8,
    /// The bytes of the first row that lie before the piece.
    row_offset: u32,
}

/// A first piece of a strip, which can be recoded without the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    /// Its length in the file.
    pub stored_len: usize,
    /// The bytes that it unpacks to.
    pub unpacked_len: usize,
    /// The start of what follows it.
    pub next: Start,
}

/// The longest first piece of `stored` that ends at a clear code or a run, and unpacks to between 1 and `limit`
/// bytes. It writes no pixels, so it is quick. Fax codings cannot be cut.
pub fn first_piece(scheme: Scheme, stored: &[u8], start: Start, limit: usize) -> Option<Piece> {
    let (stored, start) = scheme.in_reading_order(stored, start);
    match scheme {
        Scheme::PackBits { row_len } => packbits::first_piece(row_len, &stored, start, limit),
        Scheme::Lzw { early_change } => lzw::first_piece(early_change, &stored, start, limit),
        Scheme::Fax { .. } => None,
    }
}

/// Unpacks and packs strips. One serves for many: it keeps its tables, and keeps to the style that it last found
/// for as long as that fits, so that the quirks stay the same.
#[derive(Debug, Default)]
pub struct Recoder {
    packbits: packbits::Recoder,
    lzw: Option<Box<lzw::Recoder>>,
    fax: fax::Recoder,
    padding: Padding,
}

impl Recoder {
    /// Appends at most `limit` unpacked bytes to `output`, and returns the quirks. Once there are exactly `limit`,
    /// the rest of `stored` goes into the quirks. `None` leaves `output` as it was: the strip is not valid, or one of
    /// its codes crosses the limit.
    pub fn unpack(
        &mut self,
        scheme: Scheme,
        stored: &[u8],
        start: Start,
        limit: usize,
        output: &mut Vec<u8>,
    ) -> Option<Vec<u8>> {
        if !scheme.is_valid() {
            return None;
        }
        let (stored, start) = scheme.in_reading_order(stored, start);
        let len_before = output.len();
        let found = match scheme {
            Scheme::PackBits { row_len } => self.packbits.unpack(row_len, &stored, start, limit, output),
            Scheme::Lzw { early_change } => {
                self.lzw.get_or_insert_default().unpack(early_change, &stored, start, limit, output)
            }
            Scheme::Fax { columns, coding } => self.fax.unpack(columns, coding, &stored, limit, output),
        };
        if found.is_none() {
            output.truncate(len_before);
        }
        Some(found?.into_quirks(&stored, &mut self.padding))
    }

    /// Appends the stored bytes, at most `limit` of them, to `output`. It needs nothing from earlier calls.
    pub fn pack(
        &mut self,
        scheme: Scheme,
        unpacked: &[u8],
        quirks: &[u8],
        limit: usize,
        output: &mut Vec<u8>,
    ) -> Result<(), StageError> {
        if !scheme.is_valid() {
            return Err(StageError::corrupt("a fax row has no pixels, or too many"));
        }
        let Quirks { style, mut departures, tail } = Quirks::read(quirks)?;
        let len_before = output.len();
        let mut writer = BitWriter::new(output, limit);
        let mut is_reversed = false;
        match scheme {
            Scheme::PackBits { row_len } => {
                packbits::pack(row_len, style, unpacked, &mut departures, &mut writer)?;
            }
            Scheme::Lzw { early_change } => {
                let style = lzw::Style::read(style, early_change)?;
                is_reversed = style.is_old;
                self.lzw.get_or_insert_default().pack(style, unpacked, &mut departures, &mut writer)?;
            }
            Scheme::Fax { columns, coding } => {
                self.fax.pack(columns, coding, style, unpacked, &mut departures, &mut writer)?;
            }
        }
        departures.finish()?;
        tail.write(writer)?;
        if is_reversed {
            bits::reverse(&mut output[len_before..]);
        }
        Ok(())
    }
}
