//! A hidden folder for files that are not finished. What a killed run leaves in one, the next run sweeps away.

use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use super::attributes::Attributes;
use super::disk;
use super::staged::{Closed, PRIVATE, SHARED, Staged};
use super::temporary::{PREFIX, Temporary};
use crate::{InFile, Result};

/// Locked for as long as the run lives.
const LOCK: &str = "owner";

#[derive(Debug)]
pub(crate) struct Staging {
    // Closed first: NFS cannot delete a folder with an open file.
    _lock: File,
    folder: Temporary,
    made: AtomicU64,
}

impl Staging {
    pub(crate) fn new(parent: &Path) -> Result<Self> {
        sweep(parent);
        let create = || -> io::Result<Self> {
            let ((), folder) = Temporary::new(parent, disk::make_folder)?;
            // The lock gets its name only once it is held, so no sweep takes a new folder for a dead one.
            let (lock, mut unnamed) = folder.child("new", |path| disk::create_new(path, SHARED))?;
            if lock.lock().is_ok() {
                disk::rename(unnamed.path(), &folder.path().join(LOCK))?;
            }
            unnamed.mark_renamed();
            Ok(Self { _lock: lock, folder, made: AtomicU64::new(0) })
        };
        create().in_file(parent)
    }

    /// A private file on its way to `target`.
    pub(crate) fn file(&self, target: PathBuf) -> Result<Staged> {
        Ok(Staged::new(self.make(|path| disk::create_new(path, PRIVATE)).in_file(&target)?, target))
    }

    /// Like [`file`](Self::file), with the usual permissions.
    pub(crate) fn shared_file(&self, target: PathBuf) -> Result<Staged> {
        Ok(Staged::new(self.make(|path| disk::create_new(path, SHARED)).in_file(&target)?, target))
    }

    /// A symbolic link on its way to `target`.
    pub(super) fn link(&self, target: PathBuf, points_to: &Path, attributes: Attributes) -> Result<Closed> {
        let ((), temporary) = self.make(|link| disk::make_link(points_to, link)).in_file(&target)?;
        attributes.give_time(temporary.path()).in_file(&target)?;
        Ok(Closed { temporary, target })
    }

    fn make<T>(&self, make: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<(T, Temporary)> {
        self.folder.child(self.made.fetch_add(1, Ordering::Relaxed).to_string(), make)
    }
}

/// Removes the staging folders in `parent` whose runs have died.
pub(crate) fn sweep(parent: &Path) {
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let is_staging = entry.file_name().as_encoded_bytes().starts_with(PREFIX.as_bytes())
            && entry.file_type().is_ok_and(|kind| kind.is_dir());
        let lock = || OpenOptions::new().write(true).open(entry.path().join(LOCK));
        if is_staging && lock().is_ok_and(|lock| lock.try_lock().is_ok()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}
