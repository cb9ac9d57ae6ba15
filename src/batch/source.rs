//! Listing the part of the source that a run is about.

use std::fs::{self, FileType};
use std::path::{Path, PathBuf};

use super::job::Job;
use crate::Error;
use crate::path_filter::retain_with_folders;
use crate::store::record::{Body, Record};
use crate::tree::item;

/// The files, folders and links of all shards, down to the depth of the packs.
#[derive(Default)]
pub(super) struct Listed {
    /// Sorted.
    pub items: Vec<(PathBuf, FileType)>,
    pub failures: Vec<Error>,
}

impl Listed {
    pub(super) fn kind_of(&self, path: &Path) -> Option<FileType> {
        self.items.binary_search_by(|(it, _)| it.as_path().cmp(path)).ok().map(|at| self.items[at].1)
    }
}

impl Job {
    pub(super) fn list_source(&self) -> Listed {
        let (selection, source, mut listed) = (&self.options.selection, &self.source, Listed::default());
        let filter = &self.options.coding.filter;
        let pack_depth = self.options.pack_depth.map_or(usize::MAX, usize::from);
        let kind_of = |path: &Path| fs::symlink_metadata(source.join(path)).map(|it| it.file_type()).ok();
        let is_folder =
            |path: &Path| path.as_os_str().is_empty() || kind_of(path).is_some_and(|it| it.is_dir());
        let exists = |path: &Path| kind_of(path).is_some() && !item::is_behind_link(source, path);
        for start in selection.starts(source, exists, &mut listed.failures) {
            let start: PathBuf = start.iter().take(pack_depth).collect();
            for path in start.ancestors().filter(|it| !it.as_os_str().is_empty()) {
                match fs::symlink_metadata(source.join(path)) {
                    Ok(found) => listed.items.push((path.into(), found.file_type())),
                    Err(error) => listed.failures.push(Error::from(error).in_file(source.join(path))),
                }
            }
            let depth_left = pack_depth - start.iter().count();
            if depth_left == 0 || !is_folder(&start) {
                continue;
            }
            for found in item::walk_where(source, &start, depth_left, |folder| filter.enters(folder)) {
                match found {
                    Ok(item) => listed.items.push(item),
                    Err(error) => listed.failures.push(error),
                }
            }
        }
        if selection.paths.is_some() {
            listed.items.sort_by(|one, other| one.0.cmp(&other.0));
            listed.items.dedup_by(|one, other| one.0 == other.0);
        }
        if !filter.keeps_all() {
            // Only its listing will show whether a pack has anything to hold.
            retain_with_folders(
                &mut listed.items,
                |(path, _)| path,
                |(path, kind)| match kind.is_dir() {
                    true if self.is_at_pack_depth(path) => filter.enters(path),
                    is_folder => filter.keeps_item(path, is_folder),
                },
            );
        }
        listed
    }

    /// Whether the filter leaves out any of what `record` stands for.
    pub(super) fn excludes(&self, record: &Record) -> bool {
        let filter = &self.options.coding.filter;
        match record.body {
            _ if filter.keeps_all() => false,
            Body::File { .. } | Body::Link { .. } => !filter.keeps(&record.path),
            Body::Folder => !filter.enters(&record.path),
            Body::Pack { .. } => {
                !filter.enters(&record.path) || record.originals().iter().any(|(path, _)| !filter.keeps(path))
            }
        }
    }
}
