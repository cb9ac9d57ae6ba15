//! Telling apart the files and the wrapping among the bytes outside streams. None of this is part of the format.

use filterchain_profile::{ContentKind, Group, Grouper, Profile, Texture};
use memchr::memmem;

use super::directory::{ENTRY_SIGNATURE, HEADER_SIGNATURE};
use super::find::zip_header_len;

const TAR_RECORD: usize = 512;
const TAR_MAGIC: &[u8] = b"ustar";
const TAR_MAGIC_AT: usize = 257;
/// Between streams, a shorter stretch is taken for the wrapper's own.
const MIN_MEMBER_LEN: usize = 512;
const MARKS: [&[u8]; 5] = [HEADER_SIGNATURE, ENTRY_SIGNATURE, TAR_MAGIC, b"stream", b"endstream"];

/// Where a stretch of bytes belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lane {
    /// Headers and directories.
    Wrapping,
    Content(Group),
    /// What the scan had no room for, and files that lay bare and are for another splitter.
    Remainder,
}

impl Lane {
    pub const NESTED: Self =
        Self::Content(Group { kind: ContentKind::Nested, language: None, charset: None });
}

/// Whether `bytes` hold the headers of two members or more. Only a block of a zip is searched for those of a zip.
pub fn has_members(bytes: &[u8], is_in_zip: bool) -> bool {
    memmem::find_iter(bytes, TAR_MAGIC).filter_map(|at| tar_header(bytes, at)).nth(1).is_some()
        || is_in_zip && memmem::find_iter(bytes, HEADER_SIGNATURE).nth(1).is_some()
}

/// Cuts `bytes` into stretches of one lane. `is_gap` says that they lie beside a stream.
pub fn sort(bytes: &[u8], is_gap: bool, grouper: &mut Grouper) -> Vec<(Lane, usize)> {
    let mut stretches =
        Stretches { bytes, at: 0, is_gap, tar_headers: Vec::new(), grouper, found: Vec::new() };
    // Every wrapper, and all packed data, has zeros. Text has none, and only seems to hold marks.
    if memchr::memchr(0, bytes).is_some() {
        let mut marks: Vec<(usize, &[u8])> =
            MARKS.iter().flat_map(|&mark| memmem::find_iter(bytes, mark).map(move |at| (at, mark))).collect();
        marks.sort_unstable();
        let magics = marks.iter().filter(|(_, mark)| *mark == TAR_MAGIC);
        stretches.tar_headers = magics.filter_map(|&(at, _)| Some(tar_header(bytes, at)?.0)).collect();
        for (at, mark) in marks {
            stretches.follow(at, mark);
        }
    }
    stretches.member_until(bytes.len());
    stretches.found
}

struct Stretches<'a> {
    bytes: &'a [u8],
    at: usize,
    is_gap: bool,
    tar_headers: Vec<usize>,
    grouper: &'a mut Grouper,
    found: Vec<(Lane, usize)>,
}

impl Stretches<'_> {
    fn follow(&mut self, at: usize, mark: &[u8]) {
        let rest = &self.bytes[at..];
        match mark {
            _ if at < self.at => {}
            TAR_MAGIC => {
                let Some((header, len)) = tar_header(self.bytes, at).filter(|&(header, _)| header >= self.at)
                else {
                    return;
                };
                self.member_until(header);
                self.add(Lane::Wrapping, header + TAR_RECORD);
                // An earlier splitter may have taken bytes out of the member, so the next header ends it in any case.
                let next = self.tar_headers.partition_point(|&other| other < self.at);
                let limit = self.tar_headers.get(next).copied().unwrap_or(self.bytes.len());
                let end = limit.min(self.at.saturating_add(len));
                let group = self.grouper.group(&Profile::of(&self.bytes[self.at..end]));
                self.add(Lane::Content(group), end);
                self.add(Lane::Wrapping, limit.min(end + len.wrapping_neg() % TAR_RECORD));
            }
            HEADER_SIGNATURE => {
                self.member_until(at);
                self.add(Lane::Wrapping, at + zip_header_len(rest).unwrap_or(0));
            }
            ENTRY_SIGNATURE => {
                self.member_until(at);
                self.add(Lane::Wrapping, at + mark.len());
            }
            _ if self.is_gap && matches!(rest.get(mark.len()), Some(b'\r' | b'\n')) => self.member_until(at),
            _ => {}
        }
    }

    fn member_until(&mut self, end: usize) {
        let member = &self.bytes[self.at..end];
        let is_wrapping =
            (self.is_gap || end < self.bytes.len() || self.at > 0) && member.len() < MIN_MEMBER_LEN;
        let profile = Profile::of(member);
        let are_pdf_objects = || {
            self.is_gap && profile.texture() != Texture::Binary && memmem::find(member, b"endobj").is_some()
        };
        let is_padding = member.iter().all(|&byte| byte == 0);
        let lane = if is_wrapping || is_padding || are_pdf_objects() {
            Lane::Wrapping
        } else {
            Lane::Content(self.grouper.group(&profile))
        };
        self.add(lane, end);
    }

    fn add(&mut self, lane: Lane, end: usize) {
        let len = end.min(self.bytes.len()) - self.at;
        self.at += len;
        match self.found.last_mut() {
            Some((last, last_len)) if *last == lane => *last_len += len,
            _ if len > 0 => self.found.push((lane, len)),
            _ => {}
        }
    }
}

/// Where the header starts whose magic word is at `magic`, and the length that it gives its member.
fn tar_header(bytes: &[u8], magic: usize) -> Option<(usize, usize)> {
    let start = magic.checked_sub(TAR_MAGIC_AT)?;
    let digits = str::from_utf8(&bytes.get(start..start + TAR_RECORD)?[124..136]).ok()?;
    Some((start, usize::from_str_radix(digits.trim_matches(['\0', ' ']), 8).ok()?))
}
