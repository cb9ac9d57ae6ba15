//! What one set of a store can mend.

use filterchain_par2::Member;

use super::books::{Books, mismatch};
use super::faults::{Fault, Faults};
use crate::Result;
use crate::finding::Finding;
use crate::prospect::{Cure, Prospect};
use crate::recovery::cover::sealing::SetPlan;
use crate::recovery::cover::stock::{Listed, entries_of};
use crate::recovery::plan::{Action, Plan, Rebuild, Site, Target};
use crate::sets::{SetFile, Solver, Source};
use crate::storage::names;
use crate::tree::observer::Meter;

pub(super) struct Examination<'a> {
    pub books: &'a Books,
    pub faults: &'a Faults,
    pub meter: &'a Meter<'a>,
}

#[derive(Default)]
pub(super) struct Examined {
    /// What it leaves is about the recovery file.
    pub plan: Plan,
    /// For each broken entry that the set has. The plan mends those that are repairable.
    pub prospects: Vec<(usize, Prospect)>,
    /// Damage to a recovery file that cannot be written again as it was.
    pub gap: Option<Finding>,
    /// Whether nothing is wrong with it or its files.
    pub is_sound: bool,
}

impl Examination<'_> {
    /// An error that concerns only this set becomes a finding.
    pub(super) fn of(&self, set: usize) -> Result<Examined> {
        let listed = &self.books.stock.sets[set];
        let has_faults =
            !self.faults.is_empty() && listed.held.iter().any(|&it| self.faults.contains_key(&(it as usize)));
        if let Some(&protection) = self.books.sound_sets.get(&set).filter(|_| !has_faults) {
            return Ok(Examined { plan: Plan { protection, ..Plan::default() }, ..Examined::default() });
        }
        match self.examine(listed) {
            Err(error) if !self.meter.ends_work(&error) => {
                let mut plan = Plan::of_set(listed.len, None);
                plan.add(Plan::of_error(&error.in_file(&listed.path)));
                Ok(Examined { plan, ..Examined::default() })
            }
            examined => examined.map(|it| Examined { is_sound: it.is_sound && !has_faults, ..it }),
        }
    }

    fn examine(&self, listed: &Listed) -> Result<Examined> {
        let inventory = &self.books.inventory;
        let site = Site::Store(self.books.top.clone());
        let mut set = SetFile::read(&listed.path)?;
        let damage = set.damage();
        let shape = set.geometry();
        let entries = entries_of(&set, inventory);
        let stand_ins = self.stand_ins(&set, &entries);
        set.fill_in(&stand_ins);
        let sources: Vec<Source> =
            entries.iter().enumerate().map(|(it, &entry)| self.source(&set, it, entry)).collect();
        let solver = Solver::new(&set, &sources, self.meter)?;
        let margin = solver.as_ref().map(Solver::margin).filter(|_| !listed.held.is_empty());
        let mut found = Examined {
            plan: Plan::of_set(set.len, margin),
            is_sound: damage.is_none(),
            ..Examined::default()
        };

        let mut members = Vec::new();
        let mut targets = Vec::new();
        for (number, entry) in
            entries.iter().enumerate().filter_map(|(number, entry)| Some((number, (*entry)?)))
        {
            let Some(Fault::Broken(_)) = self.faults.get(&entry) else { continue };
            let prospect = solver.as_ref().map_or(Prospect::NONE, |solver| solver.prospect(number));
            if prospect.is_repairable {
                let hash = inventory.entries[entry].known_hash();
                members.push(number);
                targets.push(Target::new(&site, mismatch(self.books, entry), prospect.clone(), hash));
            }
            found.prospects.push((entry, prospect));
        }
        let mends_all =
            members.len() == entries.iter().flatten().filter(|it| self.faults.contains_key(it)).count();
        let rebuild = Rebuild { recovery_files: set.paths.clone(), stand_ins, sources, members };
        found.plan.add_step(&site, targets, Action::Rebuild(rebuild));

        let Some(damage) = damage else { return Ok(found) };
        let all: Option<Vec<_>> = entries.iter().map(|entry| Some(&inventory.entries[(*entry)?])).collect();
        match (all, &set.note, shape) {
            (Some(all), Some(note), Some(shape)) if mends_all => {
                let action = Action::WriteSet(SetPlan::new(all, note.redundancy, 0).into_task(), shape);
                found.plan.add_step(
                    &site,
                    vec![Target::new(&site, damage, Prospect::cured(Cure::Renew), &[])],
                    action,
                );
            }
            (Some(_), Some(_), Some(_)) => found.plan.left.push(damage.with(Prospect::NONE)),
            _ => found.gap = Some(damage),
        }
        Ok(found)
    }

    /// Where a description is lost, the note and the manifest together say which file it was.
    fn stand_ins(&self, set: &SetFile, entries: &[Option<usize>]) -> Vec<(usize, Member)> {
        let lost = entries.iter().enumerate().filter(|&(number, _)| set.members()[number].is_none());
        let stand_in = |(number, entry): (usize, &Option<usize>)| {
            let entry = &self.books.inventory.entries[(*entry)?];
            Some((number, Member::stand_in(names::to_bytes(&entry.name), entry.len)))
        };
        lost.filter_map(stand_in).collect()
    }

    /// A member that a batch has replaced may still share slices with what lies there now.
    fn source(&self, set: &SetFile, number: usize, entry: Option<usize>) -> Source {
        let name = set.members()[number].as_ref().map(|member| names::from_bytes(&member.name));
        let path =
            name.filter(|it| names::stays_inside(it)).map(|it| self.books.top.join(it)).unwrap_or_default();
        let is_sound = match (entry, &set.note) {
            (Some(entry), Some(_)) => !self.faults.contains_key(&entry),
            _ => set.holds(number, &path, &Meter::new(&(), 0)),
        };
        Source { path, is_sound }
    }
}
