//! What every front end makes of a block: its values in order, each with a column, and the fixed bytes between.

use std::ops::Range;

use filterchain_core::{StageError, memory};
use rustc_hash::FxHashMap;

use super::scan::hash_bytes;

/// Further columns all share one more.
const MAX_COLUMNS: usize = 4096;

/// What happens around an item.
pub mod flags {
    /// Before it, a record begins: a tag, an object or a row. Its text may be read from here on.
    pub const BEGINS: u8 = 1;
    /// Before it, an element opens.
    pub const OPENS: u8 = 2;
    /// Its fixed bytes keep words apart.
    pub const SPACED: u8 = 4;
    /// After it, an element closes.
    pub const CLOSES: u8 = 8;
    /// After it, a record ends.
    pub const ENDS: u8 = 16;
    /// After it, a piece ends. One must end between a value and the next value or record.
    pub const CUT: u8 = 32;
    /// Its fixed bytes do not show its column, so its piece is kept apart from those that look the same.
    pub const NAMELESS: u8 = 64;
}

/// Fixed bytes, from the end of the item before up to `start`, and then a value up to `end`.
#[derive(Clone, Copy)]
pub struct Item {
    pub start: u32,
    pub end: u32,
    pub column: Option<u16>,
    pub flags: u8,
}

/// Where the values of a column stand.
#[derive(Clone, Copy)]
pub struct Heading {
    /// A hash of the kind of record.
    pub record: u32,
    /// Whether they stand between tags, rather than in a record.
    pub is_content: bool,
}

#[derive(Default)]
pub struct Items {
    pub list: Vec<Item>,
    pub headings: Vec<Heading>,
    ids: FxHashMap<[u32; 2], u16>,
    /// Flags for the next item.
    pub pending: u8,
}

impl Items {
    /// The column called `name` in records of the kind `record`.
    #[inline]
    pub fn column(&mut self, record: u32, name: &[u8], is_content: bool) -> u16 {
        let key = [record, hash_bytes(is_content.into(), name)];
        self.ids.get(&key).copied().unwrap_or_else(|| {
            if self.headings.len() <= MAX_COLUMNS {
                self.ids.insert(key, self.headings.len() as u16);
                self.headings.push(Heading { record, is_content });
            }
            self.headings.len() as u16 - 1
        })
    }

    /// Adds the fixed bytes up to `value`, and the value.
    #[inline]
    pub fn value(&mut self, value: Range<usize>, column: u16, flags: u8) -> Result<(), StageError> {
        self.push(value, Some(column), flags)
    }

    /// Adds the fixed bytes up to `end`.
    #[inline]
    pub fn fixed(&mut self, end: usize, flags: u8) -> Result<(), StageError> {
        self.push(end..end, None, flags)
    }

    #[inline]
    fn push(&mut self, value: Range<usize>, column: Option<u16>, flags: u8) -> Result<(), StageError> {
        memory::reserve(&mut self.list, 1)?;
        let flags = flags | std::mem::take(&mut self.pending);
        self.list.push(Item { start: value.start as u32, end: value.end as u32, column, flags });
        Ok(())
    }
}

impl Item {
    pub fn value<'a>(&self, block: &'a [u8]) -> &'a [u8] {
        &block[self.start as usize..self.end as usize]
    }

    pub fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }
}
