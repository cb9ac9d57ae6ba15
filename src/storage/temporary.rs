//! Temporary names, and deleting what is under them.

use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io};

use super::disk;
use super::faults::spelled;

/// Starts the name of every temporary file and folder.
pub(super) const PREFIX: &str = ".filterchain-tmp-";

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

static GUARD: Mutex<Option<fn()>> = Mutex::new(None);

/// Has `guard` called once, before the first temporary file is made. Until then Ctrl-C needs no handler.
#[doc(hidden)]
pub fn before_first_temporary(guard: fn()) {
    *GUARD.lock().unwrap_or_else(PoisonError::into_inner) = Some(guard);
}

/// While this is held, [`abandon_outputs`] waits.
fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes every temporary file of this process, then runs `exit`, during which no new one can be made. Call it
/// from the thread that handles Ctrl-C.
pub fn abandon_outputs<T>(exit: impl FnOnce() -> T) -> T {
    let mut paths = unfinished();
    paths.drain(..).for_each(|path| delete(&path));
    exit()
}

fn random_name() -> String {
    format!("{PREFIX}{:08x}", RandomState::new().hash_one(std::process::id()) as u32)
}

fn delete(path: &Path) {
    let _ = disk::removing(path, || fs::remove_file(path)).or_else(|_| fs::remove_dir_all(path));
}

/// A file, link or folder that is deleted when this is dropped, unless it has been renamed.
#[derive(Debug)]
pub(super) struct Temporary {
    path: PathBuf,
    /// In `UNFINISHED`. What lies in a temporary folder goes with that.
    is_listed: bool,
    is_renamed: bool,
}

impl Temporary {
    /// Lets `make` create something under a new name in `folder`.
    pub(super) fn new<T>(
        folder: &Path,
        mut make: impl FnMut(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let mut paths = unfinished();
        if let Some(guard) = GUARD.lock().unwrap_or_else(PoisonError::into_inner).take() {
            guard();
        }
        let mut tries_left = 100;
        loop {
            // A relative path stays relative: the user may have no way through the folders above.
            let path = spelled(folder).join(random_name());
            match make(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists && tries_left > 0 => {
                    tries_left -= 1
                }
                made => {
                    let made = made?;
                    paths.push(path.clone());
                    return Ok((made, Self { path, is_listed: true, is_renamed: false }));
                }
            }
        }
    }

    /// Lets `make` create `name` in this folder.
    pub(super) fn child<T>(
        &self,
        name: impl AsRef<Path>,
        make: impl FnOnce(&Path) -> io::Result<T>,
    ) -> io::Result<(T, Self)> {
        let path = self.path.join(name);
        let _not_abandoned = unfinished();
        Ok((make(&path)?, Self { path, is_listed: false, is_renamed: false }))
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn mark_renamed(&mut self) {
        self.is_renamed = true;
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.is_renamed {
            delete(&self.path);
        }
        if self.is_listed {
            unfinished().retain(|path| *path != self.path);
        }
    }
}
