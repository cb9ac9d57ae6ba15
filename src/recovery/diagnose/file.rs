//! Diagnosing a file and the recovery file beside it, which may be another program's.

use std::path::{Path, PathBuf};

use super::evidence::{is_edited, is_intact, is_other_archive, is_unrelated_archive};
use super::whereabouts::Whereabouts;
use crate::finding::{Finding, Problem};
use crate::prospect::{Cure, Prospect};
use crate::recovery::plan::{Action, Plan, Rebuild, Site, Target};
use crate::sets::beside::{file_of, recovery_file};
use crate::sets::{SetFile, Solver, Source, is_recovery_file};
use crate::store::mirror;
use crate::tree::observer::Meter;
use crate::{Engine, Result};

const OTHER_VERSION: &str = "its recovery file was made for another file, or another version of it";
const EDITED: &str = "it was changed after it was protected, as its time shows";

struct Case<'a> {
    engine: &'a Engine,
    /// The file that the set is named after.
    file: &'a Path,
    set: &'a SetFile,
    sources: Vec<Source>,
    site: Site,
    insists: bool,
}

/// `path` is either of the two.
pub(super) fn diagnose(engine: &Engine, path: &Path, insists: bool, meter: &Meter<'_>) -> Result<Plan> {
    let is_chosen = is_recovery_file(path);
    let file = &if is_chosen { file_of(path) } else { path.into() };
    let set = &SetFile::read_with_volumes(&recovery_file(file))?;
    let Whereabouts { places, wanted } = Whereabouts::of(set, file, is_chosen);
    let source =
        |(number, path): (usize, PathBuf)| Source { is_sound: set.holds(number, &path, meter), path };
    let sources = places.into_iter().enumerate().map(source).collect();
    meter.add(0)?;
    let site = Site::Folder(file.parent().unwrap_or(Path::new("")).into());
    let case = Case { engine, file, set, sources, site, insists };

    let mut plan = case.members(&wanted, meter)?;
    let damage = set.damage();
    if is_chosen && wanted.len() < case.sources.len() {
        let message = "a name in it is lost, or leads out of its folder or through a link";
        plan.left.push(Finding::new(Problem::Unchecked, set.path(), message).with(Prospect::NONE));
    } else if wanted.is_empty() && damage.is_none() {
        plan.left.push(Finding::new(Problem::Unprotected, file, OTHER_VERSION).with(Prospect::NONE));
    } else if wanted.is_empty() && !is_intact(engine, file) {
        // With no description left, only the file's own checksums can vouch for it.
        plan.left.push(Finding::of_mismatch(file, "any checksum that is left").with(Prospect::NONE));
    }
    if let Some(damage) = damage {
        case.add_recovery_file(damage, &mut plan);
    }
    Ok(plan)
}

impl Case<'_> {
    fn members(&self, wanted: &[usize], meter: &Meter<'_>) -> Result<Plan> {
        let mut solver = Solver::new(self.set, &self.sources, meter)?;
        let mut plan = Plan::of_set(self.set.len, solver.as_ref().map(Solver::margin));
        let mut members = Vec::new();
        let mut targets = Vec::new();
        for &number in wanted.iter().filter(|&&number| !self.sources[number].is_sound) {
            let path = &self.sources[number].path;
            let prospect = solver.as_ref().map_or(Prospect::NONE, |solver| solver.prospect(number));
            let finding = Finding::of_mismatch(path, "its recovery file");
            if let Some(conflict) = self.conflict(number, solver.as_mut()) {
                let prospect = Prospect { is_conflict: prospect.is_repairable, ..Prospect::NONE };
                plan.left.push(Finding::new(Problem::Unprotected, path, conflict).with(prospect));
            } else if prospect.is_repairable {
                let hash = self.set.note.as_ref().map_or(&[][..], |note| &note.hashes[number]);
                members.push(number);
                targets.push(Target::at(self.followed(path), &self.site, finding, prospect, hash));
            } else {
                plan.left.push(finding.with(prospect));
            }
        }
        let recovery_files = self.set.paths.clone();
        let rebuild =
            Rebuild { recovery_files, stand_ins: Vec::new(), sources: self.sources.clone(), members };
        plan.add_step(&self.site, targets, Action::Rebuild(rebuild));
        Ok(plan)
    }

    /// Why a member that does not match may be no damage.
    fn conflict(&self, number: usize, solver: Option<&mut Solver<'_>>) -> Option<&'static str> {
        let path = &self.sources[number].path;
        let len = self.set.members()[number].as_ref().filter(|_| !self.insists)?.len;
        let is_unrelated = |solver: &Solver<'_>| is_unrelated_archive(path, len, solver, number);
        if is_other_archive(self.engine, path, len) || solver.as_deref().is_some_and(is_unrelated) {
            return Some(OTHER_VERSION);
        }
        let has_own_checksums = mirror::is_archive(path) || mirror::has_ending(path, "fcd");
        let rebuild = |output: &mut dyn std::io::Write| match solver {
            Some(solver) => solver.rebuild(number, &std::env::temp_dir(), output),
            None => Err(std::io::ErrorKind::InvalidData.into()),
        };
        (!has_own_checksums && is_edited(path, len, self.set, rebuild)).then_some(EDITED)
    }

    /// The user named the file, so it may be a link. A path from the recovery file is never written through one.
    fn followed(&self, path: &Path) -> PathBuf {
        let is_followed = path == self.file && path.is_symlink();
        path.canonicalize().ok().filter(|_| is_followed).unwrap_or(path.into())
    }

    fn add_recovery_file(&self, mut damage: Finding, plan: &mut Plan) {
        if self.set.is_foreign() {
            damage.message.push_str(", and a set from another program is never written anew unasked");
        }
        if self.set.is_foreign()
            || !plan.left.is_empty()
            || self.sources.iter().any(|it| it.path != self.file)
        {
            plan.left.push(damage.with(Prospect::NONE));
            return;
        }
        let noted = self.set.note.as_ref().map(|note| note.redundancy);
        let action =
            Action::WriteBeside(self.file.into(), noted.or(self.engine.redundancy()).unwrap_or_default());
        plan.add_step(
            &self.site,
            vec![Target::new(&self.site, damage, Prospect::cured(Cure::Renew), &[])],
            action,
        );
    }
}
