//! The stores and the lone files that a path stands for.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use filterchain_core::walk::walk;

use super::cover::stock::set_paths;
use crate::finding::{Finding, Problem};
use crate::sets::{beside, is_recovery_file};
use crate::storage::{is_disk_failure, may_be_file, names, refuse_url};
use crate::store::manifest::Manifest;
use crate::store::mirror;
use crate::{Error, InFile, Result};

#[derive(Default)]
pub(crate) struct Places {
    /// The top of each store, and the part of it that is meant.
    pub stores: Vec<(PathBuf, PathBuf)>,
    /// Files outside any store. In a folder, these are the archives, and the files that have recovery files.
    pub files: BTreeSet<PathBuf>,
    pub unlisted: Vec<Error>,
}

impl Places {
    /// `path` need not exist.
    pub(crate) fn at(path: &Path) -> Result<Self> {
        refuse_url(path)?;
        let mut places = Self::default();
        let is_folder = match path.metadata() {
            Err(error) if is_disk_failure(&error) => return Err(error).in_file(path),
            found => found.is_ok_and(|it| it.is_dir()),
        };
        let has_own = || !is_folder && beside::recovery_file(path).is_file();
        if let Some((top, part)) = enclosing_store(path).filter(|_| !has_own()) {
            let part = if mirror::is_own(&part) { PathBuf::new() } else { part };
            places.stores.push((top, part));
        } else if !is_folder {
            places.files.insert(path.into());
        } else if is_store(path) {
            // The user may not pass through the folders above it.
            places.stores.push((path.into(), PathBuf::new()));
        } else {
            let mut note_if_store =
                |folder: &Path| is_store(folder).then(|| places.stores.push((folder.into(), PathBuf::new())));
            for found in walk(path, usize::MAX, |path, kind| !kind.is_dir() || note_if_store(path).is_none())
            {
                match found {
                    Err(error) => places.unlisted.push(error.into()),
                    Ok((path, _)) if !may_be_file(&path) => {}
                    Ok((path, _)) if is_recovery_file(&path) => {
                        let file = beside::file_of(&path);
                        places.files.extend(Some(file).filter(|it| it.is_file() || mirror::is_archive(it)));
                    }
                    Ok((path, _)) => places.files.extend(Some(path).filter(|it| mirror::is_archive(it))),
                }
            }
        }
        Ok(places)
    }
}

/// Whether there are recovery files for the file or store at `path`, beside it or in the store that it lies in.
#[must_use]
pub fn is_protected(path: &Path) -> bool {
    let has_sets = |(top, _): (PathBuf, _)| set_paths(&top).is_ok_and(|sets| !sets.is_empty());
    beside::recovery_file(path).is_file() || enclosing_store(path).is_some_and(has_sets)
}

/// Whether `error` is about a damaged or missing file that has recovery files, so that a repair is worth trying.
#[must_use]
pub fn may_be_repaired(error: &Error) -> bool {
    let is_own = |path: &Path| mirror::is_archive(path) || beside::recovery_file(path).is_file();
    let is_loss = match Finding::of_error(error).problem {
        // A member that a sound pack lacks is no loss.
        Problem::Missing => error.path().is_some_and(|path| is_own(path) && !path.exists()),
        problem => problem == Problem::Damaged,
    };
    is_loss && error.path().is_some_and(is_protected)
}

/// Even one that has lost its manifest.
fn is_store(folder: &Path) -> bool {
    may_be_file(&mirror::lock(folder))
        || mirror::set(folder, mirror::RECORDS_SET).is_file()
        || Manifest::is_in(folder)
}

fn enclosing_store(path: &Path) -> Option<(PathBuf, PathBuf)> {
    let or_here = |it: &'_ Path| if it.as_os_str().is_empty() { PathBuf::from(".") } else { it.to_owned() };
    let folder = path.ancestors().find(|it| or_here(it).is_dir())?;
    let real = or_here(folder).canonicalize().ok()?;
    let top = real.ancestors().find(|top| is_store(top))?;
    let part = names::tidy(&real.strip_prefix(top).ok()?.join(path.strip_prefix(folder).ok()?));
    // Messages keep the user's spelling of the path where it leads to the same place.
    let typed = path.ancestors().nth(part.iter().count()).map(or_here);
    Some((typed.filter(|it| it.canonicalize().is_ok_and(|it| it == top)).unwrap_or(top.into()), part))
}
