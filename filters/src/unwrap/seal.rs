//! The checksum and lengths that a wrapper keeps beside a stream. They follow from the stream, so they are not
//! stored.

/// Where a zip's local header has them.
const HEADER_FIELDS_AT: usize = 14;
pub const DESCRIPTOR_SIGNATURE: &[u8] = b"PK\x07\x08";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seal {
    None,
    Gzip,
    Zlib,
    ZipDescriptor,
    /// They start this many bytes before the stream.
    ZipHeader {
        distance: usize,
    },
}

impl Seal {
    /// Those that follow the stream, by their numbers.
    pub const AFTER: [Self; 4] = [Self::None, Self::Gzip, Self::Zlib, Self::ZipDescriptor];

    /// The seal of the zip member whose header has `len` bytes.
    pub fn in_header(len: usize) -> Self {
        Self::ZipHeader { distance: len.saturating_sub(HEADER_FIELDS_AT) }
    }

    pub fn bytes(self, content: &[u8], stream_len: usize) -> Vec<u8> {
        let crc = || crc32fast::hash(content).to_le_bytes();
        let [stream_len, len] = [stream_len, content.len()].map(|len| (len as u32).to_le_bytes());
        match self {
            Self::None => Vec::new(),
            Self::Gzip => [crc(), len].concat(),
            Self::Zlib => adler2::adler32_slice(content).to_be_bytes().to_vec(),
            Self::ZipDescriptor => [DESCRIPTOR_SIGNATURE, &crc(), &stream_len, &len].concat(),
            Self::ZipHeader { .. } => [crc(), stream_len, len].concat(),
        }
    }
}
