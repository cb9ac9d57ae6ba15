//! Bringing a batch's target back to the original tree.

mod restorer;
mod wanted;

use std::path::Path;

pub use restorer::RestoreOptions;
use restorer::{Restorer, wanted_len};
use wanted::Wanted;

use super::report::BatchReport;
use crate::error::refusal;
use crate::originals::{Entry, Listing};
use crate::storage::{self, Destination, clash_error};
use crate::tree::item::require_apart;
use crate::tree::observer::Meter;
use crate::tree::parallel;
use crate::{Engine, Observer, Result};

pub(crate) fn restore_batch(
    engine: &Engine,
    source: &Path,
    target: &Path,
    options: &RestoreOptions,
    observer: &dyn Observer,
) -> Result<BatchReport> {
    require_apart(source, target)?;
    let listing = Listing::of_folder(source)?;
    listing.require_archives(source)?;
    let Listing { mut entries, problems, inner_stores, skipped, .. } = listing;
    let mut report = BatchReport { failures: problems, skipped, ..BatchReport::default() };
    for store in inner_stores {
        report
            .failures
            .push(refusal("is a store; restore it by itself, or its links are lost").in_file(store));
    }
    let wanted = Wanted::new(&entries, source, &options.selection, &mut report);
    entries.retain(|entry| wanted.has(&entry.path));

    let destination =
        (!options.dry_run).then(|| Destination::new(target, options.overwrite, true, engine.protected()));
    let destination = destination.transpose()?;
    let tried = if options.dry_run { 0 } else { entries.len() };
    let clashes = storage::clashes(target, tried, |at| entries[at].path.clone())?;
    // Every shard sets the folders' times, so that the last to end leaves them right.
    entries.retain(|entry| entry.is_folder() || options.selection.in_shard(&entry.path));
    entries.retain(|entry| {
        let holder = clashes.holder(&entry.path);
        report.failures.extend(holder.map(|holder| clash_error(holder).in_file(target.join(&entry.path))));
        holder.is_none()
    });
    report.failures.iter().for_each(|error| observer.failure(error));

    let total = entries.iter().fold(0, |sum, entry| wanted_len(entry, &wanted).saturating_add(sum));
    let meter = &Meter::new(observer, total);
    entries.iter().for_each(|entry| meter.note_name(target, &entry.path));
    let restorer = Restorer { target, destination: destination.as_ref(), options, wanted: &wanted, meter };
    let restore = |engine: &Engine, entry: &Entry| {
        BatchReport::of_item(restorer.restore(engine, entry), meter, observer)
    };
    let (folders, others): (Vec<_>, Vec<_>) = entries.into_iter().partition(Entry::is_folder);
    parallel::for_each(engine, &others, Entry::original_len, restore)?
        .into_iter()
        .for_each(|part| report.add(part));
    // Backwards, so that each folder follows its contents.
    folders.iter().rev().try_for_each(|entry| restore(engine, entry).map(|part| report.add(part)))?;
    Ok(report)
}
