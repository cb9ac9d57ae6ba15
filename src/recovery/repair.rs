//! Putting back what is damaged or missing.

use std::path::Path;

use crate::cover::{Audited, Auditor};
use crate::error::refusal;
use crate::finding::Finding;
use crate::prospect::Protection;
use crate::sets::Mode;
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
    /// A file is replaced only by one with its recorded hash, and an archive that a batch or a user has changed is
    /// never changed back. An error means that there are no recovery files, or that the work could not go on.
    pub fn repair(
        &self,
        path: &Path,
        options: &RepairOptions,
        observer: &dyn Observer,
    ) -> Result<RepairReport> {
        let mode = if options.dry_run { Mode::Look } else { Mode::Write };
        let Audited { audit, bare, has_any } =
            Auditor { engine: self, mode, shard: options.shard, suspects: None }.run(path, observer)?;
        if !has_any {
            path.metadata().in_file(path)?;
            return Err(refusal("has no recovery files, so nothing can be repaired").in_file(path));
        }
        let protection = audit.protection();
        let (repaired, mut findings): (Vec<_>, Vec<_>) =
            audit.findings.into_iter().partition(Finding::is_repairable);
        // Success must not hide damage in a neighbour that was never protected.
        for path in bare {
            findings.extend(self.verify(&path, Depth::Stored, &Meter::new(observer, 0))?.findings);
        }
        Ok(RepairReport { repaired, findings, protection })
    }
}
