//! Hashing bytes as they pass.

use std::fmt::{self, Write as _};
use std::io::{self, Read, Write};
use std::path::Path;
use std::str::FromStr;

use md5::Md5;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256, Sha512};

use crate::{Error, InFile, Result, storage};

/// A kind of checksum that a batch can list for the originals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Checksum {
    /// For `sha256sum -c`.
    Sha256,
    /// For `sha512sum -c`.
    Sha512,
    /// For `md5sum -c`.
    Md5,
}

impl Checksum {
    pub(crate) const ALL: [Self; 3] = [Self::Sha256, Self::Sha512, Self::Md5];
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sha256 => "sha256",
            Self::Sha512 => "sha512",
            Self::Md5 => "md5",
        })
    }
}

impl FromStr for Checksum {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|checksum| name.eq_ignore_ascii_case(&checksum.to_string()));
        found.ok_or_else(|| Error::usage("the checksums are sha256, sha512 and md5"))
    }
}

/// The length and hashes of some bytes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Digests {
    pub bytes: u64,
    pub sha256: Box<str>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sha512: Option<Box<str>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub md5: Option<Box<str>>,
}

impl Digests {
    pub(crate) fn of(mut input: impl Read) -> io::Result<Self> {
        let mut hashing = Hashing::new(io::sink());
        io::copy(&mut input, &mut hashing)?;
        Ok(hashing.finish().1)
    }

    pub(crate) fn of_file(path: &Path) -> Result<Self> {
        storage::open(path).and_then(Self::of).in_file(path)
    }

    /// Whether `path` is a plain file with these bytes.
    pub(crate) fn describe(&self, path: &Path) -> bool {
        storage::lookup(path).is_ok_and(|file| file.is_file() && file.len() == self.bytes)
            && Self::of_file(path).is_ok_and(|found| found.matches(self))
    }

    pub(crate) fn matches(&self, other: &Self) -> bool {
        self.bytes == other.bytes && self.sha256 == other.sha256
    }

    pub(crate) fn get(&self, checksum: Checksum) -> Option<&str> {
        match checksum {
            Checksum::Sha256 => Some(&self.sha256),
            Checksum::Sha512 => self.sha512.as_deref(),
            Checksum::Md5 => self.md5.as_deref(),
        }
    }
}

pub(crate) fn sha256_hex(bytes: &[u8]) -> Box<str> {
    hex(&Sha256::digest(bytes))
}

fn hex(bytes: &[u8]) -> Box<str> {
    let mut text = String::with_capacity(2 * bytes.len());
    bytes.iter().for_each(|byte| _ = write!(text, "{byte:02x}"));
    text.into()
}

/// A reader or writer that hashes what passes.
pub(crate) struct Hashing<T> {
    inner: T,
    bytes: u64,
    sha256: Sha256,
    sha512: Option<Sha512>,
    md5: Option<Md5>,
}

impl<T> Hashing<T> {
    pub(crate) fn new(inner: T) -> Self {
        Self::with(inner, &[])
    }

    /// SHA-256 is always among the hashes.
    pub(crate) fn with(inner: T, checksums: &[Checksum]) -> Self {
        let sha512 = checksums.contains(&Checksum::Sha512).then(Sha512::new);
        let md5 = checksums.contains(&Checksum::Md5).then(Md5::new);
        Self { inner, bytes: 0, sha256: Sha256::new(), sha512, md5 }
    }

    pub(crate) fn finish(self) -> (T, Digests) {
        let digests = Digests {
            bytes: self.bytes,
            sha256: hex(&self.sha256.finalize()),
            sha512: self.sha512.map(|hasher| hex(&hasher.finalize())),
            md5: self.md5.map(|hasher| hex(&hasher.finalize())),
        };
        (self.inner, digests)
    }

    fn update(&mut self, bytes: &[u8]) -> usize {
        self.bytes += bytes.len() as u64;
        self.sha256.update(bytes);
        self.sha512.iter_mut().for_each(|hasher| hasher.update(bytes));
        self.md5.iter_mut().for_each(|hasher| hasher.update(bytes));
        bytes.len()
    }
}

impl<T: Read> Read for Hashing<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).map(|len| self.update(&buffer[..len]))
    }
}

impl<T: Write> Write for Hashing<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).map(|len| self.update(&bytes[..len]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
