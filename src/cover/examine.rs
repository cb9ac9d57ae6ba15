//! Checking one set of a store, and repairing from it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use filterchain_par2::Member;

use super::inventory::Inventory;
use super::plan::{Plan, Sealer};
use super::stock::{Listed, entries_of};
use crate::finding::Finding;
use crate::folders::TREE_FOLDER;
use crate::prospect::Prospect;
use crate::sets::{Audit, Mending, Mode, SetFile, put_back};
use crate::storage::{Folders, Staging, names};
use crate::tree::observer::Meter;
use crate::{Error, Result};

/// What is wrong with an entry's file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fault {
    Broken,
    /// A sound archive that stands nowhere else in the store. A batch may have put it there, so it stays.
    Displaced,
}

pub(super) struct Examination<'a> {
    pub top: &'a Path,
    pub inventory: &'a Inventory,
    /// By entry.
    pub faults: &'a BTreeMap<usize, Fault>,
    pub meter: &'a Meter<'a>,
}

#[derive(Default)]
pub(super) struct Examined {
    /// Its one finding, if any, is about the recovery file.
    pub audit: Audit,
    /// For each broken entry that the set has.
    pub prospects: Vec<(usize, Prospect)>,
}

impl Examination<'_> {
    /// An error that concerns only this set becomes a finding.
    pub(super) fn of(&self, listed: &Listed, mode: Mode) -> Result<Examined> {
        self.examine(listed, mode).or_else(|error: Error| {
            if self.meter.ends_work(&error) {
                return Err(error);
            }
            let findings = vec![Finding::of_error(&error.in_file(&listed.path)).with(Prospect::NONE)];
            Ok(Examined {
                audit: Audit { findings, ..Audit::of_set(listed.len, None) },
                prospects: Vec::new(),
            })
        })
    }

    fn examine(&self, listed: &Listed, mode: Mode) -> Result<Examined> {
        let mut set = SetFile::read(&listed.path)?;
        let (damage, shape, entries) = (set.damage(), set.geometry(), entries_of(&set, self.inventory));
        self.fill_in_lost_descriptions(&mut set, &entries);
        let members = entries.iter().enumerate().map(|(number, &entry)| self.locate(&set, number, entry));
        let mut mending = Mending::new(&set, members.collect(), self.meter)?;
        let margin = mending.as_ref().map(Mending::margin).filter(|_| !listed.held.is_empty());
        let mut found = Examined { audit: Audit::of_set(set.len, margin), prospects: Vec::new() };

        let mut repairable = Vec::new();
        for (number, entry) in entries.iter().enumerate() {
            let Some(entry) = entry.filter(|entry| self.faults.get(entry) == Some(&Fault::Broken)) else {
                continue;
            };
            let prospect = mending.as_ref().map_or(Prospect::NONE, |mending| mending.prospect(number));
            repairable.extend(prospect.is_repairable.then_some((number, entry)));
            found.prospects.push((entry, prospect));
        }
        if let Some(mending) = mending.as_mut().filter(|_| mode == Mode::Write && !repairable.is_empty()) {
            self.put_back(mending, &repairable)?;
        }

        let Some(damage) = damage else { return Ok(found) };
        let faults = entries.iter().flatten().filter(|entry| self.faults.contains_key(entry)).count();
        let all: Option<Vec<_>> =
            entries.iter().map(|entry| Some(&self.inventory.entries[(*entry)?])).collect();
        let (Some(all), Some(note), true) = (all, &set.note, shape.is_some()) else {
            // It is for the upkeep to replace.
            found.audit.findings.push(damage);
            return Ok(found);
        };
        let is_repairable = faults == repairable.len();
        if is_repairable && mode == Mode::Write {
            let (plan, again) = (Plan::new(all, note.redundancy, 0), Some((shape, &*listed.path)));
            let written = Sealer::new(self.top)?.write(&plan, again, &Meter::new(&(), 0))?;
            written.failures.into_iter().try_for_each(Err)?;
        }
        found.audit.findings.push(damage.with(Prospect { is_repairable, ..Prospect::NONE }));
        Ok(found)
    }

    /// The note and the manifest together say which file it was.
    fn fill_in_lost_descriptions(&self, set: &mut SetFile, entries: &[Option<usize>]) {
        for (member, entry) in set.contents.iter_mut().flat_map(|contents| &mut contents.members).zip(entries)
        {
            if let (None, Some(entry)) = (&member, entry.map(|number| &self.inventory.entries[number])) {
                *member = Some(Member::stand_in(names::to_bytes(&entry.name), entry.len));
            }
        }
    }

    /// Where a member lies, and whether it is sound. One that a batch has replaced may still share slices with it.
    fn locate(&self, set: &SetFile, number: usize, entry: Option<usize>) -> (PathBuf, bool) {
        let name = set.members()[number].as_ref().map(|member| names::from_bytes(&member.name));
        let place = name.filter(|it| names::stays_inside(it)).map(|it| self.top.join(it)).unwrap_or_default();
        let is_sound = match (entry, &set.note) {
            (Some(entry), Some(_)) => !self.faults.contains_key(&entry),
            _ => set.holds(number, &place, &Meter::new(&(), 0)),
        };
        (place, is_sound)
    }

    /// Takes the number of each member and of its entry.
    fn put_back(&self, mending: &mut Mending<'_>, members: &[(usize, usize)]) -> Result<()> {
        let folders = Folders::new(self.top, false);
        let staging = Staging::new(&folders.make(Path::new(TREE_FOLDER))?)?;
        let stage = |&(number, entry): &(usize, usize)| {
            let entry = &self.inventory.entries[entry];
            mending
                .stage(number, staging.file(folders.locate_durably(&entry.name)?)?, |sha| entry.has_hash(sha))
        };
        members.iter().map(stage).collect::<Result<Vec<_>>>()?.into_iter().try_for_each(put_back)
    }
}
