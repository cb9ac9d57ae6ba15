//! What the target holds and the source no longer does. It stays unless it is pruned.

use std::collections::HashSet;
use std::fs;
use std::io::ErrorKind::{NotADirectory, NotFound};
use std::ops::Bound;
use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use super::plan::Unit;
use super::record::{Body, Record};
use super::{Batch, mirror};
use crate::tree::item::{Kind, is_behind_link};
use crate::tree::refusal;
use crate::{InFile, Result, display_path};

impl Batch {
    /// When pruning, takes out the records whose originals are gone, or are of another kind now.
    pub(super) fn take_orphans(&self, manifest: &mut Manifest) -> Result<Vec<Record>> {
        if !self.options.prune {
            return Ok(Vec::new());
        }
        let is_orphan = |record: &Record| match fs::symlink_metadata(self.source.join(&*record.path)) {
            Err(error) => matches!(error.kind(), NotFound | NotADirectory),
            Ok(_) if is_behind_link(&self.source, &record.path) => true,
            Ok(now) => match record.body {
                Body::File { .. } => !now.is_file(),
                Body::Link { .. } => !now.is_symlink(),
                Body::Folder | Body::Pack { .. } => !now.is_dir(),
            },
        };
        let orphans: Vec<Record> = manifest.records.values().filter(|it| is_orphan(it)).cloned().collect();
        if !orphans.is_empty() && orphans.len() == manifest.records.len() {
            let message = "holds nothing that the target does, so nothing is pruned; is it the right source?";
            return Err(refusal(message).in_file(&self.source));
        }
        orphans.iter().for_each(|record| drop(manifest.records.remove(&*record.path)));
        Ok(orphans)
    }

    pub(super) fn delete(&self, orphans: &[Record]) -> Result<()> {
        for record in orphans.iter().rev() {
            let mirrored =
                record.stored().map_or_else(|| mirror::folder(&record.path), |it| it.archive.0.clone());
            let path = self.target.join(&mirrored);
            match &record.body {
                _ if is_behind_link(&self.target, &mirrored) || !path.exists() => {}
                Body::File { .. } | Body::Pack { .. } => fs::remove_file(&path).in_file(&path)?,
                // It stays if anything else is in it.
                Body::Folder => drop(fs::remove_dir(path)),
                Body::Link { .. } => {}
            }
        }
        Ok(())
    }

    /// Fails if redoing `unit` would put archived files out of reach. `Ok(false)` means that it is only an
    /// emptied folder, whose pack is kept.
    pub(super) fn may_replace(&self, record: &Record, unit: &Unit<'_>, manifest: &Manifest) -> Result<bool> {
        let lost: Vec<PathBuf> = match (&record.body, &unit.item.kind, &unit.listing) {
            _ if self.options.prune => return Ok(true),
            (Body::File { .. }, Kind::File(_), _) | (Body::Folder, Kind::Folder, _) => return Ok(true),
            (Body::Pack { files, .. }, _, Some(listing)) => {
                let now = listing.items.iter().filter(|item| matches!(item.kind, Kind::File(_)));
                let now: HashSet<&Path> = now.map(|item| item.path.as_path()).collect();
                if now.is_empty() && !files.is_empty() {
                    return Ok(false);
                }
                files
                    .iter()
                    .filter(|it| !now.contains(&*it.path))
                    .map(|it| record.path.join(&*it.path))
                    .collect()
            }
            _ => {
                let from_here =
                    manifest.records.range::<Path, _>((Bound::Included(&*record.path), Bound::Unbounded));
                let inside = from_here.take_while(|(path, _)| path.starts_with(&*record.path));
                inside.flat_map(|(_, record)| record.originals()).map(|(path, _)| path).collect()
            }
        };
        let Some(first) = lost.first() else { return Ok(true) };
        let others = if lost.len() > 1 { format!(" and {} more", lost.len() - 1) } else { String::new() };
        let message = format!(
            "is not redone, since the target would lose {}{others}, which the source no longer has as a file; \
             put that back, or use --prune",
            display_path(first)
        );
        Err(refusal(message).in_file(self.source.join(&*record.path)))
    }
}
