//! A hidden folder for files that are not finished. What a killed run leaves in one, the next run sweeps away.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use tempfile::{TempDir, TempPath};

use crate::files::output::{Listed, TEMPORARY_PREFIX, create_new, sync_path, unfinished};
use crate::files::streams::name_error;
use crate::{InFile, Result};

/// Locked for as long as the run lives.
const LOCK: &str = "owner";

pub(crate) struct Staging {
    // Closed first: NFS cannot delete a folder with an open file.
    _lock: File,
    folder: TempDir,
    _listed: Listed,
    made: AtomicU64,
}

impl Staging {
    pub(crate) fn new(parent: &Path) -> Result<Self> {
        sweep(parent);
        let create = || -> io::Result<Self> {
            let mut paths = unfinished();
            let folder = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempdir_in(parent)?;
            // The lock gets its name only once it is held, so no sweep takes a new folder for a dead one.
            let unnamed = folder.path().join("new");
            let lock = File::create(&unnamed)?;
            if lock.lock().is_ok() {
                fs::rename(unnamed, folder.path().join(LOCK))?;
            }
            let listed = Listed::new(&mut paths, folder.path());
            Ok(Self { _lock: lock, folder, _listed: listed, made: AtomicU64::new(0) })
        };
        create().in_file(parent)
    }

    /// Makes something under a new name. It is deleted when the result is dropped.
    pub(crate) fn make<T>(&self, make: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
        let path = self.folder.path().join(self.made.fetch_add(1, Ordering::Relaxed).to_string());
        let _not_abandoned = unfinished();
        Ok((make(&path)?, TempPath::try_from_path(path)?))
    }

    /// A private file on its way to `target`, which its errors name.
    pub(crate) fn file(&self, target: PathBuf) -> Result<Staged> {
        self.file_with_mode(target, 0o600)
    }

    /// Like [`file`](Self::file), with the usual permissions.
    pub(crate) fn shared_file(&self, target: PathBuf) -> Result<Staged> {
        self.file_with_mode(target, 0o666)
    }

    fn file_with_mode(&self, target: PathBuf, mode: u32) -> Result<Staged> {
        let (file, path) = self.make(|path| create_new(path, mode)).in_file(&target)?;
        Ok(Staged { file, path, target })
    }
}

pub(crate) struct Staged {
    pub file: File,
    pub path: TempPath,
    pub target: PathBuf,
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|error| name_error(error, &self.target))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Removes the staging folders in `parent` whose runs have died.
pub(crate) fn sweep(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let is_staging = entry.file_name().as_encoded_bytes().starts_with(TEMPORARY_PREFIX.as_bytes())
            && entry.file_type().is_ok_and(|kind| kind.is_dir());
        let lock = || OpenOptions::new().write(true).open(entry.path().join(LOCK));
        if is_staging && lock().is_ok_and(|lock| lock.try_lock().is_ok()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

/// Puts files or folders of one file system on disk.
pub(crate) fn sync(paths: &[&Path]) -> Result<()> {
    // One call for the whole file system beats many small ones, but also waits for other programs' data.
    #[cfg(target_os = "linux")]
    if let [first, ..] = paths
        && paths.len() > 32
    {
        return File::open(first).and_then(|file| Ok(rustix::fs::syncfs(file)?)).in_file(first);
    }
    paths.iter().try_for_each(|path| sync_path(path))
}
