//! PNG.

use super::Source;
use crate::chunks::{CRC_LEN, DATA_TYPE, HEADER_LEN};
use crate::picture::{Compression, Picture, Predictor, Samples};
use crate::tables::unsigned;

const SIGNATURE_LEN: u64 = 8;

struct Chunk {
    kind: [u8; 4],
    data: u64,
    len: u64,
}

impl Chunk {
    fn at(source: &Source<'_>, at: u64) -> Option<Self> {
        let header = source.read_all(at, HEADER_LEN)?;
        Some(Self {
            kind: *header.last_chunk()?,
            data: at + HEADER_LEN as u64,
            len: unsigned(&header[..4], false),
        })
    }

    fn end(&self) -> u64 {
        self.data + self.len + CRC_LEN as u64
    }

    fn is_named(&self) -> bool {
        self.kind.iter().all(u8::is_ascii_alphabetic)
    }
}

pub fn find(source: &Source<'_>, at: usize) -> Option<Picture> {
    let mut chunk = Chunk::at(source, at as u64 + SIGNATURE_LEN).filter(|chunk| &chunk.kind == b"IHDR")?;
    let mut picture = describe(&source.read_all(chunk.data, 13)?)?;
    let has_palette = picture.samples.channels == 1;
    while &chunk.kind != DATA_TYPE {
        if &chunk.kind == b"PLTE" && has_palette {
            picture.palette = source.read(chunk.data, chunk.len.min(3 * 256) as usize).as_chunks().0.to_vec();
        }
        chunk = Chunk::at(source, chunk.end()).filter(|chunk| chunk.is_named() && &chunk.kind != b"IEND")?;
    }
    picture.pieces.push(chunk.data - HEADER_LEN as u64..data_end(source, chunk)?);
    Some(picture)
}

fn describe(header: &[u8]) -> Option<Picture> {
    let &[bits @ (1 | 2 | 4 | 8 | 16), colour_type, 0, 0, interlace @ (0 | 1)] = &header[8..] else {
        return None;
    };
    let channels = match colour_type {
        0 | 3 => 1,
        2 => 3,
        4 => 2,
        6 => 4,
        _ => return None,
    };
    let [width, height] = [&header[..4], &header[4..8]].map(|field| unsigned(field, false) as u32);
    Some(Picture {
        predictor: if interlace == 1 { Predictor::InterlacedFilters } else { Predictor::Filters },
        compression: Compression::Zlib,
        is_chunked: true,
        ..Picture::new(width, height, Samples { channels, bits })
    })
}

/// Where the IDAT chunks end: far away if the block ends first, and `None` if something else breaks into them.
fn data_end(source: &Source<'_>, mut chunk: Chunk) -> Option<u64> {
    loop {
        let end = chunk.end();
        if end + HEADER_LEN as u64 > source.bytes().len() as u64 {
            return Some(u64::MAX);
        }
        chunk = Chunk::at(source, end).filter(Chunk::is_named)?;
        if &chunk.kind != DATA_TYPE {
            return Some(end);
        }
    }
}
