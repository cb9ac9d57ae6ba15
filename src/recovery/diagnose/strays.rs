//! Archives that lie whole in their store, under another name.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::Books;
use super::store::{Fault, Faults, mismatch};
use crate::finding::{Finding, Problem};
use crate::folders::TREE_FOLDER;
use crate::recovery::cover::inventory::Role;
use crate::recovery::plan::{Action, Plan, Site, Target};
use crate::recovery::set::{Sha, open_plain, sha_of};
use crate::recovery::{Cure, Prospect};
use crate::storage::{self, plain_len};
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
