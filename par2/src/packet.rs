//! The frame around everything in a recovery file.

use md5::{Digest, Md5};

pub(crate) type Hash = [u8; 16];
pub(crate) type Kind = [u8; 16];

pub(crate) const MAGIC: &[u8; 8] = b"PAR2\0PKT";
pub(crate) const HEADER_LEN: usize = 64;

pub(crate) const MAIN: Kind = *b"PAR 2.0\0Main\0\0\0\0";
pub(crate) const DESCRIPTION: Kind = *b"PAR 2.0\0FileDesc";
pub(crate) const CHECKSUMS: Kind = *b"PAR 2.0\0IFSC\0\0\0\0";
pub(crate) const RECOVERY: Kind = *b"PAR 2.0\0RecvSlic";
pub(crate) const CREATOR: Kind = *b"PAR 2.0\0Creator\0";
/// The standard lets a program add packets of its own, which others pass over.
pub(crate) const NOTE: Kind = *b"filterchain\0Note";

pub(crate) struct Header {
    pub body_len: u64,
    /// Of the set, the kind and the body.
    pub hash: Hash,
    pub set: Hash,
    pub kind: Kind,
}

impl Header {
    pub(crate) fn parse(bytes: &[u8; HEADER_LEN]) -> Option<Self> {
        let (&[start, hash, set, kind], _) = bytes.as_chunks() else { return None };
        let len = u64::from_le_bytes(start.strip_prefix(MAGIC)?.try_into().ok()?);
        let body_len = len.checked_sub(HEADER_LEN as u64).filter(|len| len % 4 == 0)?;
        Some(Self { body_len, hash, set, kind })
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let len = (self.body_len + HEADER_LEN as u64).to_le_bytes();
        [&MAGIC[..], &len, &self.hash, &self.set, &self.kind].concat()
    }
}

/// The hash of a packet, which still lacks the body.
pub(crate) fn begin_hash(set: &Hash, kind: &Kind) -> Md5 {
    Md5::new_with_prefix(set).chain_update(kind)
}

/// A whole packet. The body is filled up with zeros to a multiple of four bytes.
pub(crate) fn frame(set: Hash, kind: Kind, mut body: Vec<u8>) -> Vec<u8> {
    body.resize(body.len().next_multiple_of(4), 0);
    let hash = begin_hash(&set, &kind).chain_update(&body).finalize().into();
    [Header { body_len: body.len() as u64, hash, set, kind }.to_bytes(), body].concat()
}
