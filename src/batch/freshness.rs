//! Whether a record still stands for what the source holds.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use filetime::FileTime;

use super::job::{Job, Unit};
use crate::storage::{self, change_time, names};
use crate::store::manifest::Settings;
use crate::store::record::{Body, Record};
use crate::tree::item::Kind;
use crate::{InFile, Result};

pub(super) struct Freshness<'a> {
    job: &'a Job,
    settings: &'a Settings,
    /// Whether an archive that had to be compared in full is marked as checked.
    may_write: bool,
    /// For each folder looked at, what [`Self::moved`] found.
    moves: Mutex<HashMap<PathBuf, FileTime>>,
}

impl<'a> Freshness<'a> {
    pub(super) fn new(job: &'a Job, settings: &'a Settings, may_write: bool) -> Self {
        Self { job, settings, may_write, moves: Mutex::default() }
    }

    pub(super) fn is_fresh(&self, record: &Record, unit: &Unit<'_>) -> Result<bool> {
        Ok(self.describes(record, unit) && self.is_intact(record, unit)?)
    }

    /// Whether this run would write the same record, as far as sizes and times tell.
    fn describes(&self, record: &Record, unit: &Unit<'_>) -> bool {
        let is_same_kind = match (&record.body, &unit.item.kind, &unit.listing) {
            (Body::Folder, Kind::Folder, None) => true,
            (Body::Link { target }, Kind::Link(now), _) => names::byte_order(target, now).is_eq(),
            (Body::File { original, .. }, Kind::File(len), _) => original.bytes == *len,
            (Body::Pack { listing, .. }, _, Some(now)) => *listing == self.job.fingerprint(now),
            _ => false,
        };
        let (chain, dictionary) = self.job.recipe(unit);
        // Version 0.2 recorded `fast` and `balanced` spelled out.
        let is_same_chain = |recorded: &str| recorded == chain.name || recorded == chain.text;
        let has_checksum = |&checksum| record.originals().iter().all(|(_, it)| it.get(checksum).is_some());
        is_same_kind
            && record.attributes == unit.item.attributes
            && record.stored().is_none_or(|it| {
                is_same_chain(&it.chain) && it.dictionary.as_deref() == dictionary.as_deref()
            })
            && self.settings.checksums.iter().all(has_checksum)
    }

    /// Whether the archive is there. If an original was touched or moved after it was made, sizes and modification
    /// times prove nothing, so both are hashed.
    fn is_intact(&self, record: &Record, unit: &Unit<'_>) -> Result<bool> {
        let Job { source, target, options, .. } = self.job;
        let Some(stored) = record.stored() else { return Ok(true) };
        let Some(archive) = stored.find_in(target) else { return Ok(false) };
        let (items, folder) = match &unit.listing {
            Some(listing) => (&listing.items[..], &*record.path),
            None => (std::slice::from_ref(&unit.item), record.path.parent().unwrap_or(Path::new(""))),
        };
        let touched = items.iter().map(|item| item.changed).fold(self.moved(folder)?, FileTime::max);
        let is_doubtful = touched >= change_time(&archive);
        if !is_doubtful && !options.rehash {
            return Ok(true);
        }
        let path = target.join(&*stored.archive);
        let is_same = stored.digests().describe(&path)
            && record.originals().iter().all(|(path, digests)| digests.describe(&source.join(path)));
        if is_same && is_doubtful && self.may_write {
            // This spares the next run the hashing.
            storage::mark_checked(&path, &archive).in_file(path)?;
        }
        Ok(is_same)
    }

    /// The last time that `folder`, or one above it, can have got its name. The files in it show nothing of that,
    /// but a rename sets the change times of both the folder and its parent.
    fn moved(&self, folder: &Path) -> Result<FileTime> {
        let moves = || self.moves.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = moves().get(folder) {
            return Ok(*known);
        }
        let look = |path: PathBuf| fs::metadata(&path).in_file(path);
        let own = look(self.job.source.join(folder))?;
        let moved = match folder.parent() {
            Some(parent) => {
                let renamed = change_time(&own).min(change_time(&look(self.job.source.join(parent))?));
                renamed.max(self.moved(parent)?)
            }
            // The source's last change was a new entry. Its parent is not ours, so this is too common to doubt.
            None if change_time(&own) == FileTime::from_last_modification_time(&own) => FileTime::zero(),
            None => look(self.job.source.join(".."))
                .map_or(FileTime::zero(), |it| change_time(&it).min(change_time(&own))),
        };
        moves().insert(folder.into(), moved);
        Ok(moved)
    }
}
