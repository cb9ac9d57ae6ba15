//! The IDAT chunks that PNG cuts its stream into.

use std::ops::Range;

pub const DATA_TYPE: &[u8; 4] = b"IDAT";
/// The length and the type.
pub const HEADER_LEN: usize = 8;
pub const CRC_LEN: usize = 4;

/// What stands before the `data` of a chunk, and what after.
pub fn frame(data: &[u8]) -> ([u8; HEADER_LEN], [u8; CRC_LEN]) {
    let mut header = [0; HEADER_LEN];
    header[..4].copy_from_slice(&(data.len() as u32).to_be_bytes());
    header[4..].copy_from_slice(DATA_TYPE);
    let mut crc = crc32fast::Hasher::new();
    crc.update(DATA_TYPE);
    crc.update(data);
    (header, crc.finalize().to_be_bytes())
}

/// A stretch of the block that holds stored bytes of a segment.
#[derive(Clone, Debug)]
pub struct Stretch {
    pub data: Range<usize>,
    /// Whether it is all the data of a sound chunk.
    pub is_chunk: bool,
}

impl Stretch {
    /// With the chunk's own bytes.
    pub fn covered(&self) -> Range<usize> {
        if self.is_chunk { self.data.start - HEADER_LEN..self.data.end + CRC_LEN } else { self.data.clone() }
    }
}

/// What comes next in a series of chunks.
#[derive(Clone, Copy, Debug, Default)]
pub enum Next {
    #[default]
    Header,
    /// This many bytes of data, and then the CRC.
    Data(usize),
}

/// The data of each chunk in `place`, as the chunks claim it. The last may reach past the end.
pub fn walk(block: &[u8], place: Range<usize>, next: Next) -> Vec<Range<usize>> {
    let mut found = Vec::new();
    let mut at = place.start;
    if let Next::Data(len) = next {
        found.push(at..at.saturating_add(len));
        at = at.saturating_add(len).saturating_add(CRC_LEN);
    }
    while let Some([a, b, c, d, kind @ ..]) =
        block.get(at..place.end).and_then(<[u8]>::first_chunk::<HEADER_LEN>)
        && kind == DATA_TYPE
    {
        let start = at + HEADER_LEN;
        let end = start.saturating_add(u32::from_be_bytes([*a, *b, *c, *d]) as usize);
        found.push(start..end);
        at = end.saturating_add(CRC_LEN);
    }
    found
}

/// Where the chunks that start `block` end, if what follows them is in sight.
pub fn end(block: &[u8]) -> Option<usize> {
    let end = walk(block, 0..block.len(), Next::Header).last()?.end.checked_add(CRC_LEN)?;
    block.get(end..)?.get(..HEADER_LEN).map(|_| end)
}

/// The stretches that hold the first `len` bytes of the chunks that [`walk`] found from `start`, and what comes
/// next after the last of them.
pub fn stretches(
    block: &[u8],
    start: usize,
    chunks: &[Range<usize>],
    mut len: usize,
) -> (Vec<Stretch>, Next) {
    let mut stretches = Vec::new();
    let mut next = Next::Header;
    for chunk in chunks.iter().filter(|chunk| !chunk.is_empty()) {
        if len == 0 {
            break;
        }
        let data = chunk.start..chunk.start + chunk.len().min(len);
        let is_sound = || block[data.end..].starts_with(&frame(&block[data.clone()]).1);
        let is_chunk = data == *chunk && data.start > start && is_sound();
        next = if is_chunk { Next::Header } else { Next::Data(chunk.end - data.end) };
        len -= data.len();
        stretches.push(Stretch { data, is_chunk });
    }
    (stretches, next)
}
