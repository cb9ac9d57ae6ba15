//! The fields of one directory.

use std::borrow::Cow;
use std::cell::Cell;

use crate::find::Source;
use crate::picture::{Entries, Table};
use crate::tables::unsigned;

const MAX_FIELDS: u64 = 4096;

#[derive(Clone, Copy, Debug)]
pub struct Format {
    /// Where the file starts in the input.
    pub origin: u64,
    pub is_little_endian: bool,
    /// The bytes of an offset: 4, or 8 in BigTIFF.
    word: usize,
}

impl Format {
    /// With the offset of the first directory.
    pub fn of(header: &[u8], origin: u64) -> Option<(Self, u64)> {
        let is_little_endian = header.starts_with(b"II");
        let field = |place| Some(unsigned(header.get(place)?, is_little_endian));
        let word = match field(2..4)? {
            42 => 4,
            _ if field(4..6)? == 8 && field(6..8)? == 0 => 8,
            _ => return None,
        };
        Some((Self { origin, is_little_endian, word }, field(word..2 * word)?))
    }

    pub fn header_len(self) -> u64 {
        2 * self.word as u64
    }

    fn field_len(self) -> usize {
        4 + 2 * self.word
    }

    fn number(self, bytes: &[u8]) -> u64 {
        unsigned(bytes, self.is_little_endian)
    }
}

pub struct Directory<'a> {
    source: &'a Source<'a>,
    pub format: Format,
    fields: Cow<'a, [u8]>,
    /// The offset of the next directory, or 0.
    pub next: u64,
    was_out_of_sight: Cell<bool>,
}

/// A field whose values are unsigned numbers.
struct Field<'a> {
    size: usize,
    count: u64,
    /// The values if they fit, and else their offset.
    word: &'a [u8],
}

impl Field<'_> {
    fn is_inline(&self) -> bool {
        self.count.saturating_mul(self.size as u64) <= self.word.len() as u64
    }
}

impl<'a> Directory<'a> {
    /// `None` if the one at this `place` in the input is out of sight. What is no directory has no fields.
    pub fn read(source: &'a Source<'a>, format: Format, place: u64) -> Option<Self> {
        let offset = place - source.position;
        let count_len = if format.word == 4 { 2 } else { 8 };
        let count = format.number(&source.read_all(offset, count_len)?);
        let mut directory =
            Self { source, format, fields: Cow::default(), next: 0, was_out_of_sight: false.into() };
        if count <= MAX_FIELDS {
            let start = offset.checked_add(count_len as u64)?;
            directory.fields = source.read_all(start, count as usize * format.field_len())?;
            let next = source.read_all(start + directory.fields.len() as u64, format.word);
            directory.next = next.map_or(0, |next| format.number(&next));
        }
        Some(directory)
    }

    /// Whether some values that were asked for lie ahead of all that can be read.
    pub fn was_out_of_sight(&self) -> bool {
        self.was_out_of_sight.get()
    }

    fn field(&self, tag: u16) -> Option<Field<'_>> {
        let format = self.format;
        let mut fields = self.fields.chunks_exact(format.field_len());
        let field = fields.find(|field| format.number(&field[..2]) == u64::from(tag))?;
        let size = match format.number(&field[2..4]) {
            1 => 1,
            3 => 2,
            4 | 13 => 4,
            16 | 18 => 8,
            _ => return None,
        };
        let (count, word) = field[4..].split_at(format.word);
        Some(Field { size, count: format.number(count), word })
    }

    pub fn has(&self, tag: u16) -> bool {
        self.field(tag).is_some()
    }

    /// The first values of a field, `most` at most.
    pub fn values(&self, tag: u16, most: usize) -> Option<Vec<u64>> {
        let field = self.field(tag)?;
        let count = field.count.min(most as u64) as usize;
        let len = count * field.size;
        let mut bytes = Cow::Borrowed(field.word);
        if !field.is_inline() {
            let place = self.format.origin.checked_add(self.format.number(field.word))?;
            let read = self.source.read_all(place.checked_sub(self.source.position)?, len);
            // Directories may share a list, so the memory for it is charged too.
            let read = read.filter(|_| self.source.spend(count * size_of::<u64>()));
            self.was_out_of_sight.set(self.was_out_of_sight() || read.is_none());
            bytes = read?;
        }
        Some(bytes[..len].chunks_exact(field.size).map(|value| self.format.number(value)).collect())
    }

    pub fn value(&self, tag: u16) -> Option<u64> {
        self.values(tag, 1)?.first().copied()
    }

    /// Where a field's values are, unless they stand in the directory.
    pub fn table(&self, tag: u16, are_offsets: bool) -> Option<Table> {
        let field = self.field(tag).filter(|field| !field.is_inline())?;
        let entries =
            Entries { are_offsets, is_little_endian: self.format.is_little_endian, size: field.size };
        Some(Table { offset: self.format.number(field.word), entries })
    }
}
