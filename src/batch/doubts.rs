//! Signs that pruning would be a mistake: the wrong source, or a disk of it that is not mounted.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::job::Job;
use crate::Result;
use crate::error::refusal;
use crate::store::manifest::Manifest;
use crate::store::record::{Body, Record};
use crate::tree::item;

impl Job {
    /// Fails if taking out `orphans`, and the members that have left their packs' folders, looks like a mistake.
    pub(super) fn doubt_pruning(&self, manifest: &Manifest, orphans: &[Record]) -> Result<()> {
        let doubt = |reason: &str, path: &Path| Err(refusal(reason).in_file(path));
        let held: usize = manifest.records.values().map(|record| record.originals().len()).sum();
        if held > 0 && !has_files(&self.source) {
            return doubt("holds no files, so nothing is pruned; are its disks mounted?", &self.source);
        }
        if !orphans.is_empty() && orphans.len() == manifest.records.len() {
            let reason = "holds nothing that the target does, so nothing is pruned; is it the right source?";
            return doubt(reason, &self.source);
        }
        let going = self.going(manifest, orphans);
        let folders: BTreeSet<&Path> = going.iter().flat_map(|path| path.ancestors().skip(1)).collect();
        for folder in folders.into_iter().map(|folder| self.source.join(folder)) {
            if folder.symlink_metadata().is_ok_and(|it| it.is_dir()) && !has_files(&folder) {
                return doubt(
                    "no longer holds any file, so nothing is pruned; is its disk mounted?",
                    &folder,
                );
            }
        }
        if 2 * going.len() > held {
            let reason = format!("lacks {} of the target's {held} files, so nothing is pruned", going.len());
            return doubt(&reason, &self.source);
        }
        Ok(())
    }

    /// The files that pruning would take out.
    fn going(&self, manifest: &Manifest, orphans: &[Record]) -> BTreeSet<PathBuf> {
        let is_file = |path: &Path| self.source.join(path).symlink_metadata().is_ok_and(|it| it.is_file());
        let packs = manifest.records.values().filter(|record| matches!(record.body, Body::Pack { .. }));
        let members = packs.flat_map(Record::originals).map(|(path, _)| path);
        let dropped = members.filter(|path| self.options.coding.filter.keeps(path) && !is_file(path));
        orphans.iter().flat_map(Record::originals).map(|(path, _)| path).chain(dropped).collect()
    }
}

/// Where a disk is not mounted there are folders only.
fn has_files(folder: &Path) -> bool {
    item::walk(folder, Path::new(""), usize::MAX).flatten().any(|(_, kind)| kind.is_file())
}
