//! Putting back what is damaged or missing.

use std::path::Path;

use super::Protection;
use super::diagnose::{Diagnosis, Hold, unless_fatal};
use super::mend::mend;
use super::places::Places;
use super::plan::Plan;
use crate::error::refusal;
use crate::finding::Finding;
use crate::tree::observer::Meter;
use crate::tree::selection::Shard;
use crate::{Depth, Engine, InFile, Observer, Result};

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

/// The outcome of [`Engine::repair`]. All is well only if there are no `findings`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RepairReport {
    /// What was wrong and has been put right; in a dry run, what would be.
    pub repaired: Vec<Finding>,
    /// What is still wrong. These files have not been touched.
    pub findings: Vec<Finding>,
    /// The recovery files, as they were found.
    pub protection: Option<Protection>,
}

impl Engine {
    /// Puts back the damaged, cut and missing files at `path`, byte for byte, and then the recovery files themselves.
    /// It takes a file, its recovery file, a batch's store or a part of one, or a folder of any of these.
    ///
    /// A file is replaced only by one with its recorded hash, and a file that a batch or a user has changed is
    /// not changed back. What is replaced is [kept](super::Prospect::kept_as).
    /// An error means that there are no recovery files, or that the work could not go on.
    pub fn repair(
        &self,
        path: &Path,
        options: &RepairOptions,
        observer: &dyn Observer,
    ) -> Result<RepairReport> {
        let diagnosis = Diagnosis {
            engine: self,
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
                return mend(self, plan, hold, &mut report, observer);
            }
            for finding in plan.into_findings() {
                if finding.is_repairable() { &mut report.repaired } else { &mut report.findings }
                    .push(finding);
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
            report.findings.extend(self.verify(other, Depth::Stored, &Meter::new(observer, 0))?.findings);
        }
        Ok(RepairReport { protection: checked.protection(), ..report })
    }
}
