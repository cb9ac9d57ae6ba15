//! Finding the stretches that are in a transfer encoding: ASCII85 and ASCIIHex streams in a PDF, chunked HTTP
//! bodies, and base64 in mail. The name of the encoding must stand before them. No format depends on an answer.

use std::ops::Range;

use memchr::{memchr, memmem};

/// A shorter stretch does not pay for its description.
const MIN_LEN: usize = 48;
/// Nor do stretches that are together less than one part in this many of the bytes around them.
const LEAST_SHARE: usize = 256;
/// The most bytes between the name of an encoding and its data.
const MAX_HEADER_LEN: usize = 16 << 10;
const MAX_SIZE_LINE_LEN: usize = 255;
const MAX_SIZE_DIGITS: usize = 16;
const MAX_CHUNK_LEN: usize = 1 << 30;
const STRIDE: usize = 64;
const PDF_FILTERS: [(&[u8], Scheme); 4] = [
    (b"/ASCII85Decode", Scheme::Ascii85),
    (b"/A85", Scheme::Ascii85),
    (b"/ASCIIHexDecode", Scheme::Hex),
    (b"/AHx", Scheme::Hex),
];
const FIELD: &[u8] = b"transfer-encoding:";
/// Where in [`FIELD`] the bytes stand that are looked for.
const FIELD_MARK: usize = 7;
/// Chunks do harm only to what has to be decoded in one piece: gzip, zip, PDF, PNG, JPEG, JPEG 2000 and TIFF.
const CODED_SIGNATURES: [&[u8]; 8] = [
    b"\x1f\x8b\x08",
    b"PK\x03\x04",
    b"%PDF",
    b"\x89PNG",
    b"\xff\xd8\xff",
    b"\0\0\0\x0cjP",
    b"II*\0",
    b"MM\0*",
];
const SIGNATURE_LEN: usize = 6;

/// A way to spell bytes for a channel that cannot take them as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    /// Five characters for four bytes.
    Ascii85,
    /// Two digits for a byte.
    Hex,
    /// Four characters for three bytes.
    Base64,
    /// Each stretch of bytes follows a line with its size.
    Chunked,
}

/// A stretch in a transfer encoding, without the mark that ends it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Encoded {
    /// How it is spelled.
    pub scheme: Scheme,
    /// Where the name of the encoding starts, or a little before.
    pub name: usize,
    /// Where it lies.
    pub place: Range<usize>,
}

/// Whether `encoded` bytes among `len` are enough to take those apart for.
#[must_use]
pub fn is_enough(encoded: usize, len: usize) -> bool {
    encoded > len / LEAST_SHARE
}

pub(super) fn is_in(bytes: &[u8]) -> bool {
    is_enough(find(bytes).map(|encoded| encoded.place.len()).sum(), bytes.len())
}

/// The stretches of `bytes` that are worth decoding, in order.
pub fn find(bytes: &[u8]) -> impl Iterator<Item = Encoded> {
    let mut from = 0;
    std::iter::from_fn(move || {
        loop {
            let mark = next_mark(bytes, from)?;
            from = mark + 1;
            let Some(scheme) = named_at(bytes, mark) else { continue };
            let header = &bytes[mark..bytes.len().min(mark + MAX_HEADER_LEN)];
            let header_len = if bytes[mark] == b'/' { dictionary_len(header) } else { fields_len(header) };
            let start = mark + header_len.unwrap_or(header.len());
            from = start;
            if header_len.is_none() {
                continue;
            }
            let (len, is_wanted) = measure(scheme, &bytes[start..]);
            from += len;
            if is_wanted && len >= MIN_LEN {
                return Some(Encoded { scheme, name: mark.saturating_sub(FIELD_MARK), place: start..from });
            }
        }
    })
}

/// The next place, from `from` on, that may belong to the name of an encoding.
fn next_mark(bytes: &[u8], mut from: usize) -> Option<usize> {
    // The compiler turns this loop, which has no branch, into vector code.
    while let Some(stride) = bytes[from..].first_chunk::<{ STRIDE + 2 }>()
        && !(0..STRIDE).fold(false, |any, at| any | is_mark(stride[at], stride[at + 1], stride[at + 2]))
    {
        from += STRIDE;
    }
    let found = bytes[from..].windows(3).position(|three| is_mark(three[0], three[1], three[2]));
    Some(from + found?)
}

#[inline(always)]
fn is_mark(first: u8, second: u8, third: u8) -> bool {
    ((first == b'/') & (second == b'A'))
        | ((first | 0x20 == b'r') & (second == b'-') & (third | 0x20 == b'e'))
}

fn named_at(bytes: &[u8], mark: usize) -> Option<Scheme> {
    if bytes[mark] == b'/' {
        return PDF_FILTERS
            .iter()
            .find(|(name, _)| bytes[mark..].starts_with(name))
            .map(|&(_, scheme)| scheme);
    }
    let (name, rest) = bytes[mark.checked_sub(FIELD_MARK)?..].split_at_checked(FIELD.len())?;
    if !name.eq_ignore_ascii_case(FIELD) {
        return None;
    }
    let line = &rest[..memchr(b'\n', &rest[..rest.len().min(MAX_SIZE_LINE_LEN)])?];
    let last = line.rsplit(|&byte| byte == b',').next()?.trim_ascii();
    let names = [(&b"chunked"[..], Scheme::Chunked), (b"base64", Scheme::Base64)];
    names.into_iter().find(|(name, _)| last.eq_ignore_ascii_case(name)).map(|(_, scheme)| scheme)
}

/// The length of the rest of a PDF stream's dictionary, with the line that opens the stream.
fn dictionary_len(header: &[u8]) -> Option<usize> {
    let end = memmem::find(header, b"stream")? + b"stream".len();
    Some(end + header[end..].iter().take_while(|byte| byte.is_ascii_whitespace()).count())
}

/// The length of the rest of a message's fields, with the empty line after them.
fn fields_len(header: &[u8]) -> Option<usize> {
    memchr::memchr_iter(b'\n', header).find_map(|end| Some(end + 1 + line_end_len(&header[end + 1..])?))
}

fn line_end_len(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [b'\n', ..] => Some(1),
        [b'\r', b'\n', ..] => Some(2),
        _ => None,
    }
}

/// How far `bytes` are in `scheme`, and whether that is worth decoding.
fn measure(scheme: Scheme, bytes: &[u8]) -> (usize, bool) {
    let span = |from: usize, is_digit: fn(&u8) -> bool| {
        from + bytes[from..].iter().take_while(|byte| is_digit(byte) || byte.is_ascii_whitespace()).count()
    };
    match scheme {
        Scheme::Ascii85 => {
            let len =
                span(if bytes.starts_with(b"<~") { 2 } else { 0 }, |byte| matches!(byte, b'!'..=b'u' | b'z'));
            (len, bytes.get(len).is_none_or(|&next| next == b'~'))
        }
        Scheme::Hex => (span(0, u8::is_ascii_hexdigit), true),
        Scheme::Base64 => {
            let len = span(0, |&byte| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'/'));
            // The next message of a mailbox follows an empty line.
            let len = fields_len(&bytes[..len]).unwrap_or(len);
            (len, memchr(b' ', bytes[..len].trim_ascii_end()).is_none())
        }
        Scheme::Chunked => {
            let data = chunks(bytes).flat_map(|chunk| &bytes[chunk.data]);
            let start: Vec<u8> = data.take(SIGNATURE_LEN).copied().collect();
            if !is_coded(&start) {
                return (0, false);
            }
            chunks(bytes).enumerate().last().map_or((0, false), |(number, last)| (last.data.end, number > 0))
        }
    }
}

fn is_coded(start: &[u8]) -> bool {
    let is_zlib =
        |&[method, flags]: &[u8; 2]| method & 0x8f == 8 && u16::from_be_bytes([method, flags]) % 31 == 0;
    CODED_SIGNATURES.iter().any(|signature| start.starts_with(signature))
        || start.first_chunk().is_some_and(is_zlib)
}

/// One chunk of an HTTP body.
#[derive(Clone, Debug)]
pub struct Chunk<'a> {
    /// The line end after the chunk before.
    pub lead: &'a [u8],
    /// The size, as it is spelled.
    pub digits: &'a [u8],
    /// The rest of that line, with its end.
    pub tail: &'a [u8],
    /// What the digits say. It is not 0.
    pub size: usize,
    /// Where its bytes lie. The last chunk may have fewer than its size.
    pub data: Range<usize>,
}

/// The chunks at the start of `body`, as far as they are sound, without the empty one that ends them.
pub fn chunks(body: &[u8]) -> impl Iterator<Item = Chunk<'_>> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (lead, rest) = body[at..].split_at(if at == 0 { 0 } else { line_end_len(&body[at..])? });
        let line = &rest[..=memchr(b'\n', &rest[..rest.len().min(MAX_SIZE_LINE_LEN)])?];
        let (digits, tail) = line.split_at(line.iter().take_while(|byte| byte.is_ascii_hexdigit()).count());
        let size = usize::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()?;
        if digits.len() > MAX_SIZE_DIGITS || !(1..=MAX_CHUNK_LEN).contains(&size) {
            return None;
        }
        let start = at + lead.len() + line.len();
        at = body.len().min(start.saturating_add(size));
        Some(Chunk { lead, digits, tail, size, data: start..at })
    })
}
