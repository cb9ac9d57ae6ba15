//! Catalogue records in ISO 2709: a leader, a directory, and fields.

use std::ops::Range;

use memchr::memchr;

/// Ends a record.
pub const RECORD_END: u8 = 0x1d;
/// Ends a field, and the directory.
pub const FIELD_END: u8 = 0x1e;
/// The bytes before the directory.
pub const LEADER_LEN: usize = 24;
/// The leader holds the length of the record, and where its fields start.
pub const LEADER_NUMBERS: [Range<usize>; 2] = [0..5, 12..17];
/// An entry of the directory is a tag, a length and an offset.
pub const ENTRY_LEN: usize = 12;
/// The bytes of a tag.
pub const TAG_LEN: usize = 3;
/// No record is longer.
const MAX_RECORD_LEN: usize = 99_999;

/// Whether the first or second record of `block` is sound. A block may start inside one.
pub(super) fn suits(block: &[u8]) -> bool {
    let sample = &block[..block.len().min(MAX_RECORD_LEN)];
    [Some(0), memchr(RECORD_END, sample).map(|end| end + 1)]
        .into_iter()
        .flatten()
        .any(|start| directory(block[start..].trim_ascii_start()).is_some())
}

/// The entries of the directory of the record with which `record` starts.
pub fn directory(record: &[u8]) -> Option<&[[u8; ENTRY_LEN]]> {
    let (leader, rest) = record.split_at_checked(LEADER_LEN)?;
    if !LEADER_NUMBERS.into_iter().all(|range| leader[range].iter().all(u8::is_ascii_digit)) {
        return None;
    }
    let (entries, spare) = rest[..memchr(FIELD_END, rest)?].as_chunks();
    let is_sound = |entry: &[u8; ENTRY_LEN]| entry[TAG_LEN..].iter().all(u8::is_ascii_digit);
    (spare.is_empty() && !entries.is_empty() && entries.iter().all(is_sound)).then_some(entries)
}
