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
/// The lock's name until it is held.
const UNNAMED_LOCK: &str = "new";
/// Its name on a file system without locks, where nobody can tell that the run has died.
const NO_LOCK: &str = "unlocked";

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
        let mut made = Self::create(parent);
        // Another run may sweep the folder away before it is locked.
        for _ in 0..20 {
            if made.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
                made = Self::create(parent);
            }
        }
        made.in_file(parent)
    }

    fn create(parent: &Path) -> io::Result<Self> {
        let ((), folder) = Temporary::new(parent, disk::make_folder)?;
        // The lock gets its name only once it is held, so no sweep takes a folder in use for a dead one.
        let (lock, mut unnamed) = folder.child(UNNAMED_LOCK, |path| disk::create_new(path, SHARED))?;
        let name = if lock.lock().is_ok() { LOCK } else { NO_LOCK };
        disk::rename(unnamed.path(), &folder.path().join(name))?;
        unnamed.mark_renamed();
        Ok(Self { _lock: lock, folder, made: AtomicU64::new(0) })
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
        if is_staging {
            sweep_if_dead(&entry.path());
        }
    }
}

fn sweep_if_dead(folder: &Path) {
    let is_free = |name: &str| {
        OpenOptions::new().write(true).open(folder.join(name)).is_ok_and(|lock| lock.try_lock().is_ok())
    };
    if is_free(LOCK) {
        let _ = fs::remove_dir_all(folder);
        return;
    }
    // Without a named lock it holds no work yet. A run that is still making it starts again.
    if is_free(UNNAMED_LOCK) {
        let _ = fs::remove_file(folder.join(UNNAMED_LOCK));
    }
    let _ = fs::remove_dir(folder);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_whose_run_died_at_any_step_is_swept_and_one_in_use_is_not() {
        let parent = tempfile::tempdir().unwrap();
        let in_use = Staging::new(parent.path()).unwrap();
        for (number, files) in [&[][..], &[UNNAMED_LOCK], &[LOCK, "0"]].into_iter().enumerate() {
            let folder = parent.path().join(format!("{PREFIX}{number}"));
            fs::create_dir(&folder).unwrap();
            for name in files {
                fs::write(folder.join(name), "").unwrap();
            }
        }
        sweep(parent.path());
        let left: Vec<PathBuf> = fs::read_dir(parent.path()).unwrap().map(|it| it.unwrap().path()).collect();
        assert_eq!(left, [in_use.folder.path()]);
    }
}
