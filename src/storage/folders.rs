//! Making the folders of a tree, never outside it or through a link; and removing things.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::attributes::Attributes;
use super::safe_names::is_renamed;
use super::staged::already_exists;
use super::sync::sync_folders;
use super::{disk, names};
use crate::error::refusal;
use crate::{InFile, Result};

#[derive(Debug)]
pub(crate) struct Folders {
    pub(super) top: PathBuf,
    /// Whether a read-only folder is made writable. The caller then sets its mode at the end.
    unlocks: bool,
    /// Known to be real folders. No rename can turn one into a link.
    known: Mutex<HashSet<PathBuf>>,
}

impl Folders {
    pub(crate) fn new(top: &Path, unlocks: bool) -> Self {
        Self { top: top.into(), unlocks, known: Mutex::default() }
    }

    /// Where `path` goes, once the folders above it are made.
    pub(crate) fn locate(&self, path: &Path) -> Result<PathBuf> {
        if !names::stays_inside(path) {
            return Err(refusal("this path leads out of the target, so it is not written").in_file(path));
        }
        if is_renamed(path) {
            return Err(refusal("Windows allows no such name, so it is not written").in_file(path));
        }
        path.parent().into_iter().try_for_each(|parent| self.make(parent).map(drop))?;
        Ok(self.top.join(path))
    }

    /// Makes a folder and those above it, and returns where it is.
    pub(crate) fn make(&self, path: &Path) -> Result<PathBuf> {
        let known = self.known();
        let is_new = |folder: &&Path| !folder.as_os_str().is_empty() && !known.contains(*folder);
        let new: Vec<&Path> = path.ancestors().take_while(is_new).collect();
        drop(known);
        for folder in new.into_iter().rev() {
            // The parent is known by now, so this goes no deeper.
            let full = self.locate(folder)?;
            match disk::make_folder(&full) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => self.adopt(&full)?,
                made => made.in_file(&full)?,
            }
            self.known().insert(folder.to_owned());
        }
        Ok(self.top.join(path))
    }

    /// Like [`locate`](Self::locate), and the folders survive a power cut.
    pub(crate) fn locate_durably(&self, path: &Path) -> Result<PathBuf> {
        let above = path.ancestors().skip(1).map(|folder| self.top.join(folder));
        let new: Vec<PathBuf> = above.take_while(|it| it != &self.top && disk::lookup(it).is_err()).collect();
        let place = self.locate(path)?;
        sync_folders(new.iter().map(|it| names::folder_of(it))).map(|()| place)
    }

    fn adopt(&self, folder: &Path) -> Result<()> {
        check_place(folder, true, false)?;
        let mode = Attributes::of(&disk::lookup(folder).in_file(folder)?).mode;
        if self.unlocks && mode & 0o700 != 0o700 {
            disk::set_mode(folder, mode | 0o700).in_file(folder)?;
        }
        Ok(())
    }

    fn known(&self) -> MutexGuard<'_, HashSet<PathBuf>> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Makes a folder that the user has named, with those above it, so that they survive a power cut. Links on the way
/// are the user's choice.
pub(crate) fn make_top(folder: &Path) -> Result<()> {
    names::refuse_url(folder)?;
    let is_missing = |it: &&Path| !it.as_os_str().is_empty() && disk::lookup(it).is_err();
    let new: Vec<&Path> = folder.ancestors().take_while(is_missing).collect();
    disk::make_folders(folder).in_file(folder)?;
    sync_folders(new.into_iter().map(names::folder_of))
}

/// Fails if what is at `path` stands in the way of a folder, or of a file or link.
pub(crate) fn check_place(path: &Path, for_folder: bool, overwrite: bool) -> Result<()> {
    let Ok(existing) = disk::lookup(path) else { return Ok(()) };
    let error = match (for_folder, existing.is_dir()) {
        (true, true) => return Ok(()),
        (true, false) if existing.is_symlink() => {
            refusal("is a link where a folder belongs, and nothing is written through a link; move it away")
        }
        (true, false) => refusal("is a file where a folder belongs; move it away"),
        (false, true) => refusal("is a folder where a file belongs; move it away"),
        (false, false) if overwrite => return Ok(()),
        (false, false) => already_exists(),
    };
    Err(error.in_file(path))
}

/// Gives a file a second name that is not taken, and says whether the disk can.
pub(crate) fn add_name(file: &Path, name: &Path) -> Result<bool> {
    disk::add_name(file, name).in_file(name)
}

/// A file that is gone already is no error.
pub(crate) fn remove_file(path: &Path) -> Result<()> {
    match disk::remove_file(path) {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
            Ok(())
        }
        removed => removed.in_file(path),
    }
}

/// The folder stays if anything is in it, or if a disk is mounted on it.
pub(crate) fn remove_folder(path: &Path) -> Result<()> {
    use io::ErrorKind::{DirectoryNotEmpty, NotADirectory, NotFound, ResourceBusy};
    match disk::remove_folder(path) {
        Err(error) if matches!(error.kind(), DirectoryNotEmpty | NotADirectory | NotFound | ResourceBusy) => {
            Ok(())
        }
        removed => removed.in_file(path),
    }
}
