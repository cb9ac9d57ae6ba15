//! A zip's central directory says again what its local headers say. XOR with those leaves mostly zeros.

use std::ops::Range;

use memchr::memmem;

use super::seal::DESCRIPTOR_SIGNATURE;

pub const HEADER_SIGNATURE: &[u8] = b"PK\x03\x04";
pub const ENTRY_SIGNATURE: &[u8] = b"PK\x01\x02";
/// The lengths of a local header and of an entry, up to the name.
pub const HEADER_LEN: usize = 30;
const ENTRY_LEN: usize = 46;
const DESCRIPTOR_LEN: usize = 16;

/// Entries of a directory that stand in the order of their members.
#[derive(Clone, Copy, Debug, Default)]
pub struct Directory {
    /// Where the local header of the first is, and where the entry itself is.
    pub header: usize,
    pub start: usize,
    /// The place that the first gives for its header.
    pub offset: usize,
    pub entries: usize,
}

/// The little-endian number in `bytes[range]`.
pub fn field(bytes: &[u8], range: Range<usize>) -> Option<usize> {
    Some(bytes.get(range)?.iter().rev().fold(0, |value, &byte| value << 8 | usize::from(byte)))
}

impl Directory {
    /// Masks the directory that lies in `gap` for the members from `from` on. Returns it with its end.
    pub fn mask(bytes: &mut [u8], from: usize, gap: Range<usize>) -> Option<(Self, usize)> {
        let bytes = &mut bytes[..gap.end];
        let mut start = gap.start + memmem::find(&bytes[gap.start..], ENTRY_SIGNATURE)?;
        let header = from + memmem::find(bytes.get(from..start)?, HEADER_SIGNATURE)?;
        // The first members may lie in an earlier block.
        while !is_entry_of(&bytes[start..], &bytes[header..start]) {
            start += entry_len(bytes.get(start..).filter(|entry| entry.starts_with(ENTRY_SIGNATURE))?)?;
            bytes.get(start)?;
        }
        let offset = field(&bytes[start..], 42..46).filter(|&offset| offset < u32::MAX as usize)?;
        let mut directory = Self { header, start, offset, entries: 0 };
        let (members, entries) = bytes.split_at_mut(start);
        let (mut header, mut at) = (header, 0);
        while members.get(header..).is_some_and(|member| is_entry_of(&entries[at..], member)) {
            let Some(len) = entry_len(&entries[at..]).filter(|len| at + len <= entries.len()) else { break };
            header = directory.toggle(members, header, &mut entries[at..], false)?;
            (at, directory.entries) = (at + len, directory.entries + 1);
        }
        Some((directory, start + at))
    }

    /// Returns where the entries end, or `None` if they do not fit `bytes`.
    pub fn unmask(&self, bytes: &mut [u8]) -> Option<usize> {
        let (members, entries) = bytes.split_at_mut_checked(self.start)?;
        let (mut header, mut at) = (self.header, 0);
        for _ in 0..self.entries {
            let entry = entries.get_mut(at..)?;
            header = self.toggle(members, header, entry, true)?;
            at += entry_len(entry)?;
        }
        Some(self.start + at)
    }

    /// Masks or unmasks one entry, and returns where the next member's header is.
    fn toggle(&self, members: &[u8], header: usize, entry: &mut [u8], is_masked: bool) -> Option<usize> {
        let member = members.get(header..)?;
        let name_len = field(member, 26..28)?;
        let data_start = HEADER_LEN + name_len + field(member, 28..30)?;
        let name = member.get(HEADER_LEN..HEADER_LEN + name_len)?;
        let entry = entry.get_mut(..ENTRY_LEN + name_len)?;
        let stored_len = field(entry, 20..24)? ^ if is_masked { field(member, 18..22)? } else { 0 };
        let offset = (self.offset as u32).wrapping_add((header - self.header) as u32);
        xor(&mut entry[6..], &member[4..28]);
        xor(&mut entry[42..], &offset.to_le_bytes());
        xor(&mut entry[ENTRY_LEN..], name);
        let end = header.saturating_add(data_start).saturating_add(stored_len);
        match members.get(end..).and_then(|rest| rest.first_chunk::<DESCRIPTOR_LEN>()) {
            Some(descriptor) if descriptor.starts_with(DESCRIPTOR_SIGNATURE) => {
                xor(&mut entry[16..], &descriptor[4..8]);
                xor(&mut entry[24..], &descriptor[12..]);
                Some(end + DESCRIPTOR_LEN)
            }
            _ => Some(end),
        }
    }
}

fn is_entry_of(entry: &[u8], member: &[u8]) -> bool {
    let name = |bytes, len_at, start| Some(start..start + field(bytes, len_at..len_at + 2)?);
    let in_entry = name(entry, 28, ENTRY_LEN).and_then(|name| entry.get(name));
    let in_member = name(member, 26, HEADER_LEN).and_then(|name| member.get(name));
    entry.starts_with(ENTRY_SIGNATURE)
        && member.starts_with(HEADER_SIGNATURE)
        && in_entry.is_some()
        && in_entry == in_member
}

fn entry_len(entry: &[u8]) -> Option<usize> {
    Some(ENTRY_LEN + field(entry, 28..30)? + field(entry, 30..32)? + field(entry, 32..34)?)
}

fn xor(target: &mut [u8], mask: &[u8]) {
    target.iter_mut().zip(mask).for_each(|(byte, mask)| *byte ^= mask);
}
