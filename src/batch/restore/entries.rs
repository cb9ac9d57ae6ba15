//! What there is to restore: from the manifest, or else from the names of the archives.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::batch::report::BatchReport;
use crate::error::refusal;
use crate::storage::Attributes;
use crate::store::manifest::Manifest;
use crate::store::mirror;
use crate::store::record::{Body, Record};
use crate::tree::item;
use crate::tree::selection::Selection;
use crate::{Error, InFile};

pub(crate) struct Entry<'a> {
    /// The original's, from the top.
    pub path: PathBuf,
    pub what: What<'a>,
    pub attributes: Attributes,
    /// Only from a sound manifest.
    pub record: Option<&'a Record>,
}

/// With where it lies in the store.
pub(crate) enum What<'a> {
    Folder(PathBuf),
    Link(&'a Path),
    File(PathBuf),
    Pack(PathBuf),
}

impl Entry<'_> {
    pub(crate) fn original_len(&self) -> u64 {
        self.record.map_or(0, Record::original_len)
    }

    pub(crate) fn is_folder(&self) -> bool {
        matches!(self.what, What::Folder(_))
    }
}

/// Sorted by path.
pub(crate) fn list<'a>(
    source: &Path,
    manifest: Option<&'a Manifest>,
    report: &mut BatchReport,
) -> Vec<Entry<'a>> {
    let mut entries = Vec::new();
    if manifest.is_none() && mirror::lock(source).is_file() {
        let message = "the manifest is missing, so links are lost, and nothing shows whether archives are";
        report.failures.push(Error::damaged(message).in_file(mirror::manifest(source)));
    }
    if let Some(manifest) = manifest {
        let unfinished = manifest.is_unfinished.then(|| {
            refusal("the batch that made this is unfinished, so items may be lacking").in_file(source)
        });
        let damage = manifest.damage.clone().map(|it| Error::damaged(it).in_file(mirror::manifest(source)));
        report.failures.extend(unfinished.into_iter().chain(damage));
        entries.extend(manifest.records.values().map(|record| {
            let place = || source.join(record.mirrored().unwrap_or_default());
            let what = match &record.body {
                Body::Folder => What::Folder(place()),
                Body::Link { target } => What::Link(target),
                Body::File { .. } => What::File(place()),
                Body::Pack { .. } => What::Pack(place()),
            };
            // Where the manifest is damaged, an archive's own checksums are the better witness.
            let trusted = manifest.damage.is_none().then_some(record);
            Entry { path: record.path.to_path_buf(), what, attributes: record.attributes, record: trusted }
        }));
    }
    let records = || manifest.into_iter().flat_map(|manifest| manifest.records.values());
    let listed: HashSet<&Path> = records().filter_map(|record| Some(&*record.stored()?.archive)).collect();
    let is_complete = manifest.is_some_and(|manifest| manifest.damage.is_none());
    for found in item::walk(source, Path::new(""), usize::MAX) {
        let unlisted = found.and_then(|(found, kind)| {
            if mirror::is_own(&found) || listed.contains(&*found) || (kind.is_dir() && is_complete) {
                return Ok(None);
            }
            let (path, full) = (mirror::original(&found), source.join(&found));
            let holds_only_sets =
                || item::walk(source, &found, 1).flatten().all(|(it, _)| mirror::is_set(&it));
            if found == Path::new(mirror::RECOVERY_FOLDER)
                && mirror::redundancy(source).exists()
                && holds_only_sets()
            {
                return Ok(None);
            }
            if kind.is_dir() && Manifest::is_in(&full) {
                return Err(refusal("is a store; restore it by itself, or its links are lost").in_file(full));
            }
            let is_superseded = manifest.is_some_and(|manifest| manifest.records.contains_key(&path));
            if is_superseded || !(kind.is_dir() || mirror::is_archive(&found) && full.is_file()) {
                report.skipped.extend((!kind.is_dir()).then_some(full));
                return Ok(None);
            }
            let attributes = mirror::attributes(&full).in_file(&full)?;
            let what = match kind.is_dir() {
                true => What::Folder(full),
                false if mirror::has_ending(&found, mirror::FILE_ENDING) => What::File(full),
                false => What::Pack(full),
            };
            Ok(Some(Entry { path, what, attributes, record: None }))
        });
        match unlisted {
            Ok(entry) => entries.extend(entry),
            Err(error) => report.failures.push(error),
        }
    }
    entries.sort_by(|one, other| one.path.cmp(&other.path));
    entries
}

/// The paths of a list, with what they hold and the folders above them.
pub(super) struct Wanted {
    starts: HashSet<PathBuf>,
    above: HashSet<PathBuf>,
}

impl Wanted {
    pub(super) fn new(
        entries: &[Entry<'_>],
        source: &Path,
        selection: &Selection,
        report: &mut BatchReport,
    ) -> Self {
        let entry_at = |path: &Path| {
            entries.binary_search_by(|it| it.path.as_path().cmp(path)).ok().map(|at| &entries[at])
        };
        let holds = |pack: &Entry<'_>, path: &Path| {
            let member = path.strip_prefix(&pack.path).unwrap_or(path);
            matches!(pack.what, What::Pack(_))
                && pack.record.is_none_or(|record| record.has_file_under(member))
        };
        let in_pack = |path: &Path| path.ancestors().filter_map(entry_at).any(|entry| holds(entry, path));
        let exists = |path: &Path| path.as_os_str().is_empty() || entry_at(path).is_some() || in_pack(path);
        let starts = selection.starts(source, exists, &mut report.failures);
        let above = starts.iter().flat_map(|start| start.ancestors()).map(Path::to_owned).collect();
        Self { starts: starts.into_iter().collect(), above }
    }

    pub(super) fn has(&self, path: &Path) -> bool {
        self.has_all_of(path) || self.above.contains(path)
    }

    pub(super) fn has_all_of(&self, path: &Path) -> bool {
        self.starts.contains(Path::new("")) || path.ancestors().any(|it| self.starts.contains(it))
    }

    /// The listed paths inside `folder`.
    pub(super) fn inside<'a>(&'a self, folder: &'a Path) -> impl Iterator<Item = &'a Path> {
        self.starts.iter().filter_map(move |start| start.strip_prefix(folder).ok())
    }
}
