//! Saying what a file is when it is no archive of ours.

use crate::{Error, ErrorKind, Remedy};

/// Enough of a file's start to recognise it.
pub(super) const SIGNATURE_LEN: usize = 6;

/// A signature, what it stands for, and the stage that reads it.
const KNOWN: [(&[u8], &str, Option<&str>); 6] = [
    (b"BZh", "a bzip2 (.bz2) file; read it with `bzip2 -d`", Some("bzip2")),
    (b"\xfd7zXZ\0", "an xz (.xz) file; read it with `xz -d`", Some("xz")),
    (b"\x28\xb5\x2f\xfd", "a zstd (.zst) file; read it with `zstd -d`", Some("zstd")),
    (b"\x1f\x8b", "a gzip (.gz) file; read it with `gzip -d`", Some("gzip")),
    (b"PK\x03\x04", "a zip file; read it with `unzip`", None),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip file; read it with `7z x`", None),
];

pub(super) fn identify(start: &[u8]) -> Option<(&'static str, Option<&'static str>)> {
    KNOWN.iter().find(|(magic, ..)| start.starts_with(magic)).map(|&(_, what, stage)| (what, stage))
}

pub(super) fn not_an_archive(start: &[u8]) -> Error {
    let error =
        |detail: &str| Error::new(ErrorKind::NotAnArchive, format!("not a filterchain archive{detail}"));
    match identify(start) {
        Some((what, None)) => error(&format!(": it is {what}")),
        Some((what, stage)) => error(&format!(": it is {what}")).with_remedy(Remedy::ReadRaw(stage)),
        None if start.is_empty() => error(": it is empty"),
        None => error(", or its start is damaged, or it is raw output").with_remedy(Remedy::ReadRaw(None)),
    }
}
