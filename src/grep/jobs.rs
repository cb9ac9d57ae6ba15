//! Listing the files that a search has to open.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::originals::{Entry, Listing, Place, Reader, original_of};
use crate::storage::{self, Attributes, refuse_url};
use crate::store::enclosing::EnclosingStores;
use crate::store::mirror;
use crate::store::record::Record;
use crate::tree::item;
use crate::{Engine, Error, PathFilter, Result};

/// One file to open.
pub(super) struct Job {
    pub file: PathBuf,
    pub origin: Origin,
    /// What the paths of its originals start with: as they are reported, and as the filter sees them.
    pub shown: PathBuf,
    pub listed: PathBuf,
    pub record: Option<Arc<Record>>,
    pub len: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// The user has named it, so it may be anything, even a pipe.
    Named { is_alone: bool },
    /// An archive or pack in a folder.
    Listed,
    /// Any other file in a folder.
    Loose,
}

/// The jobs of a search, in the order of its reports.
pub(super) struct Jobs<'a> {
    engine: &'a Engine,
    filter: &'a PathFilter,
    stores: EnclosingStores,
    pub jobs: Vec<Job>,
    /// Why the list may lack something.
    pub problems: Vec<Error>,
}

impl<'a> Jobs<'a> {
    pub(super) fn list(engine: &'a Engine, paths: &[PathBuf], filter: &'a PathFilter) -> Self {
        let stores = EnclosingStores::default();
        let mut list = Self { engine, filter, stores, jobs: Vec::new(), problems: Vec::new() };
        for path in paths {
            if let Err(error) = list.add(path, paths.len() == 1) {
                list.problems.push(error);
            }
        }
        list
    }

    fn add(&mut self, path: &Path, is_alone: bool) -> Result<()> {
        refuse_url(path)?;
        if path.is_dir() {
            return self.add_folder(path, if is_alone { Path::new("") } else { path });
        }
        let record = self.record_of(path);
        self.jobs.push(Job {
            file: path.into(),
            origin: Origin::Named { is_alone },
            shown: original_of(path),
            listed: PathBuf::new(),
            record,
            len: storage::plain_len(path).unwrap_or(0),
        });
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path, shown: &Path) -> Result<()> {
        let mut listing = Listing::of_folder(folder)?;
        let loose = self.loose_files(folder, &listing);
        self.problems.append(&mut listing.problems);
        if loose.is_empty() {
            listing.require_archives(folder)?;
        }
        let first = self.jobs.len();
        for Entry { path, place, record, .. } in listing.entries {
            let file = match place {
                Place::File(archive) if self.filter.keeps(&path) => archive,
                Place::Pack(pack) if self.filter.enters(&path) => pack,
                _ => continue,
            };
            let record = if listing.has_manifest { record } else { self.record_of(&file) };
            let len = record.as_ref().map(|it| it.original_len()).or_else(|| storage::plain_len(&file));
            let (shown, len) = (shown.join(&path), len.unwrap_or(0));
            self.jobs.push(Job { file, origin: Origin::Listed, shown, listed: path, record, len });
        }
        for (path, len) in loose.into_iter().filter(|(path, _)| self.filter.keeps(path)) {
            let (file, shown) = (folder.join(&path), shown.join(&path));
            self.jobs.push(Job { file, origin: Origin::Loose, shown, listed: path, record: None, len });
        }
        self.jobs[first..].sort_by(|one, other| one.listed.cmp(&other.listed));
        Ok(())
    }

    /// What the manifest of a store around it says of an archive. Without one, it stands on its own checksums.
    fn record_of(&mut self, archive: &Path) -> Option<Arc<Record>> {
        if !mirror::is_archive(archive) {
            return None;
        }
        let stored = self.stores.look_up(archive).ok()??;
        stored.record.filter(|_| stored.manifest.damage.is_none()).cloned().map(Arc::new)
    }

    /// The plain files under `folder`, with their lengths. The listing has met any error on the way.
    fn loose_files(&mut self, folder: &Path, listing: &Listing) -> Vec<(PathBuf, u64)> {
        let mut twins = Twins { engine: self.engine, listing, open: None };
        let mut files = Vec::new();
        for (path, kind) in item::walk(folder, Path::new(""), usize::MAX).flatten() {
            if kind.is_dir() || is_filterchains(&path) {
                continue;
            }
            let file = folder.join(&path);
            if self.stores.locate(&file).is_some_and(|(_, name)| mirror::is_own(&name)) {
                continue;
            }
            match fs::metadata(&file) {
                Ok(found) if !found.is_file() || twins.has(&path, &found) => {}
                Ok(found) => files.push((path, found.len())),
                Err(_) if kind.is_symlink() => {}
                Err(error) => self.problems.push(Error::from(error).in_file(file)),
            }
        }
        files
    }
}

/// Whether the name is that of an archive, a pack, a dictionary or a recovery file.
fn is_filterchains(path: &Path) -> bool {
    mirror::is_archive(path) || ["fcd", "par2"].iter().any(|ending| mirror::has_ending(path, ending))
}

/// Compressing and packing keep the originals. Such a file is searched once, unless it has changed since.
struct Twins<'a> {
    engine: &'a Engine,
    listing: &'a Listing,
    open: Option<(usize, Option<Reader>)>,
}

impl Twins<'_> {
    /// Whether an archive or pack holds a file with the same path, length and time.
    fn has(&mut self, path: &Path, file: &Metadata) -> bool {
        let Some((number, member)) = self.listing.holder_of(path) else { return false };
        let entry = &self.listing.entries[number];
        self.open.take_if(|(open, _)| *open != number);
        let (_, reader) =
            self.open.get_or_insert_with(|| (number, Reader::of_entry(self.engine, entry).ok()));
        let Some(reader) = reader else { return false };
        let stored = match reader.pack() {
            Some(pack) => pack.file(member).map(|it| (it.len, it.attributes)),
            None => reader.original_len().ok().map(|len| (len, entry.attributes)),
        };
        let time = |it: Attributes| (it.mtime, it.mtime_ns);
        stored.is_some_and(|(len, it)| len == file.len() && time(it) == time(Attributes::of(file)))
    }
}
