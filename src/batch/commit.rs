//! Putting finished archives in place, many to one sync.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

use tempfile::TempPath;

use super::BatchReport;
use super::ledger::Ledger;
use super::record::Record;
use crate::Result;
use crate::files::output::put_in_place;
use crate::tree::staging;

/// The pause between commits doubles from the first to the second, so short runs show results early and long
/// ones sync seldom.
const PAUSES: (Duration, Duration) = (Duration::from_millis(10), Duration::from_secs(2));
pub(super) const MAX_WAITING: usize = 8192;

/// A record, and its archive under a temporary name with whether that replaces an earlier one.
pub(super) type Finished = (Record, Option<(TempPath, bool)>);

/// Commits what arrives until the sender hangs up, and reports the archives that are in place or could not be.
pub(super) fn commit_all(target: &Path, finished: &Receiver<Finished>) -> Result<BatchReport> {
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
        staging::sync(&archives.iter().flatten().map(|(path, _)| &**path).collect::<Vec<_>>())?;
        Ledger::lock(target)?.commit(&records, || {
            let failed_before = report.failures.len();
            for (record, archive) in records.iter().zip(archives) {
                let Some((stored, (archive, replaces))) = record.stored().zip(archive) else { continue };
                match put_in_place(archive, &target.join(&*stored.archive), true) {
                    Ok(()) => {
                        folders.extend(stored.archive.ancestors().skip(1).map(|it| target.join(it)));
                        report.done += 1;
                        report.replaced += u64::from(replaces);
                        report.original_len += record.original_len();
                        report.stored_len += stored.archive_bytes;
                    }
                    Err(error) => report.failures.push(error),
                }
            }
            report.failures.len() == failed_before
        })?;
    }
    staging::sync(&folders.iter().map(AsRef::as_ref).collect::<Vec<_>>())?;
    Ok(report)
}
