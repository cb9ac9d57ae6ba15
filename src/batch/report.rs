//! What a batch has to do, and what it did.

use std::path::PathBuf;

use crate::tree::observer::Meter;
use crate::{Error, Observer, Result};

/// One file, pack, folder or link that is not done yet.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// Its path from the top of the originals.
    pub path: PathBuf,
    /// The bytes of its originals.
    pub bytes: u64,
    /// Whether it takes the place of an earlier version.
    pub replaces: bool,
}

impl Task {
    /// Puts together a task that was sent from another process.
    #[must_use]
    pub fn new(path: PathBuf, bytes: u64, replaces: bool) -> Self {
        Self { path, bytes, replaces }
    }
}

/// The outcome of a batch or of a part of one. It went well only if there are no `failures`.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct BatchReport {
    /// What is left to do: filled by planning and by a dry run only.
    pub tasks: Vec<Task>,
    /// The files and packs that were compressed or restored.
    pub done: u64,
    /// Those of them that took the place of an earlier archive.
    pub replaced: u64,
    /// The bytes of their originals.
    pub original_len: u64,
    /// The bytes of their archives.
    pub stored_len: u64,
    /// The files and packs that were done already.
    pub unchanged: u64,
    /// The files that new recovery sets cover, if the target is protected.
    pub protected: u64,
    /// The bytes of those sets. They are not in `stored_len`.
    pub recovery_len: u64,
    /// Archives that stay in the target although their originals have left the source.
    pub orphans: u64,
    /// The items and the members of packs that pruning took out of the target, by the paths of their originals.
    pub pruned: Vec<PathBuf>,
    /// Pipes, sockets and devices in the source; when restoring, files that are no archives.
    pub skipped: Vec<PathBuf>,
    /// Each item that could not be done.
    pub failures: Vec<Error>,
}

impl BatchReport {
    pub(super) fn add(&mut self, other: Self) {
        self.tasks.extend(other.tasks);
        self.done += other.done;
        self.replaced += other.replaced;
        self.pruned.extend(other.pruned);
        self.original_len += other.original_len;
        self.stored_len += other.stored_len;
        self.unchanged += other.unchanged;
        self.orphans += other.orphans;
        self.protected += other.protected;
        self.recovery_len += other.recovery_len;
        self.skipped.extend(other.skipped);
        self.failures.extend(other.failures);
    }

    pub(super) fn of_failure(error: Error) -> Self {
        Self { failures: vec![error], ..Self::default() }
    }

    /// Turns an item's error into a failure in its report, unless every other item would meet it too.
    pub(super) fn of_item(result: Result<Self>, meter: &Meter<'_>, observer: &dyn Observer) -> Result<Self> {
        let report = match result {
            Err(error) if meter.ends_work(&error) => return Err(error),
            result => result.unwrap_or_else(Self::of_failure),
        };
        report.failures.iter().for_each(|error| observer.failure(error));
        meter.add(0).map(|()| report)
    }
}
