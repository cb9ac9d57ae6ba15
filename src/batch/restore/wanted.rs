//! The part of a store that is to be restored.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::batch::report::BatchReport;
use crate::originals::Entry;
use crate::tree::selection::Selection;

/// The paths of a list, with what they hold and the folders above them.
pub(super) struct Wanted {
    starts: HashSet<PathBuf>,
    above: HashSet<PathBuf>,
}

impl Wanted {
    pub(super) fn new(
        entries: &[Entry],
        source: &Path,
        selection: &Selection,
        report: &mut BatchReport,
    ) -> Self {
        let entry_at = |path: &Path| {
            entries.binary_search_by(|it| it.path.as_path().cmp(path)).ok().map(|at| &entries[at])
        };
        let holds = |pack: &Entry, path: &Path| {
            let member = path.strip_prefix(&pack.path).unwrap_or(path);
            pack.is_pack() && pack.record.as_ref().is_none_or(|record| record.has_file_under(member))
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
