//! Where in a block an image file may start. A block with none should cost next to nothing.

use std::ops::Range;

use crate::pairs::find_pair;

/// Text is sampled at this distance, and skipped unless a sample is something else.
const PROBE_STEP: usize = 8192;
const PROBE_LEN: usize = 96;
/// A signature lies at most this far before the first bytes that are not text: metadata may come between.
const REACH: usize = 256 << 10;

/// Image files make up one part in this many of the bytes at least, if these are handed over for their sake.
const LEAST_SHARE: usize = 4;
/// A PDF image's filter is named within this many bytes of its subtype.
const DICTIONARY_REACH: usize = 400;

/// The first bytes of an image file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signature {
    /// TIFF or BigTIFF, in either byte order.
    Tiff,
    /// PNG.
    Png,
    /// A binary Netpbm file.
    Pnm,
    /// The name `/Image` in a PDF.
    PdfImage,
}

/// The signatures in `bytes`, in order.
pub(super) fn scan(bytes: &[u8], is_last: bool) -> Vec<(usize, Signature)> {
    let mut found = Vec::new();
    let mut scanned = 0;
    for probe in (0..bytes.len()).step_by(PROBE_STEP) {
        let end = bytes.len().min(probe + PROBE_STEP);
        // The pixels of a file that starts near the end may all lie in the next block.
        let is_open_end = end == bytes.len() && !is_last;
        if probe == 0 || is_open_end || !is_text(&bytes[probe..end.min(probe + PROBE_LEN)]) {
            scan_stretch(bytes, scanned.max(probe.saturating_sub(REACH))..end, &mut found);
            scanned = end;
        }
    }
    found
}

/// Whether `bytes` hold image files whose pixels are not lossily coded.
pub(super) fn holds_images(bytes: &[u8]) -> bool {
    let probes = bytes.chunks(PROBE_STEP).map(|step| &step[..step.len().min(PROBE_LEN)]);
    let is_sure = |&(at, signature): &(usize, Signature)| match signature {
        Signature::Tiff | Signature::Png => true,
        // Three bytes turn up by chance, so it must start where a tar's member would.
        Signature::Pnm => at % 512 == 0,
        Signature::PdfImage => {
            let near = &bytes[at.saturating_sub(DICTIONARY_REACH)..bytes.len().min(at + DICTIONARY_REACH)];
            let has = |name: &&str| memchr::memmem::find(near, name.as_bytes()).is_some();
            !["DCTDecode", "JPXDecode", "JBIG2Decode"].iter().any(has)
        }
    };
    // A JPEG's metadata is laid out as a TIFF is.
    !bytes.starts_with(b"\xff\xd8\xff")
        && LEAST_SHARE * probes.clone().filter(|probe| !is_text(probe)).count() >= probes.len()
        && scan(bytes, true).iter().any(is_sure)
}

/// Whether a short sample is UTF-8 with no control codes but MARC's, and has a break between words or letters beyond ASCII.
pub(super) fn is_text(sample: &[u8]) -> bool {
    let has = |test: fn(u8) -> bool| sample.iter().fold(false, |any, &byte| any | test(byte));
    let is_utf8 = || {
        let start = sample.iter().take(3).take_while(|&byte| byte & 0xc0 == 0x80).count();
        str::from_utf8(&sample[start..]).err().is_none_or(|error| error.error_len().is_none())
    };
    !has(|byte| (byte < 9) | (byte.wrapping_sub(14) < 15))
        && has(|byte| {
            (byte == b' ') | (byte == b'\n') | (byte == b'"') | (byte == b'<') | (byte == b',') | (byte > 127)
        })
        && (sample.is_ascii() || is_utf8())
}

fn scan_stretch(bytes: &[u8], stretch: Range<usize>, found: &mut Vec<(usize, Signature)>) {
    let pairs = &bytes[..bytes.len().min(stretch.end + 1)];
    let mut from = stretch.start;
    while let Some(at) = find_pair(&pairs[from..], may_start).map(|offset| from + offset) {
        found.extend(signature_at(bytes, at).map(|signature| (at, signature)));
        from = at + 1;
    }
}

#[inline(always)]
fn may_start(first: u8, second: u8) -> bool {
    let is_tiff = (first == second) & (first & !4 == b'I');
    let is_pnm = (first == b'P') & (second & !3 == b'4');
    is_tiff | is_pnm | ((first == 0x89) & (second == b'P')) | ((first == b'/') & (second == b'I'))
}

fn signature_at(bytes: &[u8], at: usize) -> Option<Signature> {
    let (before, rest) = bytes.split_at(at);
    let signature = match rest {
        // The thumbnail in a JPEG's metadata stays with its JPEG.
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] if !before.ends_with(b"Exif\0\0") => {
            Signature::Tiff
        }
        [0x89, b'P', b'N', b'G', b'\r', b'\n', 0x1a, b'\n', ..] => Signature::Png,
        [b'P', b'4'..=b'7', space, ..] if space.is_ascii_whitespace() && !is_quoted(rest) => Signature::Pnm,
        [b'/', b'I', b'm', b'a', b'g', b'e', next, ..] if !next.is_ascii_alphanumeric() => {
            Signature::PdfImage
        }
        _ => return None,
    };
    (!starts_stored_block(before)).then_some(signature)
}

/// Whether text goes on where a header's pixels should be, as in a manual or a program.
fn is_quoted(header: &[u8]) -> bool {
    header.chunks(256).take(8).all(is_text)
}

/// Whether these bytes end with the header of a block that deflate stored. More such headers will break the file
/// up, so the stream has to be inflated first.
fn starts_stored_block(before: &[u8]) -> bool {
    matches!(before.last_chunk(), Some(&[0 | 1, a, b, c, d]) if [a, b] == [!c, !d] && [a, b] != [0, 0])
}
