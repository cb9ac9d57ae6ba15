//! The sets that a store has, and what each is good for.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use filterchain_par2::Member;

use super::inventory::{Entry, Inventory};
use crate::redundancy::Redundancy;
use crate::sets::SetFile;
use crate::storage::{may_be_file, names};
use crate::store::mirror;
use crate::{InFile, Result};

/// The store's own recovery files, in order. Any other file in their folder is left alone.
pub(in crate::recovery) fn set_paths(top: &Path) -> Result<Vec<PathBuf>> {
    let (folder, mut paths) = (top.join(mirror::RECOVERY_FOLDER), Vec::new());
    let entries = match fs::read_dir(&folder) {
        Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
            return Ok(paths);
        }
        entries => entries.in_file(&folder)?,
    };
    for entry in entries {
        let name = Path::new(mirror::RECOVERY_FOLDER).join(entry.in_file(&folder)?.file_name());
        paths.extend(Some(top.join(&name)).filter(|path| mirror::is_set(&name) && may_be_file(path)));
    }
    paths.sort();
    Ok(paths)
}

/// For each member of a set, its entry, unless a batch has replaced or pruned it since.
pub(in crate::recovery) fn entries_of(set: &SetFile, inventory: &Inventory) -> Vec<Option<usize>> {
    let entry_of = |(number, member): (usize, &Option<Member>)| {
        let sha = set.note.as_ref().map(|note| &note.hashes[number]);
        let Some(member) = member else { return inventory.with_hash(sha?) };
        let is_it = |entry: &Entry| sha.map_or(entry.len == member.len, |sha| entry.has_hash(sha));
        inventory.find(&names::from_bytes(&member.name)).filter(|&found| is_it(&inventory.entries[found]))
    };
    set.members().iter().enumerate().map(entry_of).collect()
}

pub(in crate::recovery) struct Listed {
    pub path: PathBuf,
    pub len: u64,
    /// The entries that it covers.
    pub held: Vec<u32>,
    /// Whether it is all there, covers nothing that has gone, and has the store's redundancy.
    pub is_current: bool,
    /// Whether it is current, and no better set has any of its entries.
    pub is_kept: bool,
}

impl Listed {
    pub(super) fn entries<'a>(&self, inventory: &'a Inventory) -> impl Iterator<Item = &'a Entry> {
        self.held.iter().map(|&number| &inventory.entries[number as usize])
    }
}

pub(in crate::recovery) struct Stock {
    pub sets: Vec<Listed>,
    /// For each entry, whether a kept set has it, and whether any has.
    pub is_covered: Vec<bool>,
    pub is_held: Vec<bool>,
}

impl Stock {
    /// Reads only the names at the start of each set. Where sets overlap, as after a kill, those that were written
    /// just now win, and then the largest.
    pub(in crate::recovery) fn read(
        top: &Path,
        inventory: &Inventory,
        redundancy: Redundancy,
        fresh: &HashSet<PathBuf>,
    ) -> Result<Self> {
        let list = |path: PathBuf| {
            let set = SetFile::read_names(&path)?;
            let held: Vec<u32> =
                entries_of(&set, inventory).into_iter().flatten().map(|it| it as u32).collect();
            let is_whole =
                set.members().iter().flatten().count() == held.len() && set.members().len() == held.len();
            let is_as_written =
                set.note.is_some_and(|it| it.redundancy == redundancy && it.file_len == set.len);
            let is_current = is_whole && is_as_written && !held.is_empty();
            Ok(Listed { path, len: set.len, held, is_current, is_kept: false })
        };
        let mut sets = set_paths(top)?.into_iter().map(list).collect::<Result<Vec<_>>>()?;
        sets.sort_by_cached_key(|set| Reverse((fresh.contains(&set.path), set.held.len())));
        let (mut is_covered, mut is_held) =
            (vec![false; inventory.entries.len()], vec![false; inventory.entries.len()]);
        for set in &mut sets {
            set.is_kept = set.is_current && !set.held.iter().any(|&it| is_covered[it as usize]);
            for &number in &set.held {
                is_held[number as usize] = true;
                is_covered[number as usize] |= set.is_kept;
            }
        }
        Ok(Self { sets, is_covered, is_held })
    }

    /// The entries that no kept set has.
    pub(in crate::recovery) fn pending<'a>(
        &self,
        inventory: &'a Inventory,
    ) -> impl Iterator<Item = &'a Entry> {
        inventory
            .entries
            .iter()
            .zip(&self.is_covered)
            .filter(|(_, is_covered)| !**is_covered)
            .map(|(entry, _)| entry)
    }

    /// Whether `set` does nothing that the kept sets do not.
    pub(in crate::recovery) fn is_spare(&self, set: &Listed) -> bool {
        !set.is_kept && set.held.iter().all(|&number| self.is_covered[number as usize])
    }
}
