//! Putting finished archives in place, many to one sync.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use super::job::Job;
use super::report::BatchReport;
use crate::Result;
use crate::error::refusal;
use crate::originals::contents;
use crate::storage::{self, Closed, Placing, Stamp};
use crate::store::ledger::Ledger;
use crate::store::record::Record;

/// The pause between commits doubles from the first to the second, so short runs show results early and long
/// ones sync seldom.
const PAUSES: (Duration, Duration) = (Duration::from_millis(10), Duration::from_secs(2));
pub(super) const MAX_WAITING: usize = 8192;

/// A record, and its archive if it has one.
pub(super) type Finished = (Record, Option<Archive>);

/// An archive under its temporary name.
pub(super) struct Archive {
    pub file: Closed,
    /// What was in its place before its originals were read.
    pub seen: Option<Stamp>,
    /// Whether the manifest has an earlier one.
    pub replaces: bool,
    /// The members of the earlier one that it lacks.
    pub pruned: Vec<PathBuf>,
}

impl Job {
    /// Commits what arrives until the sender hangs up, and reports the archives that are in place or could not be.
    pub(super) fn commit_all(&self, finished: Receiver<Finished>) -> Result<BatchReport> {
        let (mut pause, mut report, mut folders) = (PAUSES.0, BatchReport::default(), BTreeSet::new());
        while let Ok(first) = finished.recv() {
            let (mut waiting, deadline) = (vec![first], Instant::now() + pause);
            while waiting.len() < MAX_WAITING
                && let Ok(next) = finished.recv_timeout(deadline.saturating_duration_since(Instant::now()))
            {
                waiting.push(next);
            }
            pause = PAUSES.1.min(2 * pause);

            let (records, archives): (Vec<Record>, Vec<_>) = waiting.into_iter().unzip();
            storage::sync_closed(&archives.iter().flatten().map(|it| &it.file).collect::<Vec<_>>())?;
            Ledger::lock(&self.target)?.commit(&records, || {
                let failed_before = report.failures.len();
                for (record, archive) in records.iter().zip(archives) {
                    let Some((stored, mut archive)) = record.stored().zip(archive) else { continue };
                    if let Err(error) = self.publish(record, &mut archive) {
                        report.failures.push(error);
                        continue;
                    }
                    folders.extend(stored.archive.ancestors().skip(1).map(|it| self.target.join(it)));
                    report.done += 1;
                    report.replaced += u64::from(archive.replaces);
                    report.original_len += record.original_len();
                    report.stored_len += stored.archive_bytes;
                    report.pruned.extend(archive.pruned);
                }
                report.failures.len() == failed_before
            })?;
        }
        storage::sync_folders(folders.iter().map(|it| it as &Path)).map(|()| report)
    }

    /// The place may have been taken since the originals were read: by another run with the same item, which is
    /// harmless, by one with a newer version of it, or by a name that the disk takes for this one.
    fn publish(&self, record: &Record, Archive { file, seen, .. }: &mut Archive) -> Result<()> {
        let placing = Placing::replacing(seen.is_some() && Stamp::at(&file.target) == *seen);
        match file.put_in_place(placing) {
            Err(error) if !storage::is_already_there(&error) => Err(error),
            Err(_) if contents::are_at(&self.engine, &file.target, record) => {
                file.put_in_place(Placing::Replace)
            }
            Err(_) => Err(refusal("is not written, since something else has just taken its place")
                .in_file(&file.target)),
            Ok(()) => Ok(()),
        }
    }
}
