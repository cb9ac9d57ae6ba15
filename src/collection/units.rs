//! The archives, packs, folders and links of a store, or of any folder of archives.

use std::path::{Path, PathBuf};

use crate::batch::BatchReport;
use crate::batch::restore::entries::{self, Entry, What};
use crate::error::refusal;
use crate::storage::Attributes;
use crate::store::manifest::Manifest;
use crate::store::mirror;
use crate::{Error, Result};

pub(crate) struct Unit {
    /// The original's. A lone pack has none.
    pub path: PathBuf,
    pub shape: Shape,
    pub attributes: Attributes,
    /// The bytes of its originals, if the manifest has them.
    pub len: Option<u64>,
}

/// With where it lies.
pub(crate) enum Shape {
    Folder,
    Link(PathBuf),
    File(PathBuf),
    Pack(PathBuf),
}

#[derive(Default)]
pub(crate) struct Units {
    /// In the order of their paths.
    pub units: Vec<Unit>,
    /// If it is sound.
    pub manifest: Option<Manifest>,
    /// Why the list may lack something.
    pub problems: Vec<Error>,
}

impl Units {
    pub(crate) fn in_folder(folder: &Path) -> Result<Self> {
        let (manifest, mut report) = (Manifest::read_shared(folder)?, BatchReport::default());
        let entries = entries::list(folder, manifest.as_ref(), &mut report);
        if manifest.is_none() && entries.iter().all(Entry::is_folder) {
            return Err(refusal("holds no manifest and no archives").in_file(folder));
        }
        let unit = |entry: Entry<'_>| Unit {
            len: entry.record.map(|record| record.original_len()),
            shape: match entry.what {
                What::Folder(_) => Shape::Folder,
                What::Link(target) => Shape::Link(target.into()),
                What::File(archive) => Shape::File(archive),
                What::Pack(pack) => Shape::Pack(pack),
            },
            path: entry.path,
            attributes: entry.attributes,
        };
        let units = entries.into_iter().map(unit).collect();
        // The archives of a store further down are read by their names.
        report.failures.retain(|error| !error.path().is_some_and(|it| it != folder && Manifest::is_in(it)));
        Ok(Self { units, manifest: manifest.filter(|it| it.damage.is_none()), problems: report.failures })
    }
}

/// `path` without the ending that compressing gave it.
pub(crate) fn original_of(path: &Path) -> PathBuf {
    if mirror::is_archive(path) { path.with_extension("") } else { path.into() }
}
