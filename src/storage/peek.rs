//! Reading far ahead in a source, beside the handle through which it is being compressed.

use std::cell::OnceCell;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::disk;

/// A second handle on a file, opened on first use. What it reads only says where to look for pixels, and is never
/// stored, so a failure or a changed file costs nothing but size.
pub(crate) struct Peeker {
    path: PathBuf,
    file: OnceCell<Option<File>>,
    /// Where the input starts in the file.
    start: u64,
}

impl Peeker {
    pub(crate) fn new(path: impl Into<PathBuf>, start: u64) -> Self {
        Self { path: path.into(), file: OnceCell::new(), start }
    }

    /// For standard input, if that is a file and the system can open it a second time.
    pub(crate) fn of_standard_input() -> Option<Self> {
        let start = super::system::standard_input().and_then(|mut file| file.stream_position()).ok()?;
        cfg!(target_os = "linux").then(|| Self::new("/proc/self/fd/0", start))
    }

    /// Up to `len` bytes from `offset`.
    pub(crate) fn read(&self, offset: u64, len: usize) -> Vec<u8> {
        let read = |mut file: &File| {
            let mut bytes = Vec::new();
            file.seek(SeekFrom::Start(self.start.saturating_add(offset)))?;
            file.take(len as u64).read_to_end(&mut bytes)?;
            Ok::<_, io::Error>(bytes)
        };
        let file = self.file.get_or_init(|| open_plain(&self.path));
        file.as_ref().and_then(|file| read(file).ok()).unwrap_or_default()
    }
}

/// Opening a pipe a second time would take bytes from its reader.
fn open_plain(path: &Path) -> Option<File> {
    fs::metadata(path).ok().filter(fs::Metadata::is_file).and_then(|_| disk::open(path).ok())
}
