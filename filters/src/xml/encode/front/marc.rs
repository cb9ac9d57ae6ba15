//! Catalogue records in ISO 2709, as MARC 21 has them: a leader, a directory, and fields with subfields. Each
//! subfield of each field is a column.

use std::ops::Range;

use filterchain_core::StageError;
use filterchain_profile::syntax::marc::{
    ENTRY_LEN, FIELD_END, LEADER_LEN, LEADER_NUMBERS, RECORD_END, TAG_LEN, directory,
};
use memchr::{memchr, memchr_iter};

use crate::xml::encode::items::Items;
use crate::xml::encode::items::flags::{CLOSES, CUT, NAMELESS, OPENS};
use crate::xml::encode::scan::hash_bytes;

const SUBFIELD: u8 = 0x1f;
const OFFSET_AT: usize = 7;

pub fn read(block: &[u8], items: &mut Items) -> Result<(), StageError> {
    let mut start = 0;
    for end in memchr_iter(RECORD_END, block).chain([block.len()]) {
        let record = block[start..end].trim_ascii_start();
        if let Some(entries) = directory(record) {
            read_record(&block[..end], end - record.len(), entries, items)?;
        } else {
            let column = items.column(0, b"", true);
            items.value(end - record.len()..end, column, CUT)?;
        }
        start = block.len().min(end + 1);
    }
    Ok(())
}

/// The record lies from `at` to the end of `block`.
fn read_record(
    block: &[u8],
    mut at: usize,
    entries: &[[u8; ENTRY_LEN]],
    items: &mut Items,
) -> Result<(), StageError> {
    let mut number = |range: Range<usize>, name: u8| {
        let column = items.column(0, &[name], false);
        items.value(range, column, CUT | NAMELESS)
    };
    for range in LEADER_NUMBERS {
        number(at + range.start..at + range.end, range.start as u8)?;
    }
    at += LEADER_LEN;
    for _ in entries {
        number(at + TAG_LEN..at + OFFSET_AT, b'l')?;
        number(at + OFFSET_AT..at + ENTRY_LEN, b'o')?;
        at += ENTRY_LEN;
    }

    let mut tags = entries.iter().map(|entry| hash_bytes(0, &entry[..TAG_LEN]));
    while at + 1 < block.len() {
        let (tag, start) = (tags.next().unwrap_or(0), at + 1);
        at = memchr(FIELD_END, &block[start..]).map_or(block.len(), |end| start + end);
        let field = &block[start..at];
        let mut marks = memchr_iter(SUBFIELD, field).peekable();
        items.pending = OPENS;
        if marks.peek().is_none() {
            let column = items.column(tag, b"", true);
            items.value(start..at, column, CUT | NAMELESS)?;
        }
        while let Some(mark) = marks.next() {
            let end = marks.peek().copied().unwrap_or(field.len());
            let code = &field[mark + 1..end.min(mark + 2)];
            let column = items.column(tag, code, true);
            items.value(start + mark + 1 + code.len()..start + end, column, CUT | NAMELESS)?;
        }
        items.list.last_mut().into_iter().for_each(|last| last.flags |= CLOSES);
    }
    Ok(())
}
