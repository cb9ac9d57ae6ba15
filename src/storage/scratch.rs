//! Room for work that may not fit in memory.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

const IN_MEMORY: usize = 16 << 20;

/// It has no name, so nothing is left of it however the run ends.
pub(crate) type Scratch = tempfile::SpooledTempFile;

/// What outgrows memory goes to the disk that holds `folder`.
pub(crate) fn scratch(folder: &Path) -> Scratch {
    tempfile::spooled_tempfile_in(IN_MEMORY, folder)
}

/// Copies `input` to a nameless temporary file, and goes back to its start.
pub(crate) fn spool(mut input: impl Read) -> io::Result<File> {
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut input, &mut copy)?;
    copy.rewind().map(|()| copy)
}
