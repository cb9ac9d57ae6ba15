//! Finding what is wrong, and what would mend it. Nothing here changes a file.

mod books;
mod diagnosis;
mod evidence;
mod faults;
mod file;
mod lost_manifest;
mod store;
mod store_set;
mod strays;
mod target;
mod whereabouts;

use std::path::{Path, PathBuf};

pub(crate) use books::Books;
pub(super) use books::Hold;
pub(crate) use diagnosis::Diagnosis;

use super::places::Places;
use super::plan::Plan;
use crate::finding::Finding;
use crate::sets::{beside, is_recovery_file};
use crate::storage::{may_be_file, plain_len};
use crate::tree::observer::Meter;
use crate::tree::parallel;
use crate::{Engine, Error, Observer, Result};

impl Diagnosis<'_> {
    /// The plan for all that `path` stands for. `books` are those of the store that was last asked about.
    pub(crate) fn of_path(
        &self,
        path: &Path,
        books: &mut Option<Books>,
        observer: &dyn Observer,
    ) -> Result<Plan> {
        let Places { stores, files, unlisted } = Places::at(path)?;
        let (files, _) = self.sort_files(path, files);
        let mut plan = self.of_files(path, &files, observer)?;
        plan.left.extend(unlisted.iter().map(Finding::of_error));
        for (top, part) in stores {
            let mut diagnose = || {
                if !books.as_ref().is_some_and(|it| it.are_current(&top)) {
                    *books = self.books(&Hold::take(&top), observer)?;
                }
                let _hold = Hold::sets_only(&top);
                books.as_mut().map_or(Ok(Plan::default()), |books| self.of_store(books, &part, observer))
            };
            plan.add(diagnose().or_else(|error| unless_fatal(error, observer))?);
        }
        Ok(plan)
    }

    /// Those of the files at `path` that have recovery files, and the others.
    pub(super) fn sort_files(
        &self,
        path: &Path,
        files: impl IntoIterator<Item = PathBuf>,
    ) -> (Vec<PathBuf>, Vec<PathBuf>) {
        let has_recovery = |file: &PathBuf| match file == path {
            true if is_recovery_file(file) => may_be_file(file),
            true if self.seeks_volumes => beside::has_any(file),
            _ => may_be_file(&beside::recovery_file(file)),
        };
        files.into_iter().partition(has_recovery)
    }

    pub(super) fn is_in_shard(&self, path: &Path, file: &Path) -> bool {
        self.shard.is_none_or(|shard| shard.holds(file.strip_prefix(path).unwrap_or(file)))
    }

    pub(super) fn of_files(&self, path: &Path, files: &[PathBuf], observer: &dyn Observer) -> Result<Plan> {
        let files: Vec<&PathBuf> = files.iter().filter(|file| self.is_in_shard(path, file)).collect();
        let meter = Meter::new(observer, files.iter().filter_map(|file| plain_len(file)).sum());
        let diagnose = |engine: &Engine, file: &&PathBuf| {
            file::diagnose(engine, file, self.insists, &meter)
                .or_else(|error| unless_fatal(error.in_file(file), &meter))
        };
        let mut plan = Plan::default();
        for part in parallel::for_each(self.engine, &files, |_| 0, diagnose)? {
            plan.add(part);
        }
        Ok(plan)
    }
}

/// An error that concerns one file or store alone becomes a finding.
pub(super) fn unless_fatal(error: Error, observer: &dyn Observer) -> Result<Plan> {
    let meter = Meter::new(observer, 0);
    if meter.add(0).is_err() || meter.ends_work(&error) { Err(error) } else { Ok(Plan::of_error(&error)) }
}
