//! The store that a file or folder lies in.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use super::record::Record;
use crate::Result;
use crate::storage::{Stamp, names};

/// A batch's target, or a folder in one.
pub(crate) struct Store {
    pub top: PathBuf,
    /// From the top; empty for all of it.
    pub part: PathBuf,
}

pub(crate) fn enclosing_store(folder: &Path) -> Option<Store> {
    let real = fs::canonicalize(folder).ok()?;
    let top = real.ancestors().find(|top| Manifest::is_in(top))?;
    let part = real.strip_prefix(top).ok()?.to_owned();
    // Messages keep the user's spelling of the path where it leads to the same place.
    let typed =
        folder.ancestors().nth(part.iter().count()).filter(|it| it.canonicalize().is_ok_and(|it| it == top));
    Some(Store { top: typed.unwrap_or(top).to_owned(), part })
}

/// A file that lies in a store.
pub(crate) struct StoredFile<'a> {
    pub top: &'a Path,
    /// From the top.
    pub name: PathBuf,
    pub manifest: &'a Manifest,
    /// If the manifest lists the file as an archive.
    pub record: Option<&'a Record>,
}

/// Looks up one file after another, and reads a store's manifest once for all its files that come in a row.
#[derive(Default)]
pub(crate) struct EnclosingStores {
    last_folder: Option<(PathBuf, Option<Store>)>,
    last_records: Option<Records>,
}

struct Records {
    top: PathBuf,
    stamp: [Option<Stamp>; 2],
    manifest: Manifest,
    /// The original of each archive.
    originals: HashMap<PathBuf, PathBuf>,
}

impl EnclosingStores {
    /// The top of the store that the file at `path` lies in, and its name from there. It reads no manifest.
    pub(crate) fn locate(&mut self, path: &Path) -> Option<(PathBuf, PathBuf)> {
        let folder = names::folder_of(path);
        self.last_folder.take_if(|(last, _)| last != folder);
        let (_, store) = self.last_folder.get_or_insert_with(|| (folder.into(), enclosing_store(folder)));
        let Store { top, part } = store.as_ref()?;
        Some((top.clone(), part.join(path.file_name()?)))
    }

    /// `None` if the file at `path` lies in no store.
    pub(crate) fn look_up(&mut self, path: &Path) -> Result<Option<StoredFile<'_>>> {
        let Some((top, name)) = self.locate(path) else { return Ok(None) };
        let stamp = Manifest::stamp(&top);
        let records = match self.last_records.take().filter(|it| it.top == top && it.stamp == stamp) {
            Some(records) => records,
            None => Records::read(top, stamp)?,
        };
        let Records { top, manifest, originals, .. } = self.last_records.insert(records);
        let record = originals.get(&name).and_then(|original| manifest.records.get(original));
        Ok(Some(StoredFile { top, name, manifest, record }))
    }
}

impl Records {
    fn read(top: PathBuf, stamp: [Option<Stamp>; 2]) -> Result<Self> {
        let manifest = Manifest::read_shared(&top)?.unwrap_or_default();
        let archives = manifest
            .records
            .iter()
            .filter_map(|(path, it)| Some((it.stored()?.archive.0.clone(), path.clone())));
        let originals = archives.collect();
        Ok(Self { top, stamp, manifest, originals })
    }
}
