//! Finding what is broken in a store, and putting it back.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::io::{BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::examine::{Examination, Examined, Fault};
use super::inventory::{Entry, Inventory, Role, total_len};
use super::lost_manifest::LostManifest;
use super::stock::{Listed, Stock};
use crate::finding::{Finding, Problem};
use crate::folders::TREE_FOLDER;
use crate::prospect::Prospect;
use crate::redundancy::Redundancy;
use crate::sets::{Audit, Mode, is_intact, open_plain, sha_of};
use crate::storage::{Lock, Placing, Staging};
use crate::store::manifest::Manifest;
use crate::store::{checksums, mirror};
use crate::tree::digest::Checksum;
use crate::tree::observer::Meter;
use crate::tree::parallel;
use crate::tree::selection::Shard;
use crate::{Engine, Error, InFile, Observer, Result};

const DISPLACED: &str =
    "it is sound, but is not the archive that the manifest records; move it away to get that one back";

pub(crate) struct Inquiry<'a> {
    pub engine: &'a Engine,
    pub top: &'a Path,
    pub redundancy: Redundancy,
    /// Only the sets that cover something at or below this path, from the top.
    pub part: &'a Path,
    /// Only these sets, by a hash of their names.
    pub shard: Option<Shard>,
    /// Absolute paths. The rest of the part is known to match a sound manifest.
    pub suspects: Option<&'a HashSet<PathBuf>>,
    pub mode: Mode,
}

impl Inquiry<'_> {
    /// Also says whether there are findings that an upkeep would end. These count as repairable.
    pub(crate) fn run(&self, observer: &dyn Observer) -> Result<(Audit, bool)> {
        let _turn = Lock::shared(&mirror::recovery_lock(self.top));
        let lock = Lock::shared(&mirror::lock(self.top));
        let mut audit = Audit::default();
        let (inventory, was_sound) = self.inventory(&mut audit, &Meter::new(observer, 0))?;
        let stock = Stock::read(self.top, &inventory, self.redundancy, &HashSet::new())?;
        // No batch may replace an archive between its check and its repair.
        let _lock = lock.filter(|_| self.mode == Mode::Write);

        let is_chosen = |set: &&Listed| {
            let is_near = self.is_whole() || set.entries(&inventory).any(|entry| self.is_in_part(entry));
            is_near
                && self
                    .shard
                    .is_none_or(|shard| shard.holds(Path::new(set.path.file_name().unwrap_or_default())))
        };
        let sets: Vec<&Listed> = stock.sets.iter().filter(is_chosen).collect();
        let unheld = (0..inventory.entries.len()).filter(|&number| !stock.is_held[number]);
        let unheld: Vec<usize> = unheld.filter(|&it| self.answers_for(&inventory.entries[it])).collect();
        let held = sets.iter().flat_map(|set| &set.held).map(|&number| number as usize);
        let numbers: BTreeSet<usize> = held.chain(unheld.iter().copied()).collect();
        let faults = self.faults(&inventory, numbers, was_sound, observer)?;

        // Before the repair, which would hide that a file was missing.
        let describe = |(&number, fault): (&usize, &Fault)| {
            let entry = &inventory.entries[number];
            let (path, record) = (
                self.top.join(&*entry.name),
                if entry.is_manifest() { "its recovery file" } else { "the manifest" },
            );
            match fault {
                Fault::Broken => Finding::of_mismatch(&path, record),
                Fault::Displaced => Finding::new(Problem::Damaged, path, DISPLACED),
            }
        };
        let findings: Vec<Finding> = faults.iter().map(describe).collect();
        let prospects =
            self.examine(&inventory, &sets, faults.clone(), &mut audit, &Meter::new(observer, 0))?;
        for (number, finding) in faults.keys().zip(findings) {
            let mut prospect = prospects.get(number).cloned();
            let list =
                Checksum::ALL.into_iter().find(|&kind| mirror::checksums(self.top, kind) == finding.path);
            if let Some(kind) = list.filter(|_| !prospect.as_ref().is_some_and(|it| it.is_repairable)) {
                let has_manifest = was_sound
                    || faults.keys().all(|it| {
                        !inventory.entries[*it].is_manifest()
                            || prospects.get(it).is_some_and(|it| it.is_repairable)
                    });
                if has_manifest && self.mode == Mode::Write {
                    self.write_list(kind)?;
                }
                prospect = Some(Prospect { is_repairable: has_manifest, ..Prospect::NONE });
            }
            audit.findings.push(finding.with(prospect.unwrap_or(Prospect::NONE)));
        }
        if inventory.damage.is_none() && !inventory.is_unfinished {
            self.note_gaps(&inventory, &sets, unheld.len(), &mut audit);
        }
        let is_repairable = self.shard.is_none() && inventory.damage.is_none() && audit.is_repairable();
        let mut wants_upkeep = false;
        for finding in audit.findings.iter_mut().filter(|finding| finding.repair.is_none()) {
            finding.repair = Some(Prospect { is_repairable, ..Prospect::NONE });
            wants_upkeep = is_repairable;
        }
        Ok((audit, wants_upkeep))
    }

    fn is_whole(&self) -> bool {
        self.part.as_os_str().is_empty()
    }

    fn is_in_part(&self, entry: &Entry) -> bool {
        entry.name.starts_with(self.part) || entry.role != Role::Archive
    }

    fn answers_for(&self, entry: &Entry) -> bool {
        self.is_in_part(entry) && entry.is_in_shard
    }

    /// Also says whether the manifest on disk is sound. If it cannot be had, its sound lines still serve.
    fn inventory(&self, audit: &mut Audit, meter: &Meter<'_>) -> Result<(Inventory, bool)> {
        let found = Inventory::read(self.top, self.shard);
        let damage = found.as_ref().map_or_else(|error| Some(error.message().into()), |it| it.damage.clone());
        let Some(damage) = damage else { return Ok((found?, true)) };
        let lost = LostManifest { engine: self.engine, top: self.top, shard: self.shard, meter };
        match lost.recall(&damage)? {
            Ok(recalled) => Ok((recalled, false)),
            Err(finding) => {
                audit.findings.push(finding);
                Ok((found?, false))
            }
        }
    }

    fn faults(
        &self,
        inventory: &Inventory,
        numbers: BTreeSet<usize>,
        was_sound: bool,
        observer: &dyn Observer,
    ) -> Result<BTreeMap<usize, Fault>> {
        let is_suspect = |entry: &Entry| match self.suspects.filter(|_| was_sound) {
            Some(suspects) if self.is_in_part(entry) => {
                std::path::absolute(self.top.join(&*entry.name)).is_ok_and(|it| suspects.contains(&it))
            }
            Some(suspects) => !suspects.is_empty(),
            None => true,
        };
        let entries = numbers.into_iter().map(|number| (number, &inventory.entries[number]));
        let entries: Vec<_> = entries.filter(|(_, entry)| is_suspect(entry)).collect();
        let meter = Meter::new(observer, total_len(entries.iter().map(|(_, entry)| *entry)));
        let check = |engine: &Engine, &(number, entry): &(usize, &Entry)| {
            let path = self.top.join(&*entry.name);
            let found =
                open_plain(&path).and_then(|file| sha_of(meter.around(file))).ok().map(|(_, sha)| sha);
            meter.add(0)?;
            Ok(match found {
                Some(sha) if entry.has_hash(&sha) => None,
                Some(sha)
                    if entry.role == Role::Archive
                        && is_intact(engine, &path)
                        && inventory.with_hash(&sha).is_none() =>
                {
                    Some((number, Fault::Displaced))
                }
                _ => Some((number, Fault::Broken)),
            })
        };
        Ok(parallel::for_each(self.engine, &entries, |_| 0, check)?.into_iter().flatten().collect())
    }

    /// Looks at all sets at once, and then repairs from one at a time, since they may overlap. Returns the best
    /// prospect of each broken entry.
    fn examine(
        &self,
        inventory: &Inventory,
        sets: &[&Listed],
        mut faults: BTreeMap<usize, Fault>,
        audit: &mut Audit,
        meter: &Meter<'_>,
    ) -> Result<BTreeMap<usize, Prospect>> {
        let examination = Examination { top: self.top, inventory, faults: &faults, meter };
        let looked = parallel::for_each(self.engine, sets, |_| 0, |_, set| examination.of(set, Mode::Look))?;
        let mut best = BTreeMap::<usize, Prospect>::new();
        for (set, mut found) in sets.iter().zip(looked) {
            let can_help = |Examined { audit, prospects }: &Examined| {
                let all = audit
                    .findings
                    .iter()
                    .filter_map(|it| it.repair.as_ref())
                    .chain(prospects.iter().map(|it| &it.1));
                all.into_iter().any(|prospect| prospect.is_repairable)
            };
            if self.mode == Mode::Write && can_help(&found) {
                found =
                    Examination { top: self.top, inventory, faults: &faults, meter }.of(set, Mode::Write)?;
                let repaired = found.prospects.iter().filter(|(_, prospect)| prospect.is_repairable);
                repaired.for_each(|(number, _)| _ = faults.remove(number));
            }
            for (number, prospect) in found.prospects {
                let rank = |it: &Prospect| (it.is_repairable, it.margin);
                if best.get(&number).is_none_or(|other| rank(other) < rank(&prospect)) {
                    best.insert(number, prospect);
                }
            }
            audit.add(found.audit);
        }
        Ok(best)
    }

    /// A list of checksums says nothing that the manifest does not.
    fn write_list(&self, kind: Checksum) -> Result<()> {
        let (staging, path) = (Staging::new(&self.top.join(TREE_FOLDER))?, mirror::manifest(self.top));
        let mut file = staging.shared_file(mirror::checksums(self.top, kind))?;
        let (input, mut output) =
            (BufReader::new(open_plain(&path).in_file(&path)?), BufWriter::new(&mut file));
        let read = Manifest::stream(self.top, input, |_, record| {
            checksums::write_record(&record, kind, &mut output)
        })?;
        output.flush()?;
        drop(output);
        read.damage.map_or(Ok(()), |damage| Err(Error::damaged(damage).in_file(path)))?;
        file.commit(Placing::Replace)
    }

    /// Sets that are stale, and files that are in none, as after a kill or a batch by an earlier version.
    fn note_gaps(&self, inventory: &Inventory, sets: &[&Listed], unheld: usize, audit: &mut Audit) {
        let stale =
            sets.iter().filter(|set| !set.is_kept && !audit.findings.iter().any(|it| it.path == set.path));
        let stale = stale.map(|set| Finding::new(Problem::Unprotected, &set.path, "this set is out of date"));
        let mut gaps: Vec<Finding> = stale.collect();
        if unheld > 0 {
            let message = format!("no set covers {unheld} of its {} files", inventory.entries.len());
            gaps.push(Finding::new(Problem::Unprotected, self.top, message));
        }
        audit.findings.extend(gaps);
    }
}
