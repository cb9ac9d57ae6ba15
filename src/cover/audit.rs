//! Checking, or repairing from, all the recovery files at a path.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::inquiry::Inquiry;
use super::places::Places;
use super::setting::remembered;
use super::upkeep::Upkeep;
use crate::finding::Finding;
use crate::prospect::Prospect;
use crate::sets::{Audit, Mode, audit_file, beside, is_recovery_file};
use crate::storage::plain_len;
use crate::tree::observer::Meter;
use crate::tree::parallel;
use crate::tree::selection::Shard;
use crate::{Engine, Error, Observer, Result};

pub(crate) struct Auditor<'a> {
    pub engine: &'a Engine,
    pub mode: Mode,
    pub shard: Option<Shard>,
    /// In a store with a sound manifest, the files at the path that are not here are known to match it.
    pub suspects: Option<&'a HashSet<PathBuf>>,
}

/// What was found, and the files and stores that have no recovery files.
pub(crate) struct Audited {
    pub audit: Audit,
    pub bare: Vec<PathBuf>,
    pub has_any: bool,
}

impl Auditor<'_> {
    pub(crate) fn run(&self, path: &Path, observer: &dyn Observer) -> Result<Audited> {
        let Places { stores, files, unlisted } = Places::at(path)?;
        // Looking for another program's volumes takes a listing of the folder, which is not done for each of many.
        let has_recovery = |file: &PathBuf| match file == path {
            true if is_recovery_file(file) => file.is_file(),
            true if self.suspects.is_none() => beside::has_any(file),
            _ => beside::recovery_file(file).is_file(),
        };
        let (mut files, mut bare): (Vec<_>, Vec<_>) = files.into_iter().partition(has_recovery);
        let mut has_any = !files.is_empty();
        let in_shard =
            |file: &PathBuf| self.shard.is_none_or(|it| it.holds(file.strip_prefix(path).unwrap_or(file)));
        files.retain(in_shard);

        let meter = Meter::new(observer, files.iter().filter_map(|file| plain_len(file)).sum());
        let unless_fatal = |error: Error| match meter.ends_work(&error) || meter.add(0).is_err() {
            true => Err(error),
            false => Ok(Audit { findings: vec![finding_of(&error)], ..Audit::default() }),
        };
        let check = |engine: &Engine, file: &PathBuf| {
            audit_file(engine, file, self.mode, &meter).or_else(|error| unless_fatal(error.in_file(file)))
        };
        let mut audit =
            Audit { findings: unlisted.iter().map(Finding::of_error).collect(), ..Audit::default() };
        parallel::for_each(self.engine, &files, |_| 0, check)?.into_iter().for_each(|part| audit.add(part));
        for (top, part) in stores {
            match self.store(&top, &part, observer).or_else(|error| unless_fatal(error).map(Some))? {
                Some(found) => {
                    audit.add(found);
                    has_any = true;
                }
                None => bare.push(top.join(part)),
            }
        }
        bare.retain(in_shard);
        Ok(Audited { audit, bare, has_any })
    }

    fn store(&self, top: &Path, part: &Path, observer: &dyn Observer) -> Result<Option<Audit>> {
        let Some(redundancy) = remembered(top) else { return Ok(None) };
        let Self { engine, mode, shard, suspects } = *self;
        let (mut audit, wants_upkeep) =
            Inquiry { engine, top, redundancy, part, shard, suspects, mode }.run(observer)?;
        if wants_upkeep && mode == Mode::Write {
            let (report, _) =
                Upkeep { engine, top, redundancy, shard: None, anew: false }.run(&Meter::new(observer, 0))?;
            audit.findings.extend(report.failures.iter().map(finding_of));
        }
        Ok(Some(audit))
    }
}

fn finding_of(error: &Error) -> Finding {
    Finding::of_error(error).with(Prospect::NONE)
}
