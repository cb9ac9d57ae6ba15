//! The archives, packs, folders and links of a store: from its manifest, or else from the names of the archives.

use std::collections::HashSet;
use std::fs::FileType;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::refusal;
use crate::storage::Attributes;
use crate::store::manifest::Manifest;
use crate::store::mirror;
use crate::store::record::{Body, Record};
use crate::tree::item;
use crate::{Error, InFile, Result};

/// One original, or a pack of them.
pub(crate) struct Entry {
    /// The original's, from the top. A lone pack has none.
    pub path: PathBuf,
    pub place: Place,
    pub attributes: Attributes,
    /// Only from a sound manifest.
    pub record: Option<Arc<Record>>,
}

/// What an entry is, and where it lies on the disk.
pub(crate) enum Place {
    Folder(PathBuf),
    /// It has only a record, and this is what it leads to.
    Link(PathBuf),
    File(PathBuf),
    Pack(PathBuf),
}

impl Entry {
    fn of_record(top: &Path, record: Record, is_trusted: bool) -> Self {
        let mirrored = top.join(record.mirrored().unwrap_or_default());
        let place = match &record.body {
            Body::Folder => Place::Folder(mirrored),
            Body::Link { target } => Place::Link(target.to_path_buf()),
            Body::File { .. } => Place::File(mirrored),
            Body::Pack { .. } => Place::Pack(mirrored),
        };
        let path = record.path.to_path_buf();
        Self { path, place, attributes: record.attributes, record: is_trusted.then(|| record.into()) }
    }

    /// The bytes of its originals, or 0 without a record.
    pub(crate) fn original_len(&self) -> u64 {
        self.record.as_deref().map_or(0, Record::original_len)
    }

    pub(crate) fn is_folder(&self) -> bool {
        matches!(self.place, Place::Folder(_))
    }

    pub(crate) fn is_pack(&self) -> bool {
        matches!(self.place, Place::Pack(_))
    }
}

#[derive(Default)]
pub(crate) struct Listing {
    /// In the order of their paths.
    pub entries: Vec<Entry>,
    /// Sound or not.
    pub has_manifest: bool,
    /// Why the list may lack something.
    pub problems: Vec<Error>,
    /// Stores further down. Their archives are listed by their names, and their links not at all.
    pub inner_stores: Vec<PathBuf>,
    /// The files that are no archives, or whose originals the manifest has in another.
    pub skipped: Vec<PathBuf>,
}

impl Listing {
    pub(crate) fn of_folder(top: &Path) -> Result<Self> {
        let manifest = Manifest::read_shared(top)?;
        let mut listing = Self { has_manifest: manifest.is_some(), ..Self::default() };
        listing.note_doubts(top, manifest.as_ref());
        // Where the manifest is damaged, an archive's own checksums are the better witness.
        let is_trusted = manifest.as_ref().is_some_and(|it| it.damage.is_none());
        let records = manifest.map(|it| it.records).unwrap_or_default();
        let listed: HashSet<&Path> = records.values().filter_map(|it| Some(&*it.stored()?.archive)).collect();
        for found in item::walk(top, Path::new(""), usize::MAX) {
            let added = found.and_then(|(name, kind)| {
                if mirror::is_own(&name) || listed.contains(&*name) || (kind.is_dir() && is_trusted) {
                    return Ok(());
                }
                listing.add_by_name(top, &name, kind, records.contains_key(&mirror::original(&name)))
            });
            listing.problems.extend(added.err());
        }
        listing.entries.extend(records.into_values().map(|record| Entry::of_record(top, record, is_trusted)));
        listing.entries.sort_by(|one, other| one.path.cmp(&other.path));
        Ok(listing)
    }

    pub(crate) fn require_archives(&self, top: &Path) -> Result<()> {
        if !self.has_manifest && self.entries.iter().all(Entry::is_folder) {
            return Err(refusal("holds no manifest and no archives").in_file(top));
        }
        Ok(())
    }

    /// The number of the entry that is `path`, or of the pack that may hold it; and the rest of the path.
    pub(crate) fn holder_of<'a>(&self, path: &'a Path) -> Option<(usize, &'a Path)> {
        let numbers = path.ancestors().filter_map(|it| self.number_of(it));
        let mut holders = numbers.filter(|&at| self.entries[at].is_pack() || self.entries[at].path == path);
        let number = holders.next()?;
        Some((number, path.strip_prefix(&self.entries[number].path).ok()?))
    }

    /// The number of the entry at `path`. An archive or pack counts before a plain folder of the same name.
    fn number_of(&self, path: &Path) -> Option<usize> {
        let first = self.entries.partition_point(|entry| entry.path.as_path() < path);
        let namesakes = (first..self.entries.len()).take_while(|&number| self.entries[number].path == path);
        namesakes.min_by_key(|&number| self.entries[number].is_folder())
    }

    fn note_doubts(&mut self, top: &Path, manifest: Option<&Manifest>) {
        let damaged = |message: &str| Error::damaged(message).in_file(mirror::manifest(top));
        let Some(manifest) = manifest else {
            if mirror::lock(top).is_file() {
                let message =
                    "the manifest is missing, so links are lost, and nothing shows whether archives are";
                self.problems.push(damaged(message));
            }
            return;
        };
        if manifest.is_unfinished {
            let message = "the batch that made this is unfinished, so items may be lacking";
            self.problems.push(refusal(message).in_file(top));
        }
        self.problems.extend(manifest.damage.as_deref().map(damaged));
    }

    /// Adds what lies at `name` and is not in the manifest.
    fn add_by_name(&mut self, top: &Path, name: &Path, kind: FileType, is_superseded: bool) -> Result<()> {
        let full = top.join(name);
        let holds_only_sets = || item::walk(top, name, 1).flatten().all(|(it, _)| mirror::is_set(&it));
        if name == Path::new(mirror::RECOVERY_FOLDER) && mirror::redundancy(top).exists() && holds_only_sets()
        {
            return Ok(());
        }
        if kind.is_dir() && Manifest::is_in(&full) {
            self.inner_stores.push(full);
        } else if !is_superseded && (kind.is_dir() || mirror::is_archive(name) && full.is_file()) {
            let attributes = mirror::attributes(&full).in_file(&full)?;
            let place = match kind.is_dir() {
                true => Place::Folder(full),
                false if mirror::has_ending(name, mirror::FILE_ENDING) => Place::File(full),
                false => Place::Pack(full),
            };
            self.entries.push(Entry { path: mirror::original(name), place, attributes, record: None });
        } else if !kind.is_dir() {
            self.skipped.push(full);
        }
        Ok(())
    }
}

/// `path` without the ending that compressing gave it.
pub(crate) fn original_of(path: &Path) -> PathBuf {
    if mirror::is_archive(path) { path.with_extension("") } else { path.into() }
}
