//! Checking and repairing a file and the recovery file beside it, which may be another program's.

use std::path::{Path, PathBuf};

use filterchain_par2::Member;

use super::audit::Audit;
use super::beside::{self, file_of, recovery_file};
use super::mending::{Mending, Mode, is_intact, put_back};
use super::set_file::{SetFile, is_recovery_file};
use crate::finding::{Finding, Problem};
use crate::prospect::Prospect;
use crate::storage::{Folders, Staged, SteadyFile, names};
use crate::tree::item::is_behind_link;
use crate::tree::observer::Meter;
use crate::{Engine, InFile, Result};

const OTHER_VERSION: &str = "its recovery file was made for another file, or another version of it; protect it \
                             anew, or move it away to get that one back";

/// `path` is either of the two.
pub(crate) fn audit_file(engine: &Engine, path: &Path, mode: Mode, meter: &Meter<'_>) -> Result<Audit> {
    let file = &if is_recovery_file(path) { file_of(path) } else { path.into() };
    let set = SetFile::read_with_volumes(&recovery_file(file))?;
    let Whereabouts { places, wanted } = Whereabouts::of(&set, file, is_recovery_file(path));
    let members: Vec<_> =
        places.iter().enumerate().map(|(it, path)| (path.clone(), set.holds(it, path, meter))).collect();
    meter.add(0)?;
    let broken: Vec<usize> = wanted.iter().copied().filter(|&number| !members[number].1).collect();

    let (mut audit, damage) = (Audit::of_set(set.len, None), set.damage());
    let other_version = broken.iter().map(|&number| &places[number]).find(|path| is_intact(engine, path));
    if let Some(path) = other_version.or((wanted.is_empty() && damage.is_none()).then_some(file)) {
        audit.findings.push(Finding::new(Problem::Unprotected, path, OTHER_VERSION).with(Prospect::NONE));
        return Ok(audit);
    }
    let (mut mending, mut rebuilt) = (Mending::new(&set, members, meter)?, Vec::new());
    audit.protection.margin = mending.as_ref().map(Mending::margin);
    for number in broken {
        let prospect = mending.as_ref().map_or(Prospect::NONE, |mending| mending.prospect(number));
        if let Some(mending) = mending.as_mut().filter(|_| mode == Mode::Write && prospect.is_repairable) {
            let is_right = |sha: &_| set.note.as_ref().is_none_or(|note| note.hashes[number] == *sha);
            rebuilt.push(mending.stage(number, start(file, &places[number])?, is_right)?);
        }
        audit.findings.push(Finding::of_mismatch(&places[number], "its recovery file").with(prospect));
    }
    rebuilt.into_iter().try_for_each(put_back)?;

    if wanted.len() < places.len() && is_recovery_file(path) && !file.is_file() {
        let message = "a name in it is lost, or leads out of its folder or through a link";
        audit.findings.push(Finding::new(Problem::Unchecked, set.path(), message).with(Prospect::NONE));
    }
    let Some(damage) = damage else { return Ok(audit) };
    // With no description left, only the file's own checksums can vouch for it.
    if wanted.is_empty() && !is_intact(engine, file) {
        audit.findings.push(Finding::of_mismatch(file, "any checksum that is left").with(Prospect::NONE));
    }
    let is_repairable = audit.is_repairable() && (wanted.is_empty() || places == [file.clone()]);
    if is_repairable && mode == Mode::Write {
        let redundancy = set.note.as_ref().map(|note| note.redundancy).or(engine.redundancy());
        let mut sound = SteadyFile::open(file).in_file(file)?;
        beside::write(&mut sound, file, redundancy.unwrap_or_default(), &Meter::new(&(), 0))?;
    }
    audit.findings.push(damage.with(Prospect { is_repairable, ..Prospect::NONE }));
    Ok(audit)
}

struct Whereabouts {
    /// Of each member; empty for one whose name leads out of the folder.
    places: Vec<PathBuf>,
    /// The members that may be written.
    wanted: Vec<usize>,
}

impl Whereabouts {
    /// A set that is named after a file speaks only for that one, and does so even if both were renamed. The names
    /// in it count only if the user chose the set itself.
    fn of(set: &SetFile, file: &Path, is_chosen: bool) -> Self {
        let folder = file.parent().unwrap_or(Path::new(""));
        let place = |member: &Option<Member>| {
            let name = names::from_bytes(&member.as_ref()?.name);
            (names::stays_inside(&name) && !is_behind_link(folder, &name)).then(|| folder.join(name))
        };
        let mut places: Vec<PathBuf> = set.members().iter().map(|it| place(it).unwrap_or_default()).collect();
        let follows_names = is_chosen && !file.is_file();
        if matches!(set.members(), [Some(_)]) && !follows_names {
            places[0] = file.into();
        }
        let wanted = match places.iter().position(|place| place == file) {
            Some(number) => vec![number],
            None => {
                (0..places.len()).filter(|&it| follows_names && !places[it].as_os_str().is_empty()).collect()
            }
        };
        Self { places, wanted }
    }
}

/// The user named `file`, so it may be a link. A path from the recovery file is never written through one.
fn start(file: &Path, path: &Path) -> Result<Staged> {
    if path == file {
        return Staged::private(
            &file.canonicalize().ok().filter(|_| file.is_symlink()).unwrap_or(file.into()),
        );
    }
    let folder = file.parent().unwrap_or(Path::new(""));
    Staged::private(&Folders::new(folder, false).locate_durably(path.strip_prefix(folder).unwrap_or(path))?)
}
