//! The packet of our own in a recovery file.

use std::io::{self, BufReader, Read};

use sha2::{Digest, Sha256};

use crate::redundancy::Redundancy;

const VERSION: u16 = 1;
const FIXED_LEN: usize = 16;

pub(crate) type Sha = [u8; 32];

/// The length and SHA-256 of `input`.
pub(crate) fn sha_of(input: impl Read) -> io::Result<(u64, Sha)> {
    let mut hash = Sha256::new();
    let len = io::copy(&mut BufReader::with_capacity(64 << 10, input), &mut hash)?;
    Ok((len, hash.finalize().into()))
}

/// What the standard does not record.
#[derive(Debug)]
pub(crate) struct Note {
    pub redundancy: Redundancy,
    pub recovery_slices: u32,
    /// Of the whole recovery file.
    pub file_len: u64,
    /// For each member. It ties the set to one version of an archive in a manifest.
    pub hashes: Vec<Sha>,
}

impl Note {
    pub(super) fn len_for(members: usize) -> usize {
        FIXED_LEN + members * size_of::<Sha>()
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let (parts, count) = (self.redundancy.parts().to_le_bytes(), self.recovery_slices.to_le_bytes());
        [&VERSION.to_le_bytes()[..], &parts, &count, &self.file_len.to_le_bytes(), self.hashes.as_flattened()]
            .concat()
    }

    /// A set with a note of another version is still a set, as if from another program.
    pub(super) fn parse(bytes: &[u8], members: usize) -> Option<Self> {
        let (parts, rest) = bytes.strip_prefix(&VERSION.to_le_bytes())?.split_first_chunk()?;
        let (count, rest) = rest.split_first_chunk()?;
        let (file_len, hashes) = rest.split_first_chunk()?;
        (bytes.len() == Self::len_for(members)).then_some(Self {
            redundancy: Redundancy::from_parts(u16::from_le_bytes(*parts))?,
            recovery_slices: u32::from_le_bytes(*count),
            file_len: u64::from_le_bytes(*file_len),
            hashes: hashes.as_chunks().0.to_vec(),
        })
    }
}
