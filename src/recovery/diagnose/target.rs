//! Naming a file that a step will replace, and the place where it will be kept.

use std::path::{Path, PathBuf};

use crate::finding::Finding;
use crate::prospect::Prospect;
use crate::recovery::plan::{Site, Target};
use crate::sets::have_same_bytes;
use crate::storage::{self, Stamp, names};
use crate::store::mirror;

impl Target {
    pub(super) fn new(site: &Site, finding: Finding, prospect: Prospect, hash: &[u8]) -> Self {
        let path = finding.path.clone();
        Self::at(path, site, finding, prospect, hash)
    }

    pub(super) fn at(path: PathBuf, site: &Site, finding: Finding, prospect: Prospect, hash: &[u8]) -> Self {
        let found = storage::lookup(&path).ok();
        let has_bytes = found.as_ref().is_some_and(|it| it.is_file() && it.len() > 0);
        let kept_as = has_bytes.then(|| place_to_keep(site, &path));
        let finding = finding.with(Prospect { kept_as, ..prospect });
        Self { finding, path, seen: found.as_ref().map(Stamp::of), hash: hash.into() }
    }
}

/// `NAME.1`, or the next number that is free. An interrupted repair may have kept the same bytes already.
fn place_to_keep(site: &Site, path: &Path) -> PathBuf {
    let unnumbered = match site {
        Site::Folder(_) => path.into(),
        Site::Store(top) => mirror::replaced(top).join(path.strip_prefix(top).unwrap_or(path)),
    };
    let name = unnumbered.file_name().unwrap_or_default();
    let mut places =
        (1u64..).map(|number| unnumbered.with_file_name(names::with_ending(name, &number.to_string())));
    let serves = |place: &PathBuf| match storage::lookup(place) {
        Ok(found) => found.is_file() && have_same_bytes(place, path),
        Err(_) => true,
    };
    places.find(serves).unwrap_or_default()
}
