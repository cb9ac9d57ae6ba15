//! The originals' checksums, as `sha256sum` and its kin write them.

use std::io::{self, Write};

use super::manifest::Manifest;
use super::record::Record;
use crate::storage::names;
use crate::tree::digest::Checksum;

pub(crate) fn write(manifest: &Manifest, checksum: Checksum, mut output: impl Write) -> io::Result<()> {
    manifest.records.values().try_for_each(|record| write_record(record, checksum, &mut output))
}

/// Leaves out an original that has no checksum of this kind yet.
pub(crate) fn write_record(record: &Record, checksum: Checksum, mut output: impl Write) -> io::Result<()> {
    for (path, digests) in record.originals() {
        let Some(hash) = digests.get(checksum) else { continue };
        let name = names::to_bytes(&path);
        // A lone dash would be read as standard input.
        let mut written = if name == b"-" { b"./".to_vec() } else { Vec::new() };
        let mut is_escaped = false;
        for byte in name {
            let escape = b"\\\n\r".iter().position(|&special| special == byte).map(|at| b"\\nr"[at]);
            is_escaped |= escape.is_some();
            written.extend(escape.map(|_| b'\\').into_iter().chain([escape.unwrap_or(byte)]));
        }
        let mark: &[u8] = if is_escaped { b"\\" } else { b"" };
        output.write_all(&[mark, hash.as_bytes(), b"  ", &written, b"\n"].concat())?;
    }
    Ok(())
}
