//! Finding the archives in a folder, and the batch targets that it holds or lies in.

use std::fs;
use std::path::{Path, PathBuf};

use super::Finding;
use crate::batch::manifest::Manifest;
use crate::batch::mirror;
use crate::tree::item;

/// A batch's target, or a folder in one.
pub(super) struct Store {
    pub top: PathBuf,
    /// From the top; empty for all of it.
    pub part: PathBuf,
}

#[derive(Default)]
pub(super) struct Found {
    pub stores: Vec<Store>,
    /// Archives outside any store, with their lengths.
    pub loose: Vec<(PathBuf, u64)>,
    pub findings: Vec<Finding>,
}

impl Found {
    pub(super) fn in_folder(folder: &Path) -> Self {
        let mut found = Self::default();
        found.stores.extend(enclosing_store(folder));
        if !found.stores.is_empty() {
            return found;
        }
        let mut folders = vec![folder.to_owned()];
        while let Some(folder) = folders.pop() {
            if Manifest::is_in(&folder) {
                found.stores.push(Store { top: folder, part: PathBuf::new() });
                continue;
            }
            if mirror::lock(&folder).is_file() {
                let message = "the batch's manifest is missing";
                found.findings.push(Finding::new(
                    super::Problem::Missing,
                    mirror::manifest(&folder),
                    message,
                ));
            }
            let first_new = folders.len();
            for entry in item::walk(&folder, Path::new(""), 1) {
                match entry.map(|(name, kind)| (folder.join(name), kind)) {
                    Err(error) => found.findings.push(Finding::of_error(&error)),
                    Ok((path, kind)) if kind.is_dir() => folders.push(path),
                    Ok((path, _)) => {
                        let file =
                            fs::metadata(&path).ok().filter(|it| it.is_file() && mirror::is_archive(&path));
                        found.loose.extend(file.map(|file| (path, file.len())));
                    }
                }
            }
            folders[first_new..].reverse();
        }
        found
    }
}

fn enclosing_store(folder: &Path) -> Option<Store> {
    let real = fs::canonicalize(folder).ok()?;
    let top = real.ancestors().find(|top| Manifest::is_in(top))?;
    let part = real.strip_prefix(top).ok()?.to_owned();
    // Messages keep the user's spelling of the path where it leads to the same place.
    let typed =
        folder.ancestors().nth(part.iter().count()).filter(|it| it.canonicalize().is_ok_and(|it| it == top));
    Some(Store { top: typed.unwrap_or(top).to_owned(), part })
}
