//! Sorting the bytes outside streams into parts, like with like. None of this is part of the format.

use filterchain_core::PartKind;
use filterchain_core::sniff::{self, ByteOrder, Nature};
use memchr::memmem;

use super::directory::{ENTRY_SIGNATURE, HEADER_SIGNATURE};
use super::find::zip_header_len;

const TAR_RECORD: usize = 512;
const TAR_MAGIC: &[u8] = b"ustar";
const TAR_MAGIC_AT: usize = 257;
/// Between streams, a shorter stretch is taken for the wrapper's own.
const MIN_MEMBER_LEN: usize = 512;
const WINDOWS: usize = 16;
const WINDOW_LEN: usize = 256;
/// Bytes are packed if fewer than one pair in this many are equal. In noise it is one in 256.
const PACKED_ODDS: usize = 160;
/// Text with this many ends of elements in its sample is markup, wherever it starts.
const MIN_TAG_ENDS: usize = 8;
/// Text is data if more than one byte in this many is a symbol. A page of a book may be all figures and still
/// does best among the other pages, so it must be long too.
const DATA_ODDS: usize = 9;
const MIN_DATA_LEN: usize = 8 << 10;
const SYMBOLS: &[u8] = b"0123456789#$%&()*+/<=>@[\\]^_`{|}~:;";
const MARKS: [&[u8]; 5] = [HEADER_SIGNATURE, ENTRY_SIGNATURE, TAR_MAGIC, b"stream", b"endstream"];

/// Cuts `bytes` into stretches of one kind. `is_gap` says that they lie beside a stream.
pub fn sort(bytes: &[u8], is_gap: bool) -> Vec<(PartKind, usize)> {
    let mut stretches = Stretches { bytes, at: 0, is_gap, found: Vec::new() };
    // Every wrapper, and all packed data, has zeros. Text has none, and only seems to hold marks.
    if memchr::memchr(0, bytes).is_some() {
        let mut marks: Vec<(usize, &[u8])> =
            MARKS.iter().flat_map(|&mark| memmem::find_iter(bytes, mark).map(move |at| (at, mark))).collect();
        marks.sort_unstable();
        marks.into_iter().for_each(|(at, mark)| stretches.follow(at, mark));
    }
    stretches.member_until(bytes.len());
    stretches.found
}

struct Stretches<'a> {
    bytes: &'a [u8],
    at: usize,
    is_gap: bool,
    found: Vec<(PartKind, usize)>,
}

impl Stretches<'_> {
    fn follow(&mut self, at: usize, mark: &[u8]) {
        let rest = &self.bytes[at..];
        match mark {
            _ if at < self.at => {}
            TAR_MAGIC => {
                let Some(header) = at.checked_sub(TAR_MAGIC_AT).filter(|&header| header >= self.at) else {
                    return;
                };
                let Some(len) = tar_member_len(&self.bytes[header..]) else { return };
                self.member_until(header);
                self.add(PartKind::Wrapping, header + TAR_RECORD);
                let end = self.bytes.len().min(self.at.saturating_add(len));
                self.add(kind_of(&self.bytes[self.at..end]), end);
                self.add(PartKind::Wrapping, end + len.wrapping_neg() % TAR_RECORD);
            }
            HEADER_SIGNATURE => {
                self.member_until(at);
                self.add(PartKind::Wrapping, at + zip_header_len(rest).unwrap_or(0));
            }
            ENTRY_SIGNATURE => {
                self.member_until(at);
                self.add(PartKind::Wrapping, at + mark.len());
            }
            _ if self.is_gap && matches!(rest.get(mark.len()), Some(b'\r' | b'\n')) => self.member_until(at),
            _ => {}
        }
    }

    fn member_until(&mut self, end: usize) {
        let member = &self.bytes[self.at..end];
        let is_wrapping =
            (self.is_gap || end < self.bytes.len() || self.at > 0) && member.len() < MIN_MEMBER_LEN;
        let kind = match if is_wrapping { PartKind::Wrapping } else { kind_of(member) } {
            // The objects of a PDF.
            PartKind::Text | PartKind::Data | PartKind::Markup
                if self.is_gap && memmem::find(member, b"endobj").is_some() =>
            {
                PartKind::Wrapping
            }
            kind => kind,
        };
        self.add(kind, end);
    }

    fn add(&mut self, kind: PartKind, end: usize) {
        let len = end.min(self.bytes.len()) - self.at;
        self.at += len;
        match self.found.last_mut() {
            Some((last, last_len)) if *last == kind => *last_len += len,
            _ if len > 0 => self.found.push((kind, len)),
            _ => {}
        }
    }
}

fn tar_member_len(header: &[u8]) -> Option<usize> {
    let digits = str::from_utf8(header.get(..TAR_RECORD)?.get(124..136)?).ok()?;
    usize::from_str_radix(digits.trim_matches(['\0', ' ']), 8).ok()
}

pub fn kind_of(bytes: &[u8]) -> PartKind {
    if ByteOrder::of_mark(bytes).is_some() && bytes.len().is_multiple_of(2) {
        return PartKind::Utf16;
    }
    let sample = || sniff::windows(bytes, WINDOWS, WINDOW_LEN);
    let mut counts = [0usize; 256];
    sample().flatten().for_each(|&byte| counts[usize::from(byte)] += 1);
    let total: usize = counts.iter().sum();
    if Nature::of_parts(sample()) == Nature::Binary {
        let equal_pairs: usize = counts.iter().map(|count| count * count.saturating_sub(1)).sum();
        return if PACKED_ODDS * equal_pairs < total * total { PartKind::Packed } else { PartKind::Binary };
    }
    let tag_ends = sample()
        .flat_map(|window| window.windows(2))
        .filter(|pair| matches!(pair, [b'<', b'/'] | [b'/', b'>']));
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
    let symbols: usize = SYMBOLS.iter().map(|&byte| counts[usize::from(byte)]).sum();
    if text.starts_with(b"<?xml") || tag_ends.count() >= if text.starts_with(b"<") { 1 } else { MIN_TAG_ENDS }
    {
        PartKind::Markup
    } else if bytes.len() > MIN_DATA_LEN && DATA_ODDS * symbols > total {
        PartKind::Data
    } else {
        PartKind::Text
    }
}
