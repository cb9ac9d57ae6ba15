//! What the target holds and the source no longer does. It stays unless it is pruned.

use std::fs;
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::path::{Path, PathBuf};

use super::job::Job;
use super::source::Listed;
use crate::path_filter::retain_with_folders;
use crate::store::manifest::Manifest;
use crate::store::record::{Body, Record, Stored};
use crate::tree::item::is_behind_link;
use crate::{Error, Remedy, Result, storage};

impl Job {
    /// When pruning, takes out the records whose originals are gone, or are of another kind now. What the
    /// filter excludes stays, with the folders above it.
    pub(super) fn take_orphans(&self, manifest: &mut Manifest, listed: &Listed) -> Result<Vec<Record>> {
        if !self.options.prune {
            return Ok(Vec::new());
        }
        let is_orphan = |record: &Record| match fs::symlink_metadata(self.source.join(&*record.path)) {
            Err(error) => matches!(error.kind(), NotFound | NotADirectory),
            Ok(_) if is_behind_link(&self.source, &record.path) => true,
            Ok(_) if listed.kind_of(&record.path).is_none() && self.is_respelled(&record.path) => true,
            Ok(now) => match record.body {
                Body::File { .. } => !now.is_file(),
                Body::Link { .. } => !now.is_symlink(),
                Body::Folder | Body::Pack { .. } => !now.is_dir(),
            },
        };
        let mut spared: Vec<&Record> = manifest.records.values().collect();
        retain_with_folders(&mut spared, |record| &record.path, |record| self.excludes(record));
        let is_spared = |record: &Record| spared.binary_search_by(|it| (*it.path).cmp(&record.path)).is_ok();
        let orphans: Vec<Record> =
            manifest.records.values().filter(|it| !is_spared(it) && is_orphan(it)).cloned().collect();
        if !self.options.coding.overwrite {
            self.doubt_pruning(manifest, &orphans).map_err(|doubt| doubt.with_remedy(Remedy::Insist))?;
        }
        orphans.iter().for_each(|record| drop(manifest.records.remove(&*record.path)));
        Ok(orphans)
    }

    /// A source that folds case still finds `Page.txt` once it is called `page.txt`.
    fn is_respelled(&self, path: &Path) -> bool {
        path.ancestors().filter_map(|it| it.parent().zip(it.file_name())).any(|(folder, name)| {
            let is_other =
                |entry: std::io::Result<fs::DirEntry>| entry.is_ok_and(|it| it.file_name() != name);
            fs::read_dir(self.source.join(folder)).is_ok_and(|mut entries| entries.all(is_other))
        })
    }

    /// The paths of the orphans, each pack followed by its members.
    pub(super) fn pruned_paths(&self, orphans: &[Record]) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        for record in orphans {
            paths.push(record.path.0.clone());
            if matches!(record.body, Body::Pack { .. }) {
                paths.extend(self.held(&record.path, Some(record), true)?.dropped(&record.path, None));
            }
        }
        Ok(paths)
    }

    pub(super) fn delete(&self, orphans: &[Record]) -> Result<()> {
        for record in orphans.iter().rev() {
            let Some(mirrored) = record.mirrored().filter(|it| !is_behind_link(&self.target, it)) else {
                continue;
            };
            let remove =
                if record.stored().is_some() { storage::remove_file } else { storage::remove_folder };
            remove(&self.target.join(mirrored))?;
        }
        Ok(())
    }

    /// Fails unless the archive of an original that is gone, and so its only copy, is still there.
    pub(super) fn require_kept(&self, stored: &Stored) -> Result<()> {
        let path = self.target.join(&*stored.archive);
        match stored.find_in(&self.target) {
            Some(_) if !self.options.rehash || stored.digests().describe(&path) => Ok(()),
            _ => Err(only_copy_lost(&path).with_remedy(Remedy::PutBack)),
        }
    }
}

pub(super) fn only_copy_lost(archive: &Path) -> Error {
    let state = if storage::lookup(archive).is_ok() { "damaged" } else { "missing" };
    Error::damaged(format!("is {state}, and the source no longer has what it held")).in_file(archive)
}
