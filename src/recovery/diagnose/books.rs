//! What a store should hold and which sets cover it, read once for any number of diagnoses.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::diagnosis::Diagnosis;
use super::faults::Fault;
use super::lost_manifest::LostManifest;
use crate::finding::Finding;
use crate::prospect::Protection;
use crate::recovery::cover::inventory::{Inventory, Role};
use crate::recovery::cover::remembered;
use crate::recovery::cover::stock::Stock;
use crate::redundancy::Redundancy;
use crate::storage::{Lock, Stamp};
use crate::store::manifest::Manifest;
use crate::store::mirror;
use crate::tree::observer::Meter;
use crate::{Observer, Result};

/// While it lives, no other run changes the sets of a store, or puts an archive in place.
pub(in crate::recovery) struct Hold<'a> {
    top: &'a Path,
    _locks: [Option<Lock>; 2],
}

impl<'a> Hold<'a> {
    pub(in crate::recovery) fn take(top: &'a Path) -> Self {
        Self { top, _locks: [Self::sets_only(top), Lock::shared(&mirror::lock(top))] }
    }

    /// Lets batches go on.
    pub(super) fn sets_only(top: &Path) -> Option<Lock> {
        Lock::shared(&mirror::recovery_lock(top))
    }
}

pub(crate) struct Books {
    pub(super) top: PathBuf,
    stamps: Stamps,
    pub(super) redundancy: Redundancy,
    /// If the manifest cannot be had, its sound lines still serve.
    pub(super) inventory: Inventory,
    /// Whether the manifest on disk is sound.
    pub(super) are_sound: bool,
    /// Why the manifest cannot be had.
    pub(super) loss: Option<Finding>,
    pub(super) stock: Stock,
    /// The entries that are no archives.
    pub(super) own_files: Vec<usize>,
    /// Each entry with each set that holds it, in order.
    holders: Vec<(u32, u32)>,
    /// The entries that have been hashed so far.
    pub(super) checked: HashMap<usize, Option<Fault>>,
    /// The sets that have been read whole, and are sound.
    pub(super) sound_sets: HashMap<usize, Protection>,
}

type Stamps = ([Option<Stamp>; 2], Option<Stamp>);

fn stamps(top: &Path) -> Stamps {
    (Manifest::stamp(top), Stamp::at(&top.join(mirror::RECOVERY_FOLDER)))
}

impl Diagnosis<'_> {
    /// `None` if the store is not protected.
    pub(in crate::recovery) fn books(
        &self,
        hold: &Hold<'_>,
        observer: &dyn Observer,
    ) -> Result<Option<Books>> {
        let top = hold.top;
        let stamps = stamps(top);
        let Some(redundancy) = remembered(top) else { return Ok(None) };
        let mut inventory = Inventory::read(top, self.shard);
        let damage =
            inventory.as_ref().map_or_else(|error| Some(error.message().into()), |it| it.damage.clone());
        let mut loss = None;
        if let Some(damage) = &damage {
            let meter = &Meter::new(observer, 0);
            let lost = LostManifest { engine: self.engine, top, shard: self.shard, meter };
            match lost.recall(damage, inventory.as_ref().ok())? {
                Ok(recalled) => inventory = Ok(recalled),
                Err(finding) => loss = Some(finding),
            }
        }
        let inventory = inventory?;
        let stock = Stock::read(top, &inventory, redundancy, &HashSet::new())?;
        let own_files =
            (0..inventory.entries.len()).filter(|&it| inventory.entries[it].role != Role::Archive).collect();
        let sets = (0..).zip(&stock.sets);
        let mut holders: Vec<_> =
            sets.flat_map(|(number, set)| set.held.iter().map(move |&entry| (entry, number))).collect();
        holders.sort_unstable();
        Ok(Some(Books {
            top: top.into(),
            stamps,
            redundancy,
            inventory,
            are_sound: damage.is_none(),
            loss,
            stock,
            own_files,
            holders,
            checked: HashMap::new(),
            sound_sets: HashMap::new(),
        }))
    }
}

impl Books {
    pub(super) fn are_current(&self, top: &Path) -> bool {
        self.top == top && self.stamps == stamps(top)
    }

    pub(super) fn sets_of(&self, entry: usize) -> impl Iterator<Item = usize> {
        let first = self.holders.partition_point(|&(held, _)| (held as usize) < entry);
        self.holders[first..].iter().take_while(move |it| it.0 as usize == entry).map(|it| it.1 as usize)
    }

    pub(super) fn path_of(&self, entry: usize) -> PathBuf {
        self.top.join(&*self.inventory.entries[entry].name)
    }
}

pub(super) fn mismatch(books: &Books, entry: usize) -> Finding {
    let record =
        if books.inventory.entries[entry].is_manifest() { "its recovery file" } else { "the manifest" };
    Finding::of_mismatch(&books.path_of(entry), record)
}
