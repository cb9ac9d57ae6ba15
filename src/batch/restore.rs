//! Bringing a batch's target back to the original tree.

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use super::manifest::Manifest;
use super::record::{Body, Record};
use super::{BatchReport, Selection, Task, mirror, require_apart};
use crate::pack::unpack::Extraction;
use crate::tree::destination::Destination;
use crate::tree::digest::Hashing;
use crate::tree::folders::check_place;
use crate::tree::item::{self, Attributes};
use crate::tree::observer::Meter;
use crate::tree::{parallel, refusal};
use crate::{Engine, Error, ErrorKind, InFile, Observer, Result};

/// How to restore a batch.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RestoreOptions {
    /// The part of the tree to restore, by the paths of the originals.
    pub selection: Selection,
    /// Write every file anew, in place of any that exists.
    pub overwrite: bool,
    /// Write nothing, and list in the report's `tasks` what there is to do.
    pub dry_run: bool,
}

/// One thing to restore, from the manifest or else from the name of an archive.
struct Job<'a> {
    path: PathBuf,
    what: What<'a>,
    attributes: Attributes,
    record: Option<&'a Record>,
}

enum What<'a> {
    Folder,
    Link(&'a Path),
    File(PathBuf),
    Pack(PathBuf),
}

impl Job<'_> {
    fn original_len(&self) -> u64 {
        self.record.map_or(0, Record::original_len)
    }
}

impl Engine {
    /// Restores the batch in `source` into `target`, and checks it against the manifest. Files that are already
    /// right are left alone, so a rerun resumes. Archives that the manifest lacks are restored by their names,
    /// and a damaged pack gives up its sound members.
    pub fn restore_batch(
        &self,
        source: &Path,
        target: &Path,
        options: &RestoreOptions,
        observer: &dyn Observer,
    ) -> Result<BatchReport> {
        require_apart(source, target)?;
        let (manifest, mut report) = (Manifest::read_shared(source)?, BatchReport::default());
        let mut jobs = list_jobs(source, manifest.as_ref(), &mut report);
        if manifest.is_none() && jobs.iter().all(|job| matches!(job.what, What::Folder)) {
            return Err(refusal("holds no manifest and no archives").in_file(source));
        }
        select(&mut jobs, source, &options.selection, &mut report);
        report.failures.iter().for_each(|error| observer.failure(error));

        let destination =
            (!options.dry_run).then(|| Destination::new(target, options.overwrite, self.dictionary_files()));
        let total = jobs.iter().fold(0, |sum, job| job.original_len().saturating_add(sum));
        let (destination, meter) = (destination.transpose()?, Meter::new(observer, total));
        let restorer = Restorer { target, destination: destination.as_ref(), options, meter: &meter };
        let restore = |engine: &Engine, job: &Job<'_>| {
            BatchReport::of_item(restorer.restore(engine, job), &meter, observer)
        };
        let (folders, others): (Vec<_>, Vec<_>) =
            jobs.into_iter().partition(|job| matches!(job.what, What::Folder));
        parallel::for_each(self, &others, Job::original_len, restore)?
            .into_iter()
            .for_each(|part| report.add(part));
        // Backwards, so that each folder follows its contents.
        folders.iter().rev().try_for_each(|job| restore(self, job).map(|part| report.add(part)))?;
        Ok(report)
    }
}

/// Sorted by path.
fn list_jobs<'a>(source: &Path, manifest: Option<&'a Manifest>, report: &mut BatchReport) -> Vec<Job<'a>> {
    let mut jobs = Vec::new();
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
        jobs.extend(manifest.records.values().map(|record| {
            let what = match &record.body {
                Body::Folder => What::Folder,
                Body::Link { target } => What::Link(target),
                Body::File { stored, .. } => What::File(source.join(&*stored.archive)),
                Body::Pack { stored, .. } => What::Pack(source.join(&*stored.archive)),
            };
            // Where the manifest is damaged, an archive's own checksums are the better witness.
            let trusted = manifest.damage.is_none().then_some(record);
            Job { path: record.path.to_path_buf(), what, attributes: record.attributes, record: trusted }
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
            if kind.is_dir() && Manifest::is_in(&full) {
                return Err(
                    refusal("is a batch's target; restore it by itself, or its links are lost").in_file(full)
                );
            }
            let is_superseded = manifest.is_some_and(|manifest| manifest.records.contains_key(&path));
            if is_superseded || !(kind.is_dir() || mirror::is_archive(&found) && full.is_file()) {
                report.skipped.extend((!kind.is_dir()).then_some(full));
                return Ok(None);
            }
            let mut attributes = Attributes::of(&fs::metadata(&full).in_file(&full)?);
            let what = match kind.is_dir() {
                true => What::Folder,
                false if mirror::has_ending(&found, mirror::FILE_ENDING) => What::File(full),
                false => {
                    // Whoever may read the pack may enter its folder.
                    attributes.mode |= (attributes.mode & 0o444) >> 2;
                    What::Pack(full)
                }
            };
            Ok(Some(Job { path, what, attributes, record: None }))
        });
        match unlisted {
            Ok(job) => jobs.extend(job),
            Err(error) => report.failures.push(error),
        }
    }
    jobs.sort_by(|one, other| one.path.cmp(&other.path));
    jobs
}

fn select(jobs: &mut Vec<Job<'_>>, source: &Path, selection: &Selection, report: &mut BatchReport) {
    let job_at =
        |path: &Path| jobs.binary_search_by(|job| job.path.as_path().cmp(path)).ok().map(|at| &jobs[at]);
    let holds = |pack: &Job<'_>, path: &Path| {
        let has_member = |record: &Record| record.originals().iter().any(|(file, _)| file.starts_with(path));
        matches!(pack.what, What::Pack(_)) && pack.record.is_none_or(has_member)
    };
    let in_pack = |path: &Path| path.ancestors().filter_map(job_at).any(|job| holds(job, path));
    let exists = |path: &Path| path.as_os_str().is_empty() || job_at(path).is_some() || in_pack(path);
    let starts = selection.starts(source, exists, &mut report.failures);
    let above: HashSet<&Path> = starts.iter().flat_map(|start| start.ancestors()).collect();
    let is_start = |path: &Path| starts.binary_search_by(|start| start.as_path().cmp(path)).is_ok();
    // Every shard sets the folders' times, so that the last to end leaves them right.
    let in_shard = |job: &Job<'_>| matches!(job.what, What::Folder) || selection.in_shard(&job.path);
    jobs.retain(|job| in_shard(job) && (above.contains(&*job.path) || job.path.ancestors().any(is_start)));
}

struct Restorer<'a> {
    target: &'a Path,
    /// `None` in a dry run.
    destination: Option<&'a Destination>,
    options: &'a RestoreOptions,
    meter: &'a Meter<'a>,
}

impl Restorer<'_> {
    fn restore(&self, engine: &Engine, job: &Job<'_>) -> Result<BatchReport> {
        let originals = job.record.map(Record::originals).unwrap_or_default();
        // With `overwrite` all is written anew, which also sets its mode and time.
        let may_stay = job.record.is_some() && !self.options.overwrite;
        let is_present = |path: &Path| may_stay && !item::is_behind_link(self.target, path);
        let present =
            originals.iter().filter(|(path, it)| is_present(path) && it.describe(&self.target.join(path)));
        let present: HashSet<&Path> = present.map(|(path, _)| path.as_path()).collect();
        let is_done = may_stay && present.len() == originals.len() && self.target.join(&job.path).exists();
        let (original_len, mut report) = (job.original_len(), BatchReport::default());
        match (&job.what, self.destination) {
            (What::File(_), _) | (What::Pack(_), None) if is_done => {}
            (What::Folder | What::Link(_), None) => return Ok(report),
            (_, None) => {
                let replaces = self.target.join(&job.path).symlink_metadata().is_ok();
                report.tasks.push(Task::new(job.path.clone(), original_len, replaces));
                return Ok(report);
            }
            (What::Folder, Some(to)) => return self.finish_folder(to, job).map(|()| report),
            (What::Link(target), Some(to)) => {
                return to.make_link(&job.path, target, job.attributes).map(|()| report);
            }
            (What::File(archive), Some(to)) => {
                report = self.restore_file(engine, job, archive, to).in_file(archive)?
            }
            (What::Pack(pack), Some(to)) => {
                report = self.restore_pack(engine, job, pack, to, &present).in_file(pack)?
            }
        }
        if is_done {
            self.meter.add(original_len)?;
            return Ok(BatchReport { unchanged: 1, failures: report.failures, ..BatchReport::default() });
        }
        Ok(report)
    }

    fn finish_folder(&self, to: &Destination, job: &Job<'_>) -> Result<()> {
        // Other jobs may still have to write here.
        let writable = if self.options.selection.is_whole() { 0 } else { 0o700 };
        to.finish_folder(&job.path, Attributes { mode: job.attributes.mode | writable, ..job.attributes })
    }

    fn restore_file(
        &self,
        engine: &Engine,
        job: &Job<'_>,
        archive: &Path,
        to: &Destination,
    ) -> Result<BatchReport> {
        if job.record.is_some() {
            check_place(&to.locate(&job.path)?, false, self.options.overwrite)?;
        }
        let input = File::open(archive)?;
        let stored_len = input.metadata()?.len();
        let mut output = Hashing::new(self.meter.around(to.start_file(&job.path)?));
        engine.clone().near(archive).reader(input).copy_to(&mut output).map_err(|error| {
            match error.kind() {
                ErrorKind::Damaged => {
                    Error::damaged(format!("{error}; `filterchain restore --salvage` recovers what is sound"))
                }
                _ => error,
            }
        })?;
        let (output, restored) = output.finish();
        if job.record.iter().flat_map(|record| record.originals()).any(|(_, it)| !restored.matches(it)) {
            return Err(not_as_recorded());
        }
        to.finish_file(output.inner, job.attributes)?;
        Ok(BatchReport { done: 1, original_len: restored.bytes, stored_len, ..BatchReport::default() })
    }

    fn restore_pack(
        &self,
        engine: &Engine,
        job: &Job<'_>,
        path: &Path,
        destination: &Destination,
        present: &HashSet<&Path>,
    ) -> Result<BatchReport> {
        let input = File::open(path)?;
        let stored_len = input.metadata()?.len();
        let mut pack = engine.clone().near(path).open_pack(input)?;
        let is_as_recorded = job.record.and_then(Record::stored).is_none_or(|it| it.digests().describe(path));
        if !is_as_recorded && pack.check(crate::Depth::Stored)?.is_empty() {
            return Err(not_as_recorded());
        }
        let leaves_alone = &|member: &Path| present.contains(&*job.path.join(member));
        let extraction = Extraction {
            destination,
            folder: &job.path,
            meter: self.meter,
            keeps_partial: false,
            leaves_alone,
        };
        let unpacked = pack.extract(&extraction)?;
        destination.finish_folder(&job.path, job.attributes)?;
        let mut report =
            BatchReport { original_len: unpacked.target_len, stored_len, ..BatchReport::default() };
        for finding in &unpacked.findings {
            let lost = finding.members.iter().map(|member| format!("lost: {member}"));
            let messages = [format!("damaged: {}", finding.message)].into_iter().chain(lost);
            report.failures.extend(messages.map(|message| Error::damaged(message).in_file(path)));
        }
        Ok(BatchReport { done: report.failures.is_empty().into(), ..report })
    }
}

fn not_as_recorded() -> Error {
    Error::damaged("is sound, but is not the archive that the manifest records")
}
