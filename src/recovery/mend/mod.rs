//! Carrying out a plan. Each step keeps its targets before it replaces or removes them. All else that goes is a stray
//! whose bytes are back under their own name, or a sound set whose files an upkeep has put in a new one.

mod keep;
mod put_back;

use std::io::{self, BufReader, Write};
use std::path::{Path, PathBuf};

use self::keep::keep;
use self::put_back::put_back;
use super::cover::sealing::Sealer;
use super::cover::{Upkeep, remember};
use super::diagnose::Hold;
use super::plan::{Action, Plan, Rebuild, Site, Step, Target};
use crate::finding::Finding;
use crate::prospect::Prospect;
use crate::recovery::RepairReport;
use crate::sets::{SetFile, Solver, beside, open_plain};
use crate::storage::{self, SteadyFile, names};
use crate::store::manifest::Manifest;
use crate::store::{checksums, mirror};
use crate::tree::digest::Checksum;
use crate::tree::observer::Meter;
use crate::{Engine, Error, InFile, Observer, Result};

/// A step that fails is in the report, and the others go on.
pub(super) fn mend(
    engine: &Engine,
    plan: Plan,
    mut hold: Option<Hold<'_>>,
    report: &mut RepairReport,
    observer: &dyn Observer,
) -> Result<()> {
    let meter = Meter::new(observer, 0);
    let mut failed: Vec<PathBuf> = Vec::new();
    report.findings.extend(plan.left);
    for step in plan.steps {
        if matches!(step.action, Action::Upkeep(_)) {
            // It takes locks of its own.
            drop(hold.take());
        }
        // Where a file could not be put back, its old set may be all that can still help it.
        let is_skipped = match &step.action {
            Action::Upkeep(_) => !failed.is_empty(),
            Action::WriteBeside(file, _) => failed.contains(file),
            _ => false,
        };
        let failures = match if is_skipped { Ok(Vec::new()) } else { carry_out(engine, &step, &meter) } {
            Err(error) if meter.ends_work(&error) => return Err(error),
            done => done.unwrap_or_else(|error| vec![error]),
        };
        if failures.is_empty() && !is_skipped {
            report.repaired.extend(step.into_findings());
        } else {
            failed.extend(step.targets.iter().map(|target| target.finding.path.clone()));
            report.findings.extend(step.into_findings().into_iter().map(unmended));
            report.findings.extend(failures.iter().map(|it| Finding::of_error(it).with(Prospect::NONE)));
        }
    }
    Ok(())
}

/// A step that has failed may have kept some of its targets first.
fn unmended(finding: Finding) -> Finding {
    let place = finding.repair.as_ref().and_then(|it| it.kept_as.clone());
    finding.with(Prospect { kept_as: place.filter(|it| it.is_file()), ..Prospect::NONE })
}

/// Returns the files that a new set could not take in.
fn carry_out(engine: &Engine, step: &Step, meter: &Meter<'_>) -> Result<Vec<Error>> {
    let Step { site, targets, action } = step;
    let top = site.top();
    match action {
        Action::Rebuild(rebuild) => rebuild_from_set(site, targets, rebuild, meter)?,
        Action::Fetch { from, strays } => fetch(site, targets, from, strays)?,
        Action::WriteList(kind) => {
            put_back(
                site,
                targets,
                |_| mirror::manifest(top),
                |_, output| Ok(write_list(top, *kind, output)?),
            )?;
        }
        Action::WriteSetting(redundancy) => keep(site, targets).and_then(|()| remember(top, *redundancy))?,
        Action::WriteBeside(file, redundancy) => {
            let mut sound = SteadyFile::open(file).in_file(file)?;
            keep(site, targets)?;
            beside::write(&mut sound, file, *redundancy, meter)?;
        }
        Action::WriteSet(task, shape) => {
            keep(site, targets)?;
            let again = targets.first().map(|target| (Some(*shape), &*target.path));
            return Ok(Sealer::new(top)?.write(&task.0, again, meter)?.failures);
        }
        &Action::Upkeep(redundancy) => {
            keep(site, targets)?;
            return Ok(Upkeep { engine, top, redundancy, shard: None, anew: false }.run(meter)?.0.failures);
        }
    }
    Ok(Vec::new())
}

fn rebuild_from_set(site: &Site, targets: &[Target], rebuild: &Rebuild, meter: &Meter<'_>) -> Result<()> {
    let mut set = SetFile::read_all(rebuild.recovery_files.clone())?;
    set.fill_in(&rebuild.stand_ins);
    let changed = || Error::damaged("has changed since it was checked").in_file(set.path());
    let mut solver = Solver::new(&set, &rebuild.sources, meter)?.ok_or_else(changed)?;
    let write = |number: usize, output: &mut dyn Write| {
        solver.rebuild(rebuild.members[number], names::folder_of(&targets[number].path), output)
    };
    put_back(site, targets, |_| set.path().into(), write)
}

fn fetch(site: &Site, targets: &[Target], from: &[PathBuf], strays: &[Finding]) -> Result<()> {
    let copy =
        |number: usize, output: &mut dyn Write| io::copy(&mut open_plain(&from[number])?, output).map(drop);
    put_back(site, targets, |number| from[number].clone(), copy)?;
    // Their bytes are now in place, under the right name.
    strays.iter().try_for_each(|stray| storage::remove_file(&stray.path))
}

fn write_list(top: &Path, kind: Checksum, mut output: impl Write) -> Result<()> {
    let path = mirror::manifest(top);
    let input = BufReader::new(open_plain(&path).in_file(&path)?);
    Manifest::stream(top, input, |_, record| checksums::write_record(&record, kind, &mut output)).map(drop)
}
