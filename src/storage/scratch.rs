//! Room for work that may not fit in memory.

use std::path::Path;

const IN_MEMORY: usize = 16 << 20;

/// It has no name, so nothing is left of it however the run ends.
pub(crate) type Scratch = tempfile::SpooledTempFile;

/// What outgrows memory goes to the disk that holds `folder`.
pub(crate) fn scratch(folder: &Path) -> Scratch {
    tempfile::spooled_tempfile_in(IN_MEMORY, folder)
}
