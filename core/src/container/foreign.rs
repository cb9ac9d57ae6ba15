//! Saying what a file is when it is no archive of ours.

use crate::{Error, ErrorKind};

/// Enough of a file's start to recognise it.
pub(super) const SIGNATURE_LEN: usize = 6;

const KNOWN: [(&[u8], &str); 6] = [
    (b"BZh", "a bzip2 (.bz2) file; read it with `bzip2 -d`"),
    (b"\xfd7zXZ\0", "an xz (.xz) file; read it with `xz -d`"),
    (b"\x28\xb5\x2f\xfd", "a zstd (.zst) file; read it with `zstd -d`"),
    (b"\x1f\x8b", "a gzip (.gz) file; read it with `gzip -d`"),
    (b"PK\x03\x04", "a zip file; read it with `unzip`"),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip file; read it with `7z x`"),
];

pub(super) fn identify(start: &[u8]) -> Option<&'static str> {
    KNOWN.iter().find(|(magic, _)| start.starts_with(magic)).map(|(_, what)| *what)
}

pub(super) fn not_an_archive(start: &[u8]) -> Error {
    let detail = match identify(start) {
        Some(what) => format!(": it is {what}"),
        None if start.is_empty() => ": it is empty".to_owned(),
        None => ", or its start is damaged; raw output must be restored as raw, with its chain".to_owned(),
    };
    Error::new(ErrorKind::NotAnArchive, format!("not a filterchain archive{detail}"))
}
