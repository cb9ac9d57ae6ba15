//! The steps of a batch, in their order.

use std::path::Path;
use std::{fmt, fs};

use super::job::{BatchOptions, Job};
use super::late_checksums;
use super::report::{BatchReport, Task};
use crate::chooser::Chooser;
use crate::recovery::cover::{self, ProtectReport, SetTask, Upkeep};
use crate::recovery::protect::{plan_sets, write_sets};
use crate::storage::{self, Attributes, Owners, already_exists};
use crate::store::ledger::Ledger;
use crate::store::manifest::{Manifest, Settings};
use crate::store::mirror;
use crate::tree::item::require_apart;
use crate::tree::observer::Ended;
use crate::{Engine, Error, InFile, Observer, Remedy, Result};

/// The compression of one tree into another.
///
/// [`run`](Self::run) does it all. To spread it over machines, call [`begin`](Self::begin) once, hand its tasks
/// to any number of [`work`](Self::work) calls with the same settings, and then call [`finish`](Self::finish).
pub struct Batch(Job);

/// The target's manifest with this run's settings.
struct Settled {
    manifest: Manifest,
    /// Whether its files are out of date.
    is_changed: bool,
    /// What rebuilding it could not account for.
    failures: Vec<Error>,
}

impl Batch {
    /// Checks the folders and the chains. Nothing is written yet.
    pub fn new(engine: &Engine, source: &Path, target: &Path, options: BatchOptions) -> Result<Self> {
        require_apart(source, target)?;
        if options.prune && !options.selection.is_whole() {
            return Err(Error::usage("pruning looks at the whole tree, so it takes no shard and no list"));
        }
        if !options.coding.overwrite && Manifest::is_in(source) {
            return Err(Error::usage("is a store already").with_remedy(Remedy::RestoreBatch).in_file(source));
        }
        let chooser = Chooser::new(engine, options.coding.chain.as_deref(), &options.coding.rules)?;
        // Whole archives are read back, and the target holds the dictionary.
        let engine = engine.clone().for_writing().with_verification(false).with_embedded_dictionary(false);
        let engine = chooser.custom_dictionary.iter().cloned().fold(engine, Engine::with_dictionary);
        Ok(Self(Job { engine, source: source.into(), target: target.into(), options, chooser }))
    }

    /// Does all that is not done yet. An item that fails is in the report, and does not stop the others.
    pub fn run(&self, observer: &dyn Observer) -> Result<BatchReport> {
        let mut report = self.begin()?;
        report.failures.iter().for_each(|error| observer.failure(error));
        let tasks = std::mem::take(&mut report.tasks);
        report.add(self.work(&tasks, observer)?);
        let total = tasks.iter().fold(0, |sum, task| task.bytes.saturating_add(sum));
        report.add(self.conclude(&Ended::after(observer, total))?);
        report.pruned.sort();
        Ok(report)
    }

    /// Lists what a run would do, in the report's `tasks` and `pruned`, and writes nothing.
    pub fn plan(&self) -> Result<BatchReport> {
        let job = &self.0;
        self.refuse_foreign_manifest()?;
        let (listed, Settled { mut manifest, failures, .. }) =
            (job.list_source(), self.settled(Manifest::read_shared(&job.target)?)?);
        let pruned = job.pruned_paths(&job.take_orphans(&mut manifest, &listed)?)?;
        let mut report = BatchReport { pruned, failures, ..BatchReport::default() };
        report.add(job.survey(listed, &manifest, true)?);
        report.pruned.sort();
        Ok(report)
    }

    /// Sets up the target, prunes it if asked to, and lists what there is to do like [`plan`](Self::plan). The
    /// target then counts as unfinished.
    pub fn begin(&self) -> Result<BatchReport> {
        let job = &self.0;
        self.refuse_foreign_manifest()?;
        if !job.target.exists() {
            let source = fs::metadata(&job.source).in_file(&job.source)?;
            storage::make_top(&job.target)?;
            let shared =
                Attributes::to_hand_on(&job.source, &source).give_to_mirror(&job.target, Owners::of(&source));
            // A later run would take the folder's mode for the user's choice.
            shared.inspect_err(|_| drop(storage::remove_folder(&job.target))).in_file(&job.target)?;
        }
        let listed = job.list_source();
        let ledger = Ledger::lock(&job.target)?;
        let Settled { mut manifest, is_changed, failures } = self.settled(Manifest::read(&job.target)?)?;
        let orphans = job.take_orphans(&mut manifest, &listed)?;
        let mut report =
            BatchReport { pruned: job.pruned_paths(&orphans)?, failures, ..BatchReport::default() };
        ledger.mark_begun(&job.options.selection)?;
        let redundancy = job.engine.redundancy().or_else(|| cover::remembered(&job.target));
        redundancy.into_iter().try_for_each(|it| cover::remember(&job.target, it))?;
        job.delete(&orphans)?;
        if is_changed || !orphans.is_empty() {
            ledger.save(&manifest)?;
        }
        job.chooser.custom_dictionary.iter().try_for_each(|dictionary| ledger.keep(dictionary))?;
        drop(ledger);
        report.add(job.survey(listed, &manifest, false)?);
        Ok(report)
    }

    /// Does tasks from [`begin`](Self::begin), and notes them in the target's journal. Doing one twice is
    /// harmless. A full disk ends the work with an error, and what is done by then stays done.
    pub fn work(&self, tasks: &[Task], observer: &dyn Observer) -> Result<BatchReport> {
        self.0.work(tasks, observer)
    }

    /// For a protected target, once all tasks have been tried: the recovery sets that [`finish`](Self::finish) would
    /// write, so that [`write_sets`](Self::write_sets) can do them on other machines first.
    pub fn plan_sets(&self) -> Result<Vec<SetTask>> {
        plan_sets(&self.0.engine, &self.0.target, self.0.options.selection.shard)
    }

    /// Does tasks from [`plan_sets`](Self::plan_sets), and returns how many files they cover. What fails here is
    /// tried again, and reported, at the end.
    pub fn write_sets(&self, tasks: &[SetTask], observer: &dyn Observer) -> Result<u64> {
        Ok(write_sets(&self.0.engine, &self.0.target, tasks, observer)?.protected)
    }

    /// Folds the work of every run so far into the manifest and the lists of checksums, and marks this batch as
    /// finished. Call it only when all its tasks have been tried. A protected target then gets its recovery sets.
    pub fn finish(&self) -> Result<()> {
        self.conclude(&())?.failures.into_iter().try_for_each(Err)
    }

    /// Like [`finish`](Self::finish), with a report of what was protected and of each file that could not be.
    pub fn conclude(&self, observer: &dyn Observer) -> Result<BatchReport> {
        let Job { engine, target, options, .. } = &self.0;
        let completed = self.0.completed_records()?;
        let mut report = BatchReport::default();
        let ledger = Ledger::lock(target)?;
        if ledger.has_journal() || !completed.is_empty() {
            let mut manifest = self.settled(Manifest::read(target)?)?.manifest;
            for record in completed {
                match record {
                    Ok(record) => late_checksums::take_in(&mut manifest, record),
                    Err(error) => report.failures.push(error),
                }
            }
            ledger.save(&manifest)?;
        }
        report.failures.iter().for_each(|error| observer.failure(error));
        ledger.mark_ended(&options.selection)?;
        drop(ledger);
        let Some(redundancy) = engine.redundancy().or_else(|| cover::remembered(target)) else {
            return Ok(report);
        };
        let upkeep = Upkeep { engine, top: target, redundancy, shard: options.selection.shard, anew: false };
        let (ProtectReport { protected, recovery_len, failures, .. }, _) = upkeep.run(observer)?;
        report.add(BatchReport { protected, recovery_len, failures, ..BatchReport::default() });
        Ok(report)
    }

    fn refuse_foreign_manifest(&self) -> Result<()> {
        let Job { target, options, .. } = &self.0;
        let path = mirror::manifest(target);
        let is_foreign = path.exists() && !Manifest::is_in(target);
        if is_foreign && !options.coding.overwrite { Err(already_exists().in_file(path)) } else { Ok(()) }
    }

    fn settled(&self, found: Option<Manifest>) -> Result<Settled> {
        let Job { target, options, .. } = &self.0;
        let mut is_changed = found.as_ref().is_none_or(|manifest| manifest.damage.is_some());
        // Starting afresh would end in the removal of the sets that can bring it back.
        let damage =
            mirror::set(target, mirror::RECORDS_SET).is_file().then(|| "the manifest is missing".into());
        let mut manifest = found.unwrap_or_else(|| Manifest { damage, ..Manifest::default() });
        let failures = match &manifest.damage {
            None => Vec::new(),
            Some(_) if options.coding.overwrite => self.0.rebuild(&mut manifest),
            Some(damage) => {
                return Err(Error::damaged(damage)
                    .with_remedy(Remedy::RebuildManifest)
                    .in_file(mirror::manifest(target)));
            }
        };
        let Settings { pack_depth, checksums } = &mut manifest.settings;
        if *pack_depth != options.pack_depth && !is_changed {
            let made = pack_depth.map_or("no packs".into(), |depth| format!("packs at depth {depth}"));
            let remedy = Remedy::PackDepth(pack_depth.map(usize::from));
            return Err(Error::usage(format!("was made with {made}")).with_remedy(remedy).in_file(target));
        }
        *pack_depth = options.pack_depth;
        for &checksum in &options.checksums {
            let path = mirror::checksums(target, checksum);
            let is_new = checksums.insert(checksum);
            if is_new && !options.coding.overwrite && path.metadata().is_ok_and(|it| it.len() > 0) {
                return Err(already_exists().in_file(path));
            }
            is_changed |= is_new;
        }
        is_changed |= checksums.iter().any(|&checksum| !mirror::checksums(target, checksum).exists());
        Ok(Settled { manifest, is_changed, failures })
    }
}

impl fmt::Debug for Batch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Job { source, target, options, .. } = &self.0;
        let mut fields = f.debug_struct("Batch");
        fields
            .field("source", source)
            .field("target", target)
            .field("options", options)
            .finish_non_exhaustive()
    }
}
