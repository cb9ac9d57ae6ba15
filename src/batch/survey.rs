//! Comparing the source with the manifest, to find what is left to do.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::freshness::Freshness;
use super::job::Job;
use super::report::{BatchReport, Task};
use super::source::Listed;
use crate::Result;
use crate::storage::{self, clash_error};
use crate::store::manifest::Manifest;
use crate::store::mirror;
use crate::store::record::Record;
use crate::tree::parallel;

/// One path is too little work to hand out, unless it is a pack.
const FILES_PER_JOB: usize = 256;

impl Job {
    /// A dry run writes nothing, and names the members that redoing packs would prune.
    pub(super) fn survey(
        &self,
        mut listed: Listed,
        manifest: &Manifest,
        is_dry: bool,
    ) -> Result<BatchReport> {
        let selection = &self.options.selection;
        let mut report =
            BatchReport { failures: std::mem::take(&mut listed.failures), ..BatchReport::default() };
        if selection.paths.is_none() && report.failures.is_empty() {
            self.survey_orphans(&listed, manifest, &mut report);
        }
        let freshness = Freshness::new(self, &manifest.settings, !is_dry);
        let runs: Vec<_> =
            listed.items.chunks(if self.options.pack_depth.is_some() { 1 } else { FILES_PER_JOB }).collect();
        let survey_run = |_: &_, run: &&[(PathBuf, _)]| {
            let mut report = BatchReport::default();
            for (path, _) in run.iter().filter(|(path, _)| selection.in_shard(path)) {
                let surveyed = self.survey_one(path, manifest, &freshness, &mut report);
                report.failures.extend(surveyed.err());
            }
            Ok(report)
        };
        parallel::for_each(&self.engine, &runs, |_| 0, survey_run)?
            .into_iter()
            .for_each(|part| report.add(part));
        if !is_dry {
            report.pruned.clear();
            self.drop_clashes(&listed, manifest, &mut report)?;
        }
        Ok(report)
    }

    fn survey_orphans(&self, listed: &Listed, manifest: &Manifest, report: &mut BatchReport) {
        let mut present = listed.items.iter().map(|(path, _)| path).peekable();
        for (path, record) in &manifest.records {
            while present.next_if(|it| *it < path).is_some() {}
            if present.peek() != Some(&path)
                && self.options.selection.in_shard(path)
                && !self.is_passed_over(record)
            {
                self.keep_orphan(record, report);
            }
        }
    }

    /// Whether its original is still there, and only the filter has kept it from the list.
    fn is_passed_over(&self, record: &Record) -> bool {
        self.excludes(record) && self.source.join(&*record.path).symlink_metadata().is_ok()
    }

    fn keep_orphan(&self, record: &Record, report: &mut BatchReport) {
        match record.stored().map(|stored| self.require_kept(stored)) {
            Some(Ok(())) => report.orphans += 1,
            kept => report.failures.extend(kept.and_then(Result::err)),
        }
    }

    fn survey_one(
        &self,
        path: &Path,
        manifest: &Manifest,
        freshness: &Freshness<'_>,
        report: &mut BatchReport,
    ) -> Result<()> {
        let Some(mut unit) = self.examine(path)? else {
            report.skipped.push(self.source.join(path));
            return Ok(());
        };
        report.skipped.extend(unit.listing.iter_mut().flat_map(|listing| listing.skipped.drain(..)));
        let has_archive = |record: &Record| record.stored().is_some();
        let record = manifest.records.get(path);
        let replaces = record.is_some_and(has_archive);
        match record {
            // A folder has taken the place of an archived file, which is reported there.
            None if path.ancestors().filter_map(|it| manifest.records.get(it)).any(has_archive) => {
                return Ok(());
            }
            None if unit.listing.as_ref().is_some_and(|it| it.items.is_empty())
                && !self.options.coding.filter.keeps_folder(path) =>
            {
                return Ok(());
            }
            None => {}
            Some(record) if freshness.is_fresh(record, &unit)? => {
                report.unchanged += u64::from(replaces);
                return Ok(());
            }
            Some(record) => self.allow_loss(path, &Self::hidden(record, &unit, manifest))?,
        }
        if let Some(listing) = &unit.listing {
            let held = self.held(path, record, replaces)?;
            if let Some(record) = record.filter(|_| !self.options.prune && held.has_all_that_is_left(listing))
            {
                self.keep_orphan(record, report);
                return Ok(());
            }
            let dropped = held.dropped(path, Some(listing));
            self.allow_loss(path, &dropped)?;
            report.pruned.extend(dropped);
        }
        report.tasks.push(Task::new(path.into(), unit.original_len(), replaces));
        Ok(())
    }

    /// Fails each task whose place the target's disk takes for that of another item. What is stored and stays
    /// keeps its place; after that the order is the same in every shard.
    fn drop_clashes(&self, listed: &Listed, manifest: &Manifest, report: &mut BatchReport) -> Result<()> {
        if report.tasks.is_empty() && report.failures.is_empty() {
            return Ok(());
        }
        let own = mirror::own_names();
        let redone: HashSet<&Path> =
            report.tasks.iter().filter(|it| it.replaces).map(|it| &*it.path).collect();
        let mut records: Vec<&Record> =
            manifest.records.values().filter(|it| it.mirrored().is_some()).collect();
        records.sort_by_key(|record| redone.contains(&*record.path));
        let items: Vec<_> = listed.items.iter().filter(|(_, kind)| kind.is_dir() || kind.is_file()).collect();
        // A stored folder called `Recovery` shares its place with the sets. A new one would get their spelling.
        let sets =
            crate::recovery::cover::remembered(&self.target).map(|_| PathBuf::from(mirror::RECOVERY_FOLDER));
        let first_item = own.len() + records.len() + sets.iter().len();
        let place = |at: usize| match at.checked_sub(first_item) {
            Some(at) => self.mirrored(&items[at].0, items[at].1.is_dir()),
            None if at < own.len() => own[at].clone(),
            None => records.get(at - own.len()).map_or(sets.clone(), |it| it.mirrored()).unwrap_or_default(),
        };
        let clashes = storage::clashes(&self.target, first_item + items.len(), place)?;
        if clashes.is_empty() {
            return Ok(());
        }
        let clash = |path: &Path| {
            let kind = listed.kind_of(path).filter(|kind| !kind.is_symlink())?;
            let holder = clashes.holder(&self.mirrored(path, kind.is_dir()))?;
            Some(clash_error(&mirror::original(holder)).in_file(self.source.join(path)))
        };
        // The survey of such an item has looked at another's archive.
        for failure in &mut report.failures {
            if let Some(cause) = failure.path().and_then(|it| clash(it.strip_prefix(&self.source).ok()?)) {
                *failure = cause;
            }
        }
        report.tasks.retain(|task| clash(&task.path).map(|failure| report.failures.push(failure)).is_none());
        Ok(())
    }
}
