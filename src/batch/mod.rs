//! A whole tree, mirrored as archives, with a manifest that proves what each holds.
//!
//! A batch can be stopped at any moment and run again, and any number of runs can share a target.
//!
//! ```
//! use filterchain::batch::{Batch, BatchOptions, RestoreOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # let [scans, store, copy] = ["scans", "store", "copy"].map(|name| folder.path().join(name));
//! # std::fs::create_dir(&scans)?;
//! std::fs::write(scans.join("0001.txt"), "Chapter the first.\n")?;
//! let engine = filterchain::Engine::new();
//! let report = Batch::new(&engine, &scans, &store, BatchOptions::default())?.run(&())?;
//! assert!(report.failures.is_empty() && store.join("0001.txt.fc").exists());
//!
//! engine.restore_batch(&store, &copy, &RestoreOptions::default(), &())?;
//! assert_eq!(std::fs::read(copy.join("0001.txt"))?, b"Chapter the first.\n");
//! # Ok::<(), filterchain::Error>(())
//! ```

pub(crate) mod checksums;
mod commit;
mod compress;
pub(crate) mod contents;
mod ledger;
pub(crate) mod manifest;
pub(crate) mod mirror;
mod orphans;
mod plan;
pub(crate) mod record;
mod report;
mod restore;
mod selection;

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use ledger::Ledger;
use manifest::{Manifest, Settings};
pub use report::{BatchReport, Task};
pub use restore::RestoreOptions;
pub use selection::{Selection, Shard};

use crate::files::output::already_exists;
use crate::pack::PackOptions;
use crate::tree::chooser::Chooser;
pub use crate::tree::digest::Checksum;
use crate::tree::item::{Attributes, require_folder};
use crate::{Engine, Error, InFile, Observer, Result, display_path};

/// How to run a batch.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct BatchOptions {
    /// The chain and rules for every file, and how packs are made. Here `overwrite` allows replacing archives
    /// that the manifest does not list, and rebuilding a damaged manifest.
    pub coding: PackOptions,
    /// Makes one pack of each folder at this depth: 1 for those directly in the source. A target keeps the depth
    /// that it was made with.
    pub pack_depth: Option<NonZeroUsize>,
    /// Lists of the originals' checksums to keep in the target. Later runs keep them up to date unasked.
    pub checksums: Vec<Checksum>,
    /// The part of the source to do.
    pub selection: Selection,
    /// Deletes from the target all that has left the source. Without it, such archives stay, and a pack that
    /// would lose a file is not redone. It cannot be combined with a selection.
    pub prune: bool,
}

/// The compression of one tree into another.
///
/// [`run`](Self::run) does it all. To spread it over machines, call [`begin`](Self::begin) once, hand its tasks
/// to any number of [`work`](Self::work) calls with the same settings, and then call [`finish`](Self::finish).
pub struct Batch {
    engine: Engine,
    source: PathBuf,
    target: PathBuf,
    options: BatchOptions,
    chooser: Chooser,
}

impl Batch {
    /// Checks the folders and the chains. Nothing is written yet.
    pub fn new(engine: &Engine, source: &Path, target: &Path, options: BatchOptions) -> Result<Self> {
        require_apart(source, target)?;
        if options.prune && !options.selection.is_whole() {
            return Err(Error::usage("--prune looks at the whole tree; leave out --shard and --files-from"));
        }
        if !options.coding.overwrite && Manifest::is_in(source) {
            let message =
                "is a batch's target; use --restore to get its originals, or -f to compress it again";
            return Err(Error::usage(message).in_file(source));
        }
        let chooser = Chooser::new(engine, options.coding.chain.as_deref(), &options.coding.rules)?;
        // Whole archives are read back, and the target holds the dictionary.
        let engine = engine.clone().with_verification(false).with_embedded_dictionary(false);
        let engine = chooser.custom_dictionary.iter().cloned().fold(engine, Engine::with_dictionary);
        Ok(Self { engine, source: source.into(), target: target.into(), options, chooser })
    }

    /// Does all that is not done yet. An item that fails is in the report, and does not stop the others.
    pub fn run(&self, observer: &dyn Observer) -> Result<BatchReport> {
        let mut report = self.begin()?;
        report.failures.iter().for_each(|error| observer.failure(error));
        let worked = self.work(&std::mem::take(&mut report.tasks), observer)?;
        self.finish()?;
        report.add(worked);
        Ok(report)
    }

    /// Lists what a run would do, in the report's `tasks` and `pruned`, and writes nothing.
    pub fn plan(&self) -> Result<BatchReport> {
        self.refuse_foreign_manifest()?;
        let (mut manifest, _) = self.settled(Manifest::read_shared(&self.target)?)?;
        let orphans = self.take_orphans(&mut manifest)?;
        self.survey(&manifest, false).map(|report| report.with_pruned(orphans))
    }

    /// Sets up the target, prunes it if asked to, and lists what there is to do like [`plan`](Self::plan). The
    /// target then counts as unfinished.
    pub fn begin(&self) -> Result<BatchReport> {
        self.refuse_foreign_manifest()?;
        if !self.target.exists() {
            fs::create_dir_all(&self.target).in_file(&self.target)?;
            Attributes::of(&fs::metadata(&self.source).in_file(&self.source)?).give_to_mirror(&self.target);
        }
        let ledger = Ledger::lock(&self.target)?;
        let (mut manifest, is_changed) = self.settled(Manifest::read(&self.target)?)?;
        let orphans = self.take_orphans(&mut manifest)?;
        ledger.mark_begun(&self.options.selection)?;
        self.delete(&orphans)?;
        if is_changed || !orphans.is_empty() {
            ledger.save(&manifest)?;
        }
        self.chooser.custom_dictionary.iter().try_for_each(|dictionary| ledger.keep(dictionary))?;
        drop(ledger);
        self.survey(&manifest, true).map(|report| report.with_pruned(orphans))
    }

    /// Folds the work of every run so far into the manifest and the lists of checksums, and marks this batch as
    /// finished. Call it only when all its tasks have been tried.
    pub fn finish(&self) -> Result<()> {
        let ledger = Ledger::lock(&self.target)?;
        if ledger.has_journal() {
            ledger.save(&self.settled(Manifest::read(&self.target)?)?.0)?;
        }
        ledger.mark_ended(&self.options.selection);
        Ok(())
    }

    fn refuse_foreign_manifest(&self) -> Result<()> {
        let path = mirror::manifest(&self.target);
        let is_foreign = path.exists() && !Manifest::is_in(&self.target);
        if is_foreign && !self.options.coding.overwrite {
            Err(already_exists().in_file(path))
        } else {
            Ok(())
        }
    }

    /// The target's manifest with this run's settings, and whether its files are out of date.
    fn settled(&self, found: Option<Manifest>) -> Result<(Manifest, bool)> {
        let mut is_changed = found.as_ref().is_none_or(|manifest| manifest.damage.is_some());
        let mut manifest = found.unwrap_or_default();
        if let Some(damage) = manifest.damage.as_ref().filter(|_| !self.options.coding.overwrite) {
            let message = format!("{damage}; put a sound copy back, or use -f to rebuild it from the source");
            return Err(Error::damaged(message).in_file(mirror::manifest(&self.target)));
        }
        if manifest.damage.is_some() {
            // Any line may be the wrong one, and a new checksum over it would hide that for good.
            manifest.records.retain(|_, record| contents::is_true(&self.engine, &self.target, record));
        }
        let Settings { pack_depth, checksums } = &mut manifest.settings;
        if *pack_depth != self.options.pack_depth {
            if !is_changed {
                let made =
                    pack_depth.map_or("no --pack-depth".into(), |depth| format!("--pack-depth {depth}"));
                let message = format!("was made with {made}; use the same, or another target");
                return Err(Error::usage(message).in_file(&self.target));
            }
            *pack_depth = self.options.pack_depth;
        }
        for &checksum in &self.options.checksums {
            let path = mirror::checksums(&self.target, checksum);
            let is_new = checksums.insert(checksum);
            if is_new && !self.options.coding.overwrite && path.metadata().is_ok_and(|it| it.len() > 0) {
                return Err(already_exists().in_file(path));
            }
            is_changed |= is_new;
        }
        is_changed |= checksums.iter().any(|&checksum| !mirror::checksums(&self.target, checksum).exists());
        Ok((manifest, is_changed))
    }
}

/// Fails unless `source` is a folder, and neither folder lies in the other.
fn require_apart(source: &Path, target: &Path) -> Result<()> {
    require_folder(source)?;
    let (from, to) = (fs::canonicalize(source).in_file(source)?, resolve(target).in_file(target)?);
    if from.starts_with(&to) || to.starts_with(&from) {
        let message = format!("the target must lie apart from the source, {}", display_path(source));
        return Err(Error::usage(message).in_file(target));
    }
    Ok(())
}

/// Like `canonicalize`, for a path that need not exist yet.
fn resolve(path: &Path) -> std::io::Result<PathBuf> {
    let mut resolved = PathBuf::new();
    for part in std::path::absolute(path)?.components() {
        match fs::canonicalize(resolved.join(part)) {
            Ok(real) => resolved = real,
            Err(_) if part == std::path::Component::ParentDir => _ = resolved.pop(),
            Err(_) => resolved.push(part),
        }
    }
    Ok(resolved)
}
