//! Archives that lie whole in their store, under a name that the manifest does not have.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::books::{Books, mismatch};
use super::faults::{Fault, Faults};
use crate::finding::{Finding, Problem};
use crate::folders::TREE_FOLDER;
use crate::prospect::{Cure, Prospect};
use crate::recovery::cover::inventory::Role;
use crate::recovery::plan::{Action, Plan, Site, Target};
use crate::sets::{SetFile, Sha, open_plain, sha_of};
use crate::storage::{self, names, plain_len};
use crate::store::mirror;
use crate::tree::item::walk_where;
use crate::tree::observer::Meter;
use crate::{Result, display_path};

/// Adds the step that puts them back, which needs no recovery data.
pub(super) fn add_fetch(
    books: &Books,
    faults: &mut Faults,
    plan: &mut Plan,
    meter: &Meter<'_>,
) -> Result<()> {
    let entries = &books.inventory.entries;
    let is_wanted = |(&entry, fault): (&usize, &Fault)| {
        (matches!(fault, Fault::Broken(_)) && entries[entry].role == Role::Archive).then_some(entry)
    };
    let wanted: Vec<usize> = faults.iter().filter_map(is_wanted).collect();
    if wanted.is_empty() {
        return Ok(());
    }
    let mut unlisted = unlisted_files(books, &wanted.iter().map(|&it| entries[it].len).collect(), meter)?;
    let misplaced = |(&entry, fault): (&usize, &Fault)| match fault {
        Fault::Broken(sha) => Some(((*sha)?, books.path_of(entry))),
        Fault::Displaced => None,
    };
    let mut found: HashMap<Sha, PathBuf> = faults.iter().filter_map(misplaced).collect();
    found.extend(unlisted.clone());

    let site = Site::Store(books.top.clone());
    let mut targets = Vec::new();
    let mut from = Vec::new();
    let mut strays = Vec::new();
    for entry in wanted {
        let sha = &entries[entry].sha;
        let Some(source) = found.get(sha) else { continue };
        let place = books.path_of(entry);
        // Beside a damaged archive it is somebody's copy. And a manifest with lost lines may well list it.
        let was_renamed = storage::lookup(&place).is_err() && books.inventory.damage.is_none();
        if let Some(stray) = unlisted.remove(sha).filter(|_| was_renamed) {
            let message = format!("it is {} under another name", display_path(&place));
            strays.push(
                Finding::new(Problem::Extra, stray, message).with(Prospect::cured(Cure::MoveTo(place))),
            );
        }
        targets.push(Target::new(
            &site,
            mismatch(books, entry),
            Prospect::cured(Cure::TakeFrom(source.clone())),
            sha,
        ));
        from.push(source.clone());
        faults.remove(&entry);
    }
    plan.add_step(&site, targets, Action::Fetch { from, strays });
    Ok(())
}

/// Reports each archive that a set covers and the manifest lacks. The manifest may then be the stale one of the two,
/// and the set must stay.
pub(super) fn add_unlisted(books: &Books, sets: &BTreeSet<usize>, plan: &mut Plan, meter: &Meter<'_>) {
    for listed in sets.iter().map(|&set| &books.stock.sets[set]).filter(|set| !set.is_current) {
        let Ok(set) = SetFile::read_names(&listed.path) else { continue };
        for (number, member) in set.members().iter().enumerate() {
            let Some(name) = member.as_ref().map(|it| names::from_bytes(&it.name)) else { continue };
            let is_unlisted = mirror::is_archive(&name)
                && names::stays_inside(&name)
                && books.inventory.find(&name).is_none();
            let path = books.top.join(name);
            if is_unlisted && !plan.left.iter().any(|it| it.path == path) && set.holds(number, &path, meter) {
                let message = "a recovery file covers it, but the manifest lacks it and may be an earlier one; put \
                               the latest manifest back, or else move this file away";
                plan.left.push(Finding::new(Problem::Unprotected, path, message));
            }
        }
    }
}

/// The files of these lengths that the manifest does not list, by their hashes.
fn unlisted_files(books: &Books, lens: &HashSet<u64>, meter: &Meter<'_>) -> Result<HashMap<Sha, PathBuf>> {
    let mut files = HashMap::new();
    let enters = |folder: &Path| folder != Path::new(TREE_FOLDER);
    for (name, kind) in walk_where(&books.top, Path::new(""), usize::MAX, enters).flatten() {
        let path = books.top.join(&name);
        let is_unlisted = kind.is_file() && books.inventory.find(&name).is_none();
        if is_unlisted
            && plain_len(&path).is_some_and(|len| lens.contains(&len))
            && let Ok((_, sha)) = open_plain(&path).and_then(|file| sha_of(meter.heeding(file)))
        {
            files.insert(sha, path);
        }
        meter.add(0)?;
    }
    Ok(files)
}
