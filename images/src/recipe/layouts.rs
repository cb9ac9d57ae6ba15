//! The layout, which lasts from segment to segment.

use filterchain_core::{Raster, SampleDepth, StageError};
use filterchain_filters::recode::{Coder, Flag, Near, Repeated};

use super::at_most;
use crate::layout::Layout;
use crate::picture::{Compression, Predictor, Samples};
use crate::strips::{FaxCoding, Scheme};

const FAX_CODINGS: [FaxCoding; 4] =
    [FaxCoding::Rle, FaxCoding::Group3, FaxCoding::Group3TwoD, FaxCoding::Group4];
const FIRST_FAX: usize = 5;

#[derive(Default)]
pub struct LayoutModel {
    pub is_new: Flag,
    part: Near,
    last_part: usize,
    width: Near,
    is_planar: Flag,
    bits: Near,
    is_little_endian: Flag,
    order_len: Repeated,
    order: Near,
    predictor: Repeated,
    compression: Repeated,
    packed_row: Near,
    is_reversed: Flag,
}

impl LayoutModel {
    /// `rasters` are those of the parts with pixels, of which there is one at least.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: &Layout,
        rasters: &[Raster],
    ) -> Result<Layout, StageError> {
        let part = self.part.code(coder, given.part, self.last_part, 0..=rasters.len() - 1)?;
        self.last_part = part;
        let raster = rasters[part];
        let width = self.width.code(coder, given.width, raster.width(), 1..=raster.width())?;
        let is_planar = self.is_planar.code(coder, usize::from(given.samples.channels) != raster.channels());
        let most_bits = usize::from(raster.depth().bits());
        let allowed = most_bits.saturating_sub(7).max(1)..=most_bits;
        let bits = self.bits.code(coder, given.samples.bits.into(), most_bits, allowed)? as u8;
        let mut layout = Layout {
            part,
            width,
            samples: Samples { channels: if is_planar { 1 } else { raster.channels() as u8 }, bits },
            is_little_endian: bits == 16 && self.is_little_endian.code(coder, given.is_little_endian),
            ..Layout::FIRST
        };
        if raster.depth() != SampleDepth::Sixteen {
            layout.order = self.code_order(coder, &given.order)?;
        }
        let predictor = self.predictor.code(coder, given.predictor as usize);
        layout.predictor = Predictor::ALL[at_most(predictor, Predictor::ALL.len() - 1)?];
        layout.compression = self.code_compression(coder, given.compression, &layout)?;
        layout.is_reversed = self.is_reversed.code(coder, given.is_reversed);
        Ok(layout)
    }

    fn code_order(&mut self, coder: &mut impl Coder, given: &[u8]) -> Result<Vec<u8>, StageError> {
        let mut order: Vec<u8> = Vec::new();
        for at in 0..at_most(self.order_len.code(coder, given.len()), 256)? {
            let guess = order.last().map_or(0, |&last| usize::from(last) + 1);
            let value = given.get(at).copied().unwrap_or(0);
            order.push(self.order.code(coder, value.into(), guess, 0..=255)? as u8);
        }
        Ok(order)
    }

    fn code_compression(
        &mut self,
        coder: &mut impl Coder,
        given: Compression,
        layout: &Layout,
    ) -> Result<Compression, StageError> {
        let (number, given_row) = match given {
            Compression::None => (0, 0),
            Compression::Zlib => (1, 0),
            Compression::Strips(Scheme::PackBits { row_len }) => (4, row_len),
            Compression::Strips(Scheme::Lzw { early_change }) => (2 + usize::from(early_change), 0),
            Compression::Strips(Scheme::Fax { columns, coding }) => {
                (FIRST_FAX + FAX_CODINGS.iter().position(|&known| known == coding).unwrap_or(0), columns)
            }
        };
        let number = at_most(self.compression.code(coder, number), FIRST_FAX + FAX_CODINGS.len() - 1)?;
        let mut row = |guess: usize, allowed| self.packed_row.code(coder, given_row as usize, guess, allowed);
        Ok(Compression::Strips(match number {
            0 => return Ok(Compression::None),
            1 => return Ok(Compression::Zlib),
            4 => Scheme::PackBits { row_len: row(layout.line_len(layout.width), 0..=1 << 25)? as u32 },
            2 | 3 => Scheme::Lzw { early_change: number == 3 },
            _ => Scheme::Fax {
                columns: row(layout.width, 1..=Raster::MAX_WIDTH as usize)? as u32,
                coding: FAX_CODINGS[number - FIRST_FAX],
            },
        }))
    }
}
