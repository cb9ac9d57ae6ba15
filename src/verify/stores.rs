//! Finding the archives in a folder, and the batch targets that it holds or lies in.

use std::path::{Path, PathBuf};

use filterchain_core::walk::walk;

use crate::Error;
use crate::finding::{Finding, Problem};
use crate::storage::is_disk_failure;
use crate::store::enclosing::{Store, enclosing_store};
use crate::store::manifest::Manifest;
use crate::store::mirror;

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
        let (mut tops, mut bare) = (Vec::new(), Vec::new());
        let mut is_plain_folder = |folder: &Path| {
            let is_store = Manifest::is_in(folder);
            tops.extend(is_store.then(|| folder.to_owned()));
            bare.extend((!is_store && mirror::lock(folder).is_file()).then(|| mirror::manifest(folder)));
            !is_store
        };
        is_plain_folder(folder);
        for entry in walk(folder, usize::MAX, |path, kind| !kind.is_dir() || is_plain_folder(path)) {
            match entry {
                Err(error) => found.findings.push(Finding::of_error(&error.into())),
                Ok((path, _)) if !mirror::is_archive(&path) => {}
                Ok((path, _)) => match path.metadata() {
                    Ok(file) if file.is_file() => found.loose.push((path, file.len())),
                    Err(error) if is_disk_failure(&error) => {
                        found.findings.push(Finding::of_error(&Error::from(error).in_file(path)));
                    }
                    _ => {}
                },
            }
        }
        let missing =
            bare.into_iter().map(|it| Finding::new(Problem::Missing, it, "the batch's manifest is missing"));
        found.findings.splice(..0, missing);
        found.stores.extend(tops.into_iter().map(|top| Store { top, part: PathBuf::new() }));
        found
    }
}
