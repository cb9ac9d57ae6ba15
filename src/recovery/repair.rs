//! Putting back what is damaged or missing.

use std::path::Path;

use super::diagnose::{Diagnosis, Hold, unless_fatal};
use super::mend::mend;
use super::places::Places;
use super::plan::Plan;
use super::report::RepairReport;
use crate::error::refusal;
use crate::finding::Finding;
use crate::tree::observer::Meter;
use crate::tree::selection::Shard;
use crate::{Engine, InFile, Observer, Result};

/// How to repair.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct RepairOptions {
    /// Reports what would be done, and writes nothing.
    pub dry_run: bool,
    /// Only the sets of this shard. Sets that are lost or stale are then left for [`Engine::protect`].
    pub shard: Option<Shard>,
    /// Puts the protected version back even over a file that may be a later one. That is kept, like any other.
    pub insist: bool,
}

/// `verify` checks a file or store that has no recovery files.
pub(crate) fn repair(
    engine: &Engine,
    path: &Path,
    options: &RepairOptions,
    observer: &dyn Observer,
    verify: impl Fn(&Path, &dyn Observer) -> Result<Vec<Finding>>,
) -> Result<RepairReport> {
    let diagnosis = Diagnosis {
        engine,
        shard: options.shard,
        insists: options.insist,
        seeks_volumes: true,
        suspects: None,
    };
    let Places { stores, files, unlisted } = Places::at(path)?;
    let (files, mut bare) = diagnosis.sort_files(path, files);
    let mut is_protected = !files.is_empty();
    let mut report =
        RepairReport { findings: unlisted.iter().map(Finding::of_error).collect(), ..Default::default() };
    let mut checked = Plan::default();
    let mut follow = |plan: Plan, hold: Option<Hold<'_>>| {
        checked.add(Plan { protection: plan.protection, ..Plan::default() });
        if !options.dry_run {
            return mend(engine, plan, hold, &mut report, observer);
        }
        for finding in plan.into_findings() {
            if finding.is_repairable() { &mut report.repaired } else { &mut report.findings }.push(finding);
        }
        Ok(())
    };
    follow(diagnosis.of_files(path, &files, observer)?, None)?;
    for (top, part) in &stores {
        // No batch may replace an archive between its diagnosis and its repair.
        let hold = Hold::take(top);
        let Some(books) = diagnosis.books(&hold, observer).transpose() else {
            bare.push(top.join(part));
            continue;
        };
        is_protected = true;
        let hold = Some(hold).filter(|_| !options.dry_run);
        let plan = books.and_then(|mut books| diagnosis.of_store(&mut books, part, observer));
        follow(plan.or_else(|error| unless_fatal(error, observer))?, hold)?;
    }
    if !is_protected {
        path.metadata().in_file(path)?;
        return Err(refusal("has no recovery files, so nothing can be repaired").in_file(path));
    }
    // Success must not hide damage in a neighbour that was never protected.
    for other in bare.iter().filter(|other| diagnosis.is_in_shard(path, other)) {
        report.findings.extend(verify(other, &Meter::new(observer, 0))?);
    }
    Ok(RepairReport { protection: checked.protection(), ..report })
}
