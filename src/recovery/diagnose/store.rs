//! Diagnosing a store, or a part of one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::books::{Books, mismatch};
use super::diagnosis::Diagnosis;
use super::evidence::{is_intact, is_other_archive};
use super::faults::{Fault, Faults};
use super::store_set::{Examination, Examined};
use super::strays;
use crate::finding::{Finding, Problem};
use crate::prospect::{Cure, Prospect};
use crate::recovery::cover::inventory::{Role, total_len};
use crate::recovery::cover::setting;
use crate::recovery::plan::{Action, Plan, Site, Target};
use crate::sets::{Sha, open_plain, sha_of};
use crate::store::mirror;
use crate::tree::digest::Checksum;
use crate::tree::observer::Meter;
use crate::tree::parallel;
use crate::{Engine, Observer, Result};

impl Diagnosis<'_> {
    /// Looks at the sets that cover something at or below `part`, and at all that they cover.
    pub(in crate::recovery) fn of_store(
        &self,
        books: &mut Books,
        part: &Path,
        observer: &dyn Observer,
    ) -> Result<Plan> {
        let asked: BTreeSet<usize> =
            books.inventory.under(part).into_iter().chain(books.own_files.iter().copied()).collect();
        let mut sets: BTreeSet<usize> = match part.as_os_str().is_empty() {
            true => (0..books.stock.sets.len()).collect(),
            false => asked.iter().flat_map(|&entry| books.sets_of(entry)).collect(),
        };
        let name = |set: usize| Path::new(books.stock.sets[set].path.file_name().unwrap_or_default());
        sets.retain(|&set| self.shard.is_none_or(|shard| shard.holds(name(set))));
        let is_unheld =
            |entry: &usize| !books.stock.is_held[*entry] && books.inventory.entries[*entry].is_in_shard;
        let unheld: Vec<usize> = asked.iter().copied().filter(is_unheld).collect();
        let mut faults = self.faults(books, &asked, &sets, &unheld, observer)?;

        let mut plan = Plan { left: books.loss.iter().cloned().collect(), ..Plan::default() };
        strays::add_fetch(books, &mut faults, &mut plan, &Meter::new(observer, 0))?;
        let (prospects, mut gaps) = self.examine(books, &sets, &mut faults, &mut plan, observer)?;
        add_unmended(self.engine, books, &faults, prospects, &mut plan);
        if books.inventory.damage.is_none() && !books.inventory.is_unfinished {
            add_setting(books, self.shard.is_none(), &mut plan);
            strays::add_unlisted(books, &sets, &mut plan, &Meter::new(observer, 0));
            note_gaps(books, &sets, unheld.len(), &plan, &mut gaps);
        }
        // An old set may be all that can still help a file that is left.
        if self.shard.is_none() && books.inventory.damage.is_none() && plan.left.is_empty() {
            let site = Site::Store(books.top.clone());
            let target = |gap| Target::new(&site, gap, Prospect::cured(Cure::Renew), &[]);
            plan.add_step(&site, gaps.into_iter().map(target).collect(), Action::Upkeep(books.redundancy));
        } else {
            plan.left.extend(gaps.into_iter().map(|gap| gap.with(Prospect::NONE)));
        }
        Ok(plan)
    }

    fn faults(
        &self,
        books: &mut Books,
        asked: &BTreeSet<usize>,
        sets: &BTreeSet<usize>,
        unheld: &[usize],
        observer: &dyn Observer,
    ) -> Result<Faults> {
        let suspects = self.suspects.filter(|_| books.are_sound);
        if suspects.is_some_and(|it| it.is_empty()) {
            return Ok(Faults::new());
        }
        let is_cleared = |entry: &usize| {
            let path = || std::path::absolute(books.path_of(*entry)).unwrap_or_default();
            asked.contains(entry) && suspects.is_some_and(|suspects| !suspects.contains(&path()))
        };
        let held = sets.iter().flat_map(|&set| &books.stock.sets[set].held).map(|&entry| entry as usize);
        let entries: BTreeSet<usize> =
            held.chain(unheld.iter().copied()).filter(|it| !is_cleared(it)).collect();
        let unchecked: Vec<usize> =
            entries.iter().copied().filter(|it| !books.checked.contains_key(it)).collect();
        let meter = Meter::new(observer, total_len(unchecked.iter().map(|&it| &books.inventory.entries[it])));
        let check = |engine: &Engine, &number: &usize| {
            let entry = &books.inventory.entries[number];
            let path = books.path_of(number);
            let found =
                open_plain(&path).and_then(|file| sha_of(meter.around(file))).ok().map(|(_, sha)| sha);
            meter.add(0)?;
            let may_be_later = entry.role == Role::Archive && !(self.insists && asked.contains(&number));
            let is_displaced = |sha: &Sha| {
                may_be_later
                    && is_other_archive(engine, &path, entry.len)
                    && books.inventory.with_hash(sha).is_none()
            };
            let fault = match &found {
                Some(sha) if entry.has_hash(sha) => None,
                Some(sha) if is_displaced(sha) => Some(Fault::Displaced),
                _ => Some(Fault::Broken(found)),
            };
            Ok((number, fault))
        };
        let checked = parallel::for_each(self.engine, &unchecked, |_| 0, check)?;
        books.checked.extend(checked);
        Ok(entries.into_iter().filter_map(|entry| Some((entry, books.checked[&entry]?))).collect())
    }

    /// Adds the steps that the sets allow. Returns the best prospect of each entry that none of them mends, and the
    /// damaged sets that only an upkeep can replace.
    fn examine(
        &self,
        books: &mut Books,
        sets: &BTreeSet<usize>,
        faults: &mut Faults,
        plan: &mut Plan,
        observer: &dyn Observer,
    ) -> Result<(BTreeMap<usize, Prospect>, Vec<Finding>)> {
        let meter = &Meter::new(observer, 0);
        let sets: Vec<usize> = sets.iter().copied().collect();
        let at_first = faults.clone();
        let examination = Examination { books, faults: &at_first, meter };
        let looked = parallel::for_each(self.engine, &sets, |_| 0, |_, &set| examination.of(set))?;
        let mut best = BTreeMap::<usize, Prospect>::new();
        let mut gaps = Vec::new();
        for (set, mut examined) in sets.into_iter().zip(looked) {
            let held = || books.stock.sets[set].held.iter().map(|&entry| entry as usize);
            // Sets may overlap, and what an earlier one brings back is no loss to this one.
            if faults.len() < at_first.len()
                && held().any(|it| at_first.contains_key(&it) && !faults.contains_key(&it))
            {
                examined = Examination { books, faults, meter }.of(set)?;
            }
            let Examined { plan: part, prospects, gap, is_sound } = examined;
            for (entry, prospect) in prospects {
                if prospect.is_repairable {
                    faults.remove(&entry);
                } else if best.get(&entry).is_none_or(|other| other.margin < prospect.margin) {
                    best.insert(entry, prospect);
                }
            }
            if is_sound {
                books.sound_sets.insert(set, part.protection);
            }
            gaps.extend(gap);
            plan.add(part);
        }
        Ok((best, gaps))
    }
}

/// What no set brings back. A list of checksums says nothing that the manifest does not, and so needs none.
fn add_unmended(
    engine: &Engine,
    books: &Books,
    faults: &Faults,
    mut prospects: BTreeMap<usize, Prospect>,
    plan: &mut Plan,
) {
    let site = Site::Store(books.top.clone());
    let has_manifest = books.are_sound || !faults.keys().any(|&it| books.inventory.entries[it].is_manifest());
    for (&entry, &fault) in faults {
        let mut finding = mismatch(books, entry);
        let list =
            Checksum::ALL.into_iter().find(|&kind| mirror::checksums(&books.top, kind) == finding.path);
        if let Some(kind) = list.filter(|_| has_manifest) {
            let hash = books.inventory.entries[entry].known_hash();
            let target = Target::new(&site, finding, Prospect::cured(Cure::Renew), hash);
            plan.add_step(&site, vec![target], Action::WriteList(kind));
        } else if fault == Fault::Displaced {
            let state = if is_intact(engine, &finding.path) { "sound" } else { "whole" };
            finding.message = format!("it is {state}, but is not the archive that the manifest records");
            plan.left.push(finding.with(Prospect::CONFLICT));
        } else {
            plan.left.push(finding.with(prospects.remove(&entry).unwrap_or(Prospect::NONE)));
        }
    }
}

fn add_setting(books: &Books, may_write: bool, plan: &mut Plan) {
    let path = mirror::redundancy(&books.top);
    let message = match setting::written(&books.top) {
        Some(written) if written != books.redundancy => {
            format!("it says {written}, but the recovery files have {}", books.redundancy)
        }
        None if open_plain(&path).is_ok() => "it names no redundancy".into(),
        _ => return,
    };
    let finding = Finding::new(Problem::Damaged, path, message);
    if may_write {
        let site = Site::Store(books.top.clone());
        let target = Target::new(&site, finding, Prospect::cured(Cure::Renew), &[]);
        plan.add_step(&site, vec![target], Action::WriteSetting(books.redundancy));
    } else {
        plan.left.push(finding.with(Prospect::NONE));
    }
}

/// Sets that are stale, and files that are in none, as after a kill or a batch by an earlier version.
fn note_gaps(books: &Books, sets: &BTreeSet<usize>, unheld: usize, plan: &Plan, gaps: &mut Vec<Finding>) {
    let targets = plan.steps.iter().flat_map(|step| &step.targets).map(|target| &target.finding);
    let named: BTreeSet<_> = targets.chain(&plan.left).chain(&*gaps).map(|it| it.path.clone()).collect();
    for set in sets.iter().map(|&set| &books.stock.sets[set]) {
        if !set.is_kept && !named.contains(&set.path) {
            gaps.push(Finding::new(Problem::Unprotected, &set.path, "this set is out of date"));
        }
    }
    if unheld > 0 {
        let message = format!("no set covers {unheld} of its {} files", books.inventory.entries.len());
        gaps.push(Finding::new(Problem::Unprotected, &books.top, message));
    }
}
