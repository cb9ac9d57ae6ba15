//! From parts and a recipe back to the block.

use filterchain_core::wire::take_bytes;
use filterchain_core::{PartKind, Raster, Split, StageError, memory};
use filterchain_filters::recode::{Corrections, Decoder};

use crate::chunks;
use crate::layout::{Layout, Place};
use crate::picture::Compression;
use crate::recipe::{Recipe, Run};
use crate::rows::{RowNote, Rows};
use crate::strips::Recoder;
use crate::tables::Extent;

/// The segments' content may be this many times the parts: narrow rows gain much by filters and interlacing.
const CONTENT_FACTOR: usize = 4;
/// The quirks may be this many times the block, and as many bytes more.
const QUIRK_FACTOR: usize = 16;

/// Rebuilds a block of at most `limit` bytes in `output`, which starts empty. An encoder that checks its work gives
/// the `corrections` of its deflate streams, in order, and a decoder none.
pub fn join(
    split: &Split,
    output: &mut Vec<u8>,
    limit: usize,
    corrections: &[&Corrections],
) -> Result<(), StageError> {
    let mut joiner = Joiner {
        coder: Decoder::new(&split.recipe),
        recipe: Box::default(),
        remainder: &[],
        rasters: Vec::new(),
        pixels: Vec::new(),
        recoder: Recoder::default(),
        corrections: corrections.iter(),
        content_room: split.parts_len().saturating_mul(CONTENT_FACTOR),
        quirk_room: limit.saturating_add(1).saturating_mul(QUIRK_FACTOR),
        output,
        limit,
    };
    joiner.sort_parts(split)?;
    joiner.block()
}

struct Joiner<'a> {
    coder: Decoder<'a>,
    recipe: Box<Recipe>,
    remainder: &'a [u8],
    rasters: Vec<Raster>,
    pixels: Vec<&'a [u8]>,
    recoder: Recoder,
    corrections: std::slice::Iter<'a, &'a Corrections>,
    content_room: usize,
    quirk_room: usize,
    output: &'a mut Vec<u8>,
    limit: usize,
}

impl<'a> Joiner<'a> {
    fn sort_parts(&mut self, split: &'a Split) -> Result<(), StageError> {
        for (number, part) in split.parts.iter().enumerate() {
            let has_whole_rows =
                |raster: Raster| !part.bytes.is_empty() && part.bytes.len() % raster.row_len() == 0;
            match (part.kind, part.raster) {
                (PartKind::Pixels, Some(raster)) if has_whole_rows(raster) => {
                    self.rasters.push(raster);
                    self.pixels.push(&part.bytes);
                }
                (PartKind::Remainder, _) if number + 1 == split.parts.len() => self.remainder = &part.bytes,
                _ => return Err(StageError::corrupt("a part is neither rows of pixels nor the remainder")),
            }
        }
        if self.pixels.is_empty() {
            return Err(StageError::corrupt("no part holds pixels"));
        }
        Ok(())
    }

    fn block(&mut self) -> Result<(), StageError> {
        let mut layout = Layout::FIRST;
        let mut extents = Vec::new();
        while extents.is_empty() || self.recipe.has_segment.code(&mut self.coder, false) {
            if extents.is_empty() || self.recipe.layouts.is_new.code(&mut self.coder, false) {
                layout = self.recipe.layouts.code(&mut self.coder, &Layout::FIRST, &self.rasters)?;
                self.recipe.places.start(&layout);
            }
            let content = self.content(&layout)?;
            let stored = self.compress(&layout, content)?;
            let start = self.deal(&stored)?;
            memory::reserve(&mut extents, 1)?;
            extents.push(Extent { start, len: stored.len() });
            if self.coder.is_past_end() {
                return Err(StageError::corrupt("the recipe ends early"));
            }
        }
        self.append(self.remainder)?;
        while let Some(patch) = self.recipe.patches.code(&mut self.coder, None)? {
            patch.unmask(self.output, &extents)?;
        }
        if !self.coder.is_at_end() {
            return Err(StageError::corrupt("the recipe has the wrong length"));
        }
        Ok(())
    }

    /// A segment's bytes before they are compressed.
    fn content(&mut self, layout: &Layout) -> Result<Vec<u8>, StageError> {
        let Self { coder, recipe, .. } = self;
        let raster = self.rasters[layout.part];
        let pixels = self.pixels[layout.part];
        let place =
            recipe.places.code(coder, Place::default(), layout, (raster, pixels.len() / raster.row_len()))?;
        let head = take_bytes(&mut self.remainder, recipe.head.code(coder, 0) as u64)?;
        let tail = take_bytes(&mut self.remainder, recipe.tail.code(coder, 0) as u64)?;
        let len = layout.content_len(place.rows).saturating_add(head.len() + tail.len());
        let room = self.content_room.checked_sub(len);
        self.content_room =
            room.ok_or_else(|| StageError::corrupt("the segments hold more than their parts"))?;

        let mut content = Vec::new();
        memory::reserve(&mut content, len)?;
        content.extend(head);
        let has_filter = layout.predictor.has_filters();
        let next_note =
            |spare_mask| recipe.notes.code(coder, RowNote { spare_mask, ..RowNote::default() }, has_filter);
        Rows { layout, raster, place }.write(pixels, next_note, &mut content)?;
        content.extend(tail);
        Ok(content)
    }

    fn compress(&mut self, layout: &Layout, content: Vec<u8>) -> Result<Vec<u8>, StageError> {
        let Self { coder, recipe, .. } = self;
        let room = self.limit - self.output.len();
        let mut stored = Vec::new();
        match layout.compression {
            Compression::None => stored = content,
            Compression::Zlib => {
                let header = recipe.zlib.code_header(coder, None)?;
                stored = recipe.zlib.deflate.read(coder, &content, self.corrections.next().copied(), room)?;
                memory::reserve(&mut stored, 6)?;
                stored.splice(..0, header.into_iter().flatten());
                if recipe.zlib.has_checksum.code(coder, false) {
                    stored.extend(adler2::adler32_slice(&content).to_be_bytes());
                }
            }
            Compression::Strips(scheme) => {
                let quirks = recipe.quirks.code(coder, &[], self.quirk_room)?;
                let quirk_room = self.quirk_room.checked_sub(quirks.len());
                self.quirk_room =
                    quirk_room.ok_or_else(|| StageError::corrupt("there are too many quirks"))?;
                self.recoder.pack(scheme, &content, quirks, room, &mut stored)?;
            }
        }
        if layout.is_reversed {
            reverse_bits(&mut stored);
        }
        Ok(stored)
    }

    /// Writes a segment's runs, and returns where the first of its `stored` bytes is.
    fn deal(&mut self, mut stored: &[u8]) -> Result<usize, StageError> {
        let mut first = None;
        while !stored.is_empty() {
            let Run { gap, len, is_chunk } =
                self.recipe.runs.code(&mut self.coder, Run::default(), stored.len())?;
            let gap = take_bytes(&mut self.remainder, gap as u64)?;
            self.append(gap)?;
            first.get_or_insert(self.output.len());
            let data = take_bytes(&mut stored, len as u64)?;
            if is_chunk {
                let (header, crc) = chunks::frame(data);
                self.append(&header)?;
                self.append(data)?;
                self.append(&crc)?;
            } else {
                self.append(data)?;
            }
        }
        first.ok_or_else(|| StageError::corrupt("a segment has no bytes"))
    }

    fn append(&mut self, bytes: &[u8]) -> Result<(), StageError> {
        if bytes.len() > self.limit - self.output.len() {
            return Err(StageError::PastLimit { limit: self.limit });
        }
        memory::reserve(self.output, bytes.len())?;
        self.output.extend(bytes);
        Ok(())
    }
}

pub fn reverse_bits(bytes: &mut [u8]) {
    for byte in bytes {
        *byte = byte.reverse_bits();
    }
}
