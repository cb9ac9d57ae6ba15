//! Writing the recipe and the remainder.

use std::borrow::Cow;
use std::sync::Arc;

use filterchain_core::{Part, PartKind, Raster, Split, StageError, memory};
use filterchain_filters::recode::Encoder;

use super::sheets::Segment;
use crate::open::{Opened, Unpacked};
use crate::recipe::{Recipe, Run};
use crate::tables::{Extent, Patch};

/// A shorter table costs less than its patch.
const LEAST_ENTRIES: usize = 6;

/// `parts` are those with pixels.
pub fn write(block: &[u8], mut parts: Vec<Part>, segments: &[Segment<'_>]) -> Result<Split, StageError> {
    let extent = |Segment { opened, .. }: &Segment<'_>| Extent {
        start: opened.covered().start,
        len: opened.stored_len(),
    };
    let extents: Vec<_> = segments.iter().map(extent).collect();
    let patches = patches(block.len(), segments);
    let mut block = Cow::Borrowed(block);
    for patch in &patches {
        patch.mask(block.to_mut(), &extents);
    }

    let rasters: Vec<Raster> = parts.iter().filter_map(|part| part.raster).collect();
    let mut writer =
        Writer { coder: Encoder::new(), recipe: Box::default(), remainder: Vec::new(), block: &block, at: 0 };
    let mut before: Option<&Segment<'_>> = None;
    for segment in segments {
        let Writer { coder, recipe, .. } = &mut writer;
        let is_new = before.is_none_or(|before| before.layout != segment.layout);
        if before.is_some() {
            recipe.has_segment.code(coder, true);
            recipe.layouts.is_new.code(coder, is_new);
        }
        if is_new {
            recipe.layouts.code(coder, &segment.layout, &rasters)?;
            recipe.places.start(&segment.layout);
        }
        let raster = rasters[segment.layout.part];
        let height = parts[segment.layout.part].bytes.len() / raster.row_len();
        recipe.places.code(coder, segment.place, &segment.layout, (raster, height))?;
        writer.content(segment)?;
        writer.compression(&segment.opened.unpacked)?;
        writer.runs(segment.opened)?;
        before = Some(segment);
    }
    writer.recipe.has_segment.code(&mut writer.coder, false);
    writer.keep(&block[writer.at..])?;
    for patch in patches.into_iter().map(Some).chain([None]) {
        writer.recipe.patches.code(&mut writer.coder, patch)?;
    }
    if !writer.remainder.is_empty() {
        parts.push(Part::new(PartKind::Remainder, writer.remainder));
    }
    Ok(Split { recipe: writer.coder.finish(), parts, ..Split::default() })
}

struct Writer<'a> {
    coder: Encoder,
    recipe: Box<Recipe>,
    remainder: Vec<u8>,
    block: &'a [u8],
    /// How much of the block is written.
    at: usize,
}

impl Writer<'_> {
    fn content(&mut self, segment: &Segment<'_>) -> Result<(), StageError> {
        let [head, _, tail] = segment.opened.sections();
        self.recipe.head.code(&mut self.coder, head.len());
        self.recipe.tail.code(&mut self.coder, tail.len());
        for &note in &segment.notes {
            self.recipe.notes.code(&mut self.coder, note, segment.layout.predictor.has_filters())?;
        }
        self.keep(head)?;
        self.keep(tail)
    }

    fn compression(&mut self, unpacked: &Unpacked) -> Result<(), StageError> {
        let Self { coder, recipe, .. } = self;
        match unpacked {
            Unpacked::Plain(_) => {}
            Unpacked::Strips { quirks, .. } => _ = recipe.quirks.code(coder, quirks, usize::MAX)?,
            Unpacked::Zlib(zlib) => {
                let corrections = zlib.corrections.as_ref();
                let corrections =
                    corrections.ok_or_else(|| StageError::failed("a stream was not analysed"))?;
                recipe.zlib.code_header(coder, zlib.header)?;
                recipe.zlib.deflate.write(coder, &zlib.inflated, corrections)?;
                recipe.zlib.has_checksum.code(coder, zlib.has_checksum);
            }
        }
        Ok(())
    }

    fn runs(&mut self, opened: &Opened) -> Result<(), StageError> {
        let mut left = opened.stored_len();
        for stretch in &opened.stretches {
            let gap = &self.block[self.at..stretch.covered().start];
            let run = Run { gap: gap.len(), len: stretch.data.len(), is_chunk: stretch.is_chunk };
            self.recipe.runs.code(&mut self.coder, run, left)?;
            self.keep(gap)?;
            self.at = stretch.covered().end;
            left -= run.len;
        }
        Ok(())
    }

    fn keep(&mut self, bytes: &[u8]) -> Result<(), StageError> {
        memory::reserve(&mut self.remainder, bytes.len())?;
        self.remainder.extend(bytes);
        Ok(())
    }
}

/// The stretches of tables that list these segments and lie between them, in the order of the block.
fn patches(block_len: usize, segments: &[Segment<'_>]) -> Vec<Patch> {
    let follows = |before: &Segment<'_>, after: &Segment<'_>| {
        let [before, after] = [before, after].map(|segment| &segment.opened.span);
        Arc::ptr_eq(&before.picture, &after.picture) && before.piece + 1 == after.piece
    };
    let is_free = |patch: &Patch| {
        let next = segments.partition_point(|segment| segment.opened.covered().end <= patch.at);
        patch.end() <= segments.get(next).map_or(block_len, |segment| segment.opened.covered().start)
    };
    let mut patches = Vec::new();
    let mut first = 0;
    for series in segments.chunk_by(follows) {
        let span = &series[0].opened.span;
        for table in span.picture.tables.iter().filter(|_| series.len() >= LEAST_ENTRIES) {
            let place = span.picture.origin.saturating_add(table.offset);
            let place = place.saturating_add(span.piece as u64 * table.entries.size as u64);
            if let Some(Ok(at)) = place.checked_sub(span.block_position).map(usize::try_from) {
                patches.push(Patch { at, first, count: series.len(), entries: table.entries });
            }
        }
        first += series.len();
    }
    patches.retain(is_free);
    patches.sort_by_key(|patch| patch.at);
    patches.dedup_by(|later, earlier| later.at < earlier.end());
    patches
}
