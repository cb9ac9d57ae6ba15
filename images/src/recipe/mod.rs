//! The recipe: all that says how a block is put together from its parts, in one arithmetic code.
//!
//! The encoder and the decoder run the same models. Each method takes the value to write, which a decoder fills
//! with anything, and returns the value coded.

mod layouts;
mod places;

use filterchain_core::{StageError, memory};
use filterchain_filters::recode::{Coder, DeflateModel, Flag, Number, Repeated};

pub use self::layouts::LayoutModel;
use self::places::PlaceModel;
use crate::picture::Entries;
use crate::rows::RowNote;
use crate::rows::filters::LAST_FILTER;
use crate::tables::Patch;

/// Some of a segment's stored bytes, and what comes before them in the block.
#[derive(Clone, Copy, Default)]
pub struct Run {
    /// The bytes from the remainder.
    pub gap: usize,
    pub len: usize,
    /// Whether they stand in an IDAT chunk of their own.
    pub is_chunk: bool,
}

#[derive(Default)]
pub struct Recipe {
    pub has_segment: Flag,
    pub layouts: LayoutModel,
    pub places: PlaceModel,
    /// The bytes of a segment's content before its rows, and after them.
    pub head: Repeated,
    pub tail: Repeated,
    pub notes: NoteModel,
    pub quirks: QuirkModel,
    pub zlib: ZlibModel,
    pub runs: RunModel,
    pub patches: PatchModel,
}

#[derive(Default)]
pub struct NoteModel {
    /// By the filter before.
    filter: [Number; LAST_FILTER as usize + 1],
    last_filter: usize,
    spare: Repeated,
}

impl NoteModel {
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: RowNote,
        has_filter: bool,
    ) -> Result<RowNote, StageError> {
        let mut note = RowNote { filter: 0, spare: 0, ..given };
        if has_filter {
            let model = &mut self.filter[self.last_filter];
            self.last_filter = model.code_up_to(coder, given.filter.into(), LAST_FILTER.into())?;
            note.filter = self.last_filter as u8;
        }
        if given.spare_mask != 0 {
            note.spare = at_most(self.spare.code(coder, given.spare.into()), given.spare_mask.into())? as u8;
        }
        Ok(note)
    }
}

#[derive(Default)]
pub struct QuirkModel {
    are_new: Flag,
    len: Number,
    byte: Number,
    last: Vec<u8>,
}

impl QuirkModel {
    pub fn code(&mut self, coder: &mut impl Coder, given: &[u8], most: usize) -> Result<&[u8], StageError> {
        if self.are_new.code(coder, given != self.last) {
            self.last.clear();
            for at in 0..self.len.code_up_to(coder, given.len(), most)? {
                let byte = self.byte.code_up_to(coder, given.get(at).copied().unwrap_or(0).into(), 255)?;
                memory::reserve(&mut self.last, 1)?;
                self.last.push(byte as u8);
            }
        }
        Ok(&self.last)
    }
}

#[derive(Default)]
pub struct ZlibModel {
    has_header: Flag,
    header: Repeated,
    pub deflate: DeflateModel,
    pub has_checksum: Flag,
}

impl ZlibModel {
    pub fn code_header(
        &mut self,
        coder: &mut impl Coder,
        given: Option<[u8; 2]>,
    ) -> Result<Option<[u8; 2]>, StageError> {
        if !self.has_header.code(coder, given.is_some()) {
            return Ok(None);
        }
        let header = self.header.code(coder, u16::from_be_bytes(given.unwrap_or_default()).into());
        Ok(Some((at_most(header, u16::MAX.into())? as u16).to_be_bytes()))
    }
}

#[derive(Default)]
pub struct RunModel {
    gap: Repeated,
    is_chunk: Flag,
    is_last: Flag,
    len: Repeated,
}

impl RunModel {
    /// `left` is what the segment has not yet written, and is not 0.
    pub fn code(&mut self, coder: &mut impl Coder, given: Run, left: usize) -> Result<Run, StageError> {
        let gap = self.gap.code(coder, given.gap);
        let is_chunk = self.is_chunk.code(coder, given.is_chunk);
        if self.is_last.code(coder, given.len == left) {
            return Ok(Run { gap, len: left, is_chunk });
        }
        let len = at_most(self.len.code(coder, given.len.saturating_sub(1)), left - 1)? + 1;
        Ok(Run { gap, len, is_chunk })
    }
}

#[derive(Default)]
pub struct PatchModel {
    has_patch: Flag,
    field: Number,
    are_offsets: Flag,
    is_little_endian: Flag,
    /// Where the last one ended.
    end: usize,
}

impl PatchModel {
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: Option<Patch>,
    ) -> Result<Option<Patch>, StageError> {
        if !self.has_patch.code(coder, given.is_some()) {
            return Ok(None);
        }
        let given = given.unwrap_or_default();
        let at = self.end.saturating_add(self.field.code(coder, given.at.saturating_sub(self.end)));
        let first = self.field.code(coder, given.first);
        let count = self.field.code(coder, given.count.saturating_sub(1)) + 1;
        let entries = Entries {
            size: self.field.code_up_to(coder, given.entries.size.saturating_sub(1), 7)? + 1,
            is_little_endian: self.is_little_endian.code(coder, given.entries.is_little_endian),
            are_offsets: self.are_offsets.code(coder, given.entries.are_offsets),
        };
        let patch = Patch { at, first, count, entries };
        self.end = patch.end();
        Ok(Some(patch))
    }
}

fn at_most(value: usize, most: usize) -> Result<usize, StageError> {
    if value > most {
        return Err(StageError::corrupt("a number of the recipe is out of range"));
    }
    Ok(value)
}
