//! Bringing a store's sets up to date with its manifest.
//!
//! New sets are always in place before the ones that they replace are removed. Shards write their own sets side by
//! side; whatever concerns the whole store is done under a lock of its own, by one run at a time.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::grouping::{Grouping, Scope};
use super::inventory::{Entry, Inventory, Role};
use super::sealing::{ProtectReport, Sealer, SetPlan, SetTask};
use super::setting::remember;
use super::stock::Stock;
use crate::redundancy::Redundancy;
use crate::storage::{self, Lock};
use crate::store::mirror;
use crate::tree::observer::Meter;
use crate::tree::parallel;
use crate::tree::selection::Shard;
use crate::{Engine, Error, InFile, Observer, Result};

pub(crate) struct Upkeep<'a> {
    pub engine: &'a Engine,
    pub top: &'a Path,
    pub redundancy: Redundancy,
    pub shard: Option<Shard>,
    /// Whether to write every set again.
    pub anew: bool,
}

/// The store at one moment. Batches wait while it is held.
struct Snapshot {
    inventory: Inventory,
    stock: Stock,
    lock: Option<Lock>,
}

impl Upkeep<'_> {
    /// Also says whether the manifest is covered, as it cannot be while a batch has work in the journal.
    pub(crate) fn run(&self, observer: &dyn Observer) -> Result<(ProtectReport, bool)> {
        let mut report = ProtectReport::default();
        remember(self.top, self.redundancy)?;
        if self.shard.is_some() {
            let Snapshot { inventory, stock, lock } = self.snapshot(None, &[])?;
            drop(lock);
            report =
                self.write(&self.grouping(&inventory, &stock).archives(Scope::Shard, |_| false), observer)?;
        }
        let _turn = Lock::exclusive(&mirror::recovery_lock(self.top))?;
        let mut now = self.snapshot(None, &[])?;
        let failed: HashSet<&Path> = report.failures.iter().filter_map(Error::path).collect();
        let has_failed = |entry: &Entry| failed.contains(&*self.top.join(&*entry.name));
        // The last shard to end tidies up after all of them.
        let mut held = now.inventory.entries.iter().zip(&now.stock.is_held);
        let is_last =
            held.all(|(entry, &is_held)| is_held || entry.role != Role::Archive || has_failed(entry));
        let grouping = self.grouping(&now.inventory, &now.stock);
        let mut plans = match self.shard {
            None if self.anew => grouping.archives(Scope::Everything, has_failed),
            Some(_) if !is_last || now.inventory.is_unfinished => Vec::new(),
            _ => grouping.archives(Scope::Store, has_failed),
        };
        plans.extend(grouping.dictionaries(self.anew));
        if !plans.is_empty() {
            now.lock = None;
            let tidied = self.write(&plans, observer)?;
            drop(plans);
            now = self.snapshot(Some(now.inventory), &tidied.written)?;
            report.add(tidied);
        }
        self.finish(&now, &mut report)?;
        report.failures.iter().for_each(|error| observer.failure(error));
        Ok((report, !now.inventory.has_journal))
    }

    /// The sets of archives that [`run`](Self::run) would write first.
    pub(crate) fn tasks(&self) -> Result<Vec<SetTask>> {
        remember(self.top, self.redundancy)?;
        let Snapshot { inventory, stock, .. } = self.snapshot(None, &[])?;
        let scope = if self.shard.is_some() { Scope::Shard } else { Scope::Store };
        Ok(self
            .grouping(&inventory, &stock)
            .archives(scope, |_| false)
            .into_iter()
            .map(SetPlan::into_task)
            .collect())
    }

    pub(crate) fn work(&self, tasks: &[SetTask], observer: &dyn Observer) -> Result<ProtectReport> {
        self.write(&tasks.iter().map(|task| task.0.clone()).collect::<Vec<_>>(), observer)
    }

    /// Covers the records, and removes the sets that are spare.
    fn finish(&self, Snapshot { inventory, stock, .. }: &Snapshot, report: &mut ProtectReport) -> Result<()> {
        // An archive that a batch has replaced or pruned meanwhile is that batch's to protect.
        let is_wanting = |path: &Path| {
            let found = path.strip_prefix(self.top).ok().and_then(|name| inventory.find(name));
            found.is_some_and(|number| self.anew || !stock.is_covered[number])
        };
        report.failures.retain(|error| error.path().is_none_or(is_wanting));
        let records = self.grouping(inventory, stock).records(self.anew).filter(|_| !inventory.has_journal);
        let sealed = self.write(records.as_slice(), &())?;
        let is_spare = |set: &&_| stock.is_spare(set) && !sealed.written.contains(&set.path);
        let spare: Vec<PathBuf> = stock.sets.iter().filter(is_spare).map(|set| set.path.clone()).collect();
        if !spare.is_empty() {
            storage::check_place(&self.top.join(mirror::RECOVERY_FOLDER), true, false)?;
            spare.iter().try_for_each(|path| storage::remove_file(path))?;
            storage::sync_folders([&*self.top.join(mirror::RECOVERY_FOLDER)])?;
        }
        report.add(sealed);
        report.written.retain(|path| !spare.contains(path));
        report.removed = spare;
        let covered = stock.is_covered.iter().filter(|&&is_covered| is_covered).count() as u64;
        let records_now = if self.anew { 0 } else { records.map_or(0, |plan| plan.entries.len() as u64) };
        report.unchanged = (covered + records_now).saturating_sub(report.protected);
        Ok(())
    }

    fn snapshot(&self, earlier: Option<Inventory>, fresh: &[PathBuf]) -> Result<Snapshot> {
        let lock = Lock::shared(&mirror::lock(self.top));
        let inventory = earlier
            .filter(|it| it.is_current(self.top))
            .map_or_else(|| Inventory::read(self.top, self.shard), Ok)?;
        if let Some(damage) = &inventory.damage {
            let error = Error::damaged(format!("{damage}, so nothing is protected anew"));
            return Err(error).in_file(mirror::manifest(self.top));
        }
        let stock = Stock::read(self.top, &inventory, self.redundancy, &fresh.iter().cloned().collect())?;
        Ok(Snapshot { inventory, stock, lock })
    }

    fn grouping<'s>(&self, inventory: &'s Inventory, stock: &'s Stock) -> Grouping<'s> {
        Grouping { inventory, stock, redundancy: self.redundancy }
    }

    fn write(&self, plans: &[SetPlan<'_>], observer: &dyn Observer) -> Result<ProtectReport> {
        let mut report = ProtectReport::default();
        if plans.is_empty() {
            return Ok(report);
        }
        let sealer = Sealer::new(self.top)?;
        let meter = Meter::new(observer, plans.iter().fold(0, |sum, plan| plan.len().saturating_add(sum)));
        let parts =
            parallel::for_each(self.engine, plans, |_| 0, |_, plan| sealer.write(plan, None, &meter))?;
        parts.into_iter().for_each(|part| report.add(part));
        Ok(report)
    }
}
