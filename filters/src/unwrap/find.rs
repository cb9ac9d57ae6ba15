//! Finding the places where a deflate stream may start.

use filterchain_profile::find_pair;

use super::deflate::could_be_deflate;
use super::directory::{HEADER_LEN, HEADER_SIGNATURE, field};

pub const GZIP_SIGNATURE: &[u8] = b"\x1f\x8b\x08";
const PDF_KEYWORD: &[u8] = b"stream";
/// A gzip header's name or comment that is longer than this is taken for chance.
const MAX_NAME_LEN: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapper {
    Zip,
    Gzip,
    /// A zlib header after a PDF's keyword.
    Pdf,
    /// A zlib header anywhere else. Its two bytes often turn up by chance.
    Zlib,
}

#[derive(Clone, Copy, Debug)]
pub struct Start {
    pub wrapper: Wrapper,
    pub header: usize,
    /// Where the stream starts, unless the bytes end first.
    pub stream: Option<usize>,
}

/// The first start whose signature is at `from` or later, and where to look for the next.
pub fn find(bytes: &[u8], mut from: usize) -> Option<(Start, usize)> {
    while from < bytes.len() {
        // The last byte has no partner yet, and may start a header too.
        let at = find_pair(&bytes[from..], may_start).map_or(bytes.len() - 1, |found| from + found);
        from = at + 1;
        if let Some(start) = start_at(bytes, at) {
            return Some((start, from));
        }
    }
    None
}

/// Whether `bytes` start with the header of a gzip file, or of a deflated member of a zip.
pub fn starts_with_member(bytes: &[u8]) -> bool {
    !bytes.is_empty()
        && start_at(bytes, 0).is_some_and(|start| matches!(start.wrapper, Wrapper::Zip | Wrapper::Gzip))
}

#[inline(always)]
fn may_start(first: u8, second: u8) -> bool {
    // This leaves the same remainder by 31 as the header does, and fits a byte.
    let check = (first >> 2) + (second >> 5) + (second & 31);
    let is_zlib = (first & 0x8f == 8) & (second & 0x20 == 0) & ((check == 31) | (check == 62));
    let ends_keyword = (first == b'm') & ((second == b'\n') | (second == b'\r'));
    is_zlib | ends_keyword | ((first == b'P') & (second == b'K')) | ((first == 0x1f) & (second == 0x8b))
}

/// What a header's reader makes of some bytes.
enum Reading {
    Len(usize),
    TooShort,
    Other,
}

fn start_at(bytes: &[u8], at: usize) -> Option<Start> {
    let (before, rest) = bytes.split_at(at);
    let (wrapper, header, reading) = match rest[0] {
        b'P' => (Wrapper::Zip, at, zip_header(rest)),
        0x1f => (Wrapper::Gzip, at, gzip_header(rest)),
        // The chunks of a PNG break its stream up, and it holds no text.
        first if first & 0x8f == 8 && !before.ends_with(b"IDAT") => {
            if !could_be_deflate(rest.get(2..).unwrap_or_default()) {
                return None;
            }
            (Wrapper::Zlib, at, zlib_header(rest, 0))
        }
        b'm' if bytes[..=at].ends_with(PDF_KEYWORD) && !bytes[..=at].ends_with(b"endstream") => {
            let header = at + 1 - PDF_KEYWORD.len();
            let line_len = PDF_KEYWORD.len() + if rest[1..].starts_with(b"\r\n") { 2 } else { 1 };
            (Wrapper::Pdf, header, zlib_header(&bytes[header..], line_len))
        }
        _ => return None,
    };
    let stream = match reading {
        Reading::Len(len) => Some(header + len).filter(|&stream| stream < bytes.len()),
        Reading::TooShort => None,
        Reading::Other => return None,
    };
    Some(Start { wrapper, header, stream })
}

fn could_start_with(bytes: &[u8], signature: &[u8]) -> bool {
    bytes.starts_with(signature) || signature.starts_with(bytes)
}

/// The length of a zip's local header.
pub fn zip_header_len(bytes: &[u8]) -> Option<usize> {
    Some(HEADER_LEN + field(bytes, 26..28)? + field(bytes, 28..30)?)
}

fn zip_header(bytes: &[u8]) -> Reading {
    const ENCRYPTED: u8 = 1;
    const DEFLATED: Option<usize> = Some(8);
    match zip_header_len(bytes) {
        _ if !could_start_with(bytes, HEADER_SIGNATURE) => Reading::Other,
        None => Reading::TooShort,
        Some(len) if bytes[6] & ENCRYPTED == 0 && field(bytes, 8..10) == DEFLATED => Reading::Len(len),
        Some(_) => Reading::Other,
    }
}

fn gzip_header(bytes: &[u8]) -> Reading {
    const HEADER_CRC: u8 = 2;
    const EXTRA: u8 = 4;
    const NAME: u8 = 8;
    const COMMENT: u8 = 16;
    const RESERVED: u8 = 0xe0;
    let flags = bytes.get(3).copied().unwrap_or(0);
    if !could_start_with(bytes, GZIP_SIGNATURE) || flags & RESERVED != 0 {
        return Reading::Other;
    }
    let mut len = 10;
    if flags & EXTRA != 0 {
        len += 2 + field(bytes, 10..12).unwrap_or(0);
    }
    for _ in [NAME, COMMENT].iter().filter(|&flag| flags & flag != 0) {
        let rest = bytes.get(len..).unwrap_or_default();
        match memchr::memchr(0, &rest[..rest.len().min(MAX_NAME_LEN)]) {
            Some(end) => len += end + 1,
            None if rest.len() < MAX_NAME_LEN => return Reading::TooShort,
            None => return Reading::Other,
        }
    }
    Reading::Len(len + usize::from(flags & HEADER_CRC))
}

fn zlib_header(bytes: &[u8], at: usize) -> Reading {
    const HAS_DICTIONARY: u8 = 0x20;
    match bytes.get(at..at + 2) {
        Some(&[method, flags]) => {
            let is_valid = method & 0x8f == 8 && u16::from_be_bytes([method, flags]) % 31 == 0;
            if is_valid && flags & HAS_DICTIONARY == 0 { Reading::Len(at + 2) } else { Reading::Other }
        }
        _ => Reading::TooShort,
    }
}
