//! What a set records of each file.

use std::io::{self, Read};

use md5::{Digest, Md5};

use crate::packet::Hash;

/// A file's identity rests on the hash of so many of its first bytes.
const HEAD_LEN: u64 = 16 << 10;
pub(crate) const BUFFER_LEN: usize = 128 << 10;

/// The checksums of one slice, filled up with zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Checksum {
    pub md5: Hash,
    pub crc: u32,
}

#[derive(Default)]
pub(crate) struct SliceHasher {
    md5: Md5,
    crc: crc32fast::Hasher,
    len: u64,
}

impl SliceHasher {
    pub(crate) fn update(&mut self, bytes: &[u8]) {
        self.md5.update(bytes);
        self.crc.update(bytes);
        self.len += bytes.len() as u64;
    }

    pub(crate) fn finish(mut self, slice_len: u64) -> Checksum {
        const ZEROS: [u8; 4096] = [0; 4096];
        while self.len < slice_len {
            self.update(&ZEROS[..(slice_len - self.len).min(ZEROS.len() as u64) as usize]);
        }
        Checksum { md5: self.md5.finalize().into(), crc: self.crc.finalize() }
    }
}

/// One file of a set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// Its path, with `/` between the parts. One that was read from a recovery file may lead anywhere.
    pub name: Vec<u8>,
    /// Its length.
    pub len: u64,
    /// The hash of all of it, unless that is lost.
    pub md5: Option<[u8; 16]>,
    pub(crate) head_md5: Hash,
    /// Empty if they are lost.
    pub(crate) checksums: Vec<Checksum>,
}

impl Member {
    /// Reads a file to its end.
    pub fn describe(name: Vec<u8>, mut input: impl Read, slice_len: u64) -> io::Result<Self> {
        let mut member = Self::stand_in(name, 0);
        let (mut whole, mut head, mut slice) = (Md5::new(), None, SliceHasher::default());
        let mut buffer = Vec::with_capacity(BUFFER_LEN);
        while input.by_ref().take(BUFFER_LEN as u64).read_to_end(&mut buffer)? > 0 {
            let mut rest = &buffer[..];
            while !rest.is_empty() {
                let room = (slice_len - slice.len).min(if head.is_some() {
                    u64::MAX
                } else {
                    HEAD_LEN - member.len
                });
                let piece;
                (piece, rest) = rest.split_at(room.min(rest.len() as u64) as usize);
                whole.update(piece);
                slice.update(piece);
                member.len += piece.len() as u64;
                if member.len == HEAD_LEN {
                    head = Some(whole.clone());
                }
                if slice.len == slice_len {
                    member.checksums.push(std::mem::take(&mut slice).finish(slice_len));
                }
            }
            buffer.clear();
        }
        if slice.len > 0 {
            member.checksums.push(slice.finish(slice_len));
        }
        member.head_md5 = head.unwrap_or_else(|| whole.clone()).finalize().into();
        member.md5 = Some(whole.finalize().into());
        Ok(member)
    }

    /// Takes the place of a description that is lost. Such a file can help to repair the others.
    #[must_use]
    pub fn stand_in(name: Vec<u8>, len: u64) -> Self {
        Self { name, len, md5: None, head_md5: Hash::default(), checksums: Vec::new() }
    }

    /// Whether `input` is this file.
    pub fn matches(&self, input: impl Read) -> io::Result<bool> {
        let mut hash = Md5::new();
        let mut input = io::BufReader::with_capacity(BUFFER_LEN, input.take(self.len.saturating_add(1)));
        Ok(io::copy(&mut input, &mut hash)? == self.len && Some(hash.finalize().into()) == self.md5)
    }

    pub(crate) fn id(&self) -> Hash {
        let hash = Md5::new_with_prefix(self.head_md5).chain_update(self.len.to_le_bytes());
        hash.chain_update(&self.name).finalize().into()
    }

    /// The start and length of each slice.
    pub(crate) fn slices(&self, slice_len: u64) -> impl Iterator<Item = (u64, u64)> {
        (0..self.len.div_ceil(slice_len))
            .map(move |it| (it * slice_len, slice_len.min(self.len - it * slice_len)))
    }

    pub(crate) fn description_body(&self) -> Vec<u8> {
        let md5 = self.md5.unwrap_or_default();
        [&self.id()[..], &md5, &self.head_md5, &self.len.to_le_bytes(), &self.name].concat()
    }

    pub(crate) fn checksums_body(&self) -> Vec<u8> {
        let checksums = self.checksums.iter().flat_map(|it| it.md5.into_iter().chain(it.crc.to_le_bytes()));
        self.id().into_iter().chain(checksums).collect()
    }

    /// Reads the two bodies, each from after the file's identity.
    pub(crate) fn parse(description: &[u8], checksums: &[u8], slice_len: u64) -> Option<Self> {
        let (md5, rest) = description.split_first_chunk()?;
        let (head_md5, rest) = rest.split_first_chunk()?;
        let (len, name) = rest.split_first_chunk()?;
        let len = u64::from_le_bytes(*len);
        let checksum = |&[ref md5 @ .., a, b, c, d]: &[u8; 20]| Checksum {
            md5: *md5,
            crc: u32::from_le_bytes([a, b, c, d]),
        };
        let entries = checksums.as_chunks().0;
        let are_all = entries.len() as u64 == len.div_ceil(slice_len);
        Some(Self {
            name: name.iter().copied().take_while(|&byte| byte != 0).collect(),
            len,
            md5: Some(*md5),
            head_md5: *head_md5,
            checksums: if are_all { entries.iter().map(checksum).collect() } else { Vec::new() },
        })
    }
}
