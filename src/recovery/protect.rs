//! Writing recovery files for what is stored already.

use std::path::{Path, PathBuf};

use super::places::Places;
use crate::error::refusal;
use crate::finding::Problem;
use crate::originals::check::{findings_of, is_plain_file};
use crate::recovery::cover::{ProtectReport, SetTask, Upkeep, remembered};
use crate::sets::{SetFile, beside, is_recovery_file, open_plain};
use crate::storage::{SteadyFile, already_exists, lookup, plain_len};
use crate::store::mirror;
use crate::tree::observer::Meter;
use crate::tree::parallel;
use crate::tree::selection::Shard;
use crate::{Depth, Engine, Error, ErrorKind, InFile, Observer, Remedy, Result};

const UNFINISHED: &str =
    "a batch is writing here, or was interrupted; the manifest is protected once one ends";

/// How to protect. The redundancy is the engine's; without one, what the file or store has, or else 5%.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct ProtectOptions {
    /// Only the archives of this shard. The last shard to end does what is left for all of them.
    pub shard: Option<Shard>,
    /// Writes every recovery file anew, even over another program's. It cannot be combined with a shard.
    pub overwrite: bool,
}

pub(crate) fn protect(
    engine: &Engine,
    path: &Path,
    options: &ProtectOptions,
    observer: &dyn Observer,
) -> Result<ProtectReport> {
    if options.overwrite && options.shard.is_some() {
        return Err(Error::usage("writing every recovery file anew takes no shard"));
    }
    let Places { stores, files, unlisted } = Places::at(path)?;
    path.metadata().in_file(path)?;
    if stores.is_empty() && files.is_empty() && unlisted.is_empty() {
        return Err(refusal("holds no manifest and no archives").in_file(path));
    }
    let in_shard =
        |file: &PathBuf| options.shard.is_none_or(|it| it.holds(file.strip_prefix(path).unwrap_or(file)));
    let files: Vec<PathBuf> = files.into_iter().filter(in_shard).collect();
    let meter = Meter::new(observer, files.iter().filter_map(|file| plain_len(file)).sum());
    let failed = |error: Error| {
        observer.failure(&error);
        ProtectReport { failures: vec![error], ..ProtectReport::default() }
    };
    let unless_fatal = |error: Error| if meter.ends_work(&error) { Err(error) } else { Ok(failed(error)) };
    let protect = |engine: &Engine, file: &PathBuf| {
        let file = if is_recovery_file(file) { beside::file_of(file) } else { file.clone() };
        protect_file(engine, &file, options.overwrite, &meter).in_file(&file).or_else(unless_fatal)
    };
    let mut report = ProtectReport::default();
    unlisted.into_iter().for_each(|error| report.add(failed(error)));
    parallel::for_each(engine, &files, |_| 0, protect)?.into_iter().for_each(|part| report.add(part));
    for (top, _) in &stores {
        match upkeep(engine, top, options).run(observer) {
            Ok((part, has_manifest)) => {
                report.add(part);
                if !has_manifest {
                    report.add(failed(refusal(UNFINISHED).in_file(mirror::manifest(top))));
                }
            }
            Err(error) if stores.len() + files.len() == 1 || meter.add(0).is_err() => return Err(error),
            Err(error) => report.add(unless_fatal(error)?),
        }
    }
    Ok(report)
}

pub(crate) fn plan_sets(engine: &Engine, store: &Path, shard: Option<Shard>) -> Result<Vec<SetTask>> {
    if engine.redundancy().or_else(|| remembered(store)).is_none() {
        return Ok(Vec::new());
    }
    upkeep(engine, store, &ProtectOptions { shard, overwrite: false }).tasks()
}

pub(crate) fn write_sets(
    engine: &Engine,
    store: &Path,
    tasks: &[SetTask],
    observer: &dyn Observer,
) -> Result<ProtectReport> {
    upkeep(engine, store, &ProtectOptions::default()).work(tasks, observer)
}

fn upkeep<'a>(engine: &'a Engine, top: &'a Path, options: &ProtectOptions) -> Upkeep<'a> {
    let redundancy = engine.redundancy().or_else(|| remembered(top)).unwrap_or_default();
    Upkeep { engine, top, redundancy, shard: options.shard, anew: options.overwrite }
}

fn protect_file(engine: &Engine, path: &Path, overwrite: bool, meter: &Meter<'_>) -> Result<ProtectReport> {
    let (mut file, target) = (SteadyFile::new(open_plain(path)?)?, beside::recovery_file(path));
    let (len, quiet) = (file.opened().len(), Meter::new(meter, 0));
    let is_vouched_for = require_sound(engine, path, &quiet)?;
    let before = lookup(&target).is_ok().then(|| SetFile::read(&target)).transpose()?;
    let noted = before.as_ref().and_then(|set| Some(set.note.as_ref()?.redundancy));
    let redundancy = engine.redundancy().or(noted).unwrap_or_default();
    if let Some(set) = before.filter(|_| !overwrite) {
        let is_same = set.holds(0, path, &quiet);
        if noted.is_none() || set.members().len() != 1 {
            return Err(already_exists().in_file(target));
        } else if !is_same && !is_vouched_for {
            let error = Error::damaged("does not match its recovery file, and has no checksums of its own");
            return Err(error.with_remedy(Remedy::Insist));
        } else if is_same && noted == Some(redundancy) && set.damage().is_none() {
            return meter.add(len).map(|()| ProtectReport { unchanged: 1, ..ProtectReport::default() });
        }
    }
    let recovery_len = beside::write(&mut file, path, redundancy, meter)?;
    Ok(ProtectReport {
        protected: 1,
        protected_len: len,
        written: vec![target],
        recovery_len,
        ..Default::default()
    })
}

/// Fails if the file's own checksums show damage, and says whether it has any.
fn require_sound(engine: &Engine, path: &Path, meter: &Meter<'_>) -> Result<bool> {
    let Some(finding) = findings_of(engine, path, Depth::Stored, meter)?.into_iter().next() else {
        return Ok(true);
    };
    if is_plain_file(engine, path) {
        return Ok(false);
    }
    let kind = if finding.problem == Problem::Damaged { ErrorKind::Damaged } else { ErrorKind::Other };
    Err(Error::new(
        kind,
        format!("is not protected anew, since it is {}: {}", finding.problem, finding.message),
    ))
}
