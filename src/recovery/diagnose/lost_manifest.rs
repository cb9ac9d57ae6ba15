//! Learning what a store holds when its manifest is the damaged file.

use std::collections::HashSet;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use filterchain_core::walk::walk;

use super::evidence::is_other_archive;
use crate::finding::{Finding, Problem};
use crate::prospect::Prospect;
use crate::recovery::cover::inventory::{Entry, Inventory, Role};
use crate::sets::{SetFile, Solver, Source, open_plain, sha_of};
use crate::storage::{self, names};
use crate::store::mirror;
use crate::tree::observer::Meter;
use crate::tree::selection::Shard;
use crate::{Engine, InFile, Result, display_path};

const END: &[u8] = br#""end","sha256":""#;
const HASH_DIGITS: usize = 64;
/// The last lines of two manifests agree in about four digits. Damage to one leaves it more than this.
const SAME_DIGITS: usize = 32;

pub(super) struct LostManifest<'a> {
    pub engine: &'a Engine,
    pub top: &'a Path,
    pub shard: Option<Shard>,
    pub meter: &'a Meter<'a>,
}

impl LostManifest<'_> {
    /// Rebuilds the manifest in scratch space and reads it; or says why that cannot be done, or must not be. `left`
    /// has the lines of the damaged one that can still be read.
    pub(super) fn recall(
        &self,
        damage: &str,
        left: Option<&Inventory>,
    ) -> Result<Result<Inventory, Finding>> {
        let (path, set_path) = (mirror::manifest(self.top), mirror::set(self.top, mirror::RECORDS_SET));
        let refuse = |why: &str, prospect| {
            let problem = if path.exists() { Problem::Damaged } else { Problem::Missing };
            Ok(Err(Finding::new(problem, &path, format!("{damage}{why}")).with(prospect)))
        };
        if !set_path.is_file() {
            return refuse("", Prospect::NONE);
        }
        let set = SetFile::read(&set_path)?;
        let names = set.members().iter().map(|it| it.as_ref().map(|it| names::from_bytes(&it.name)));
        let places = names.map(|name| name.filter(|it| names::stays_inside(it)).map(|it| self.top.join(it)));
        let places = places.map(Option::unwrap_or_default).enumerate();
        let source = |(number, path): (usize, PathBuf)| Source {
            is_sound: set.holds(number, &path, self.meter),
            path,
        };
        let sources: Vec<Source> = places.map(source).collect();
        let number = sources.iter().position(|source| source.path == path);
        let Some((number, mut solver)) = number.zip(Solver::new(&set, &sources, self.meter)?) else {
            return refuse("", Prospect::NONE);
        };
        if !solver.prospect(number).is_repairable {
            return refuse("", solver.prospect(number));
        }
        let (folder, newer) = (std::env::temp_dir(), "; its recovery file is of an earlier manifest");
        let mut rebuilt = storage::scratch(&folder);
        solver.rebuild(number, &folder, &mut rebuilt).and_then(|()| rebuilt.rewind()).in_file(&set_path)?;
        let inventory = Inventory::with_manifest(self.top, &mut rebuilt, self.shard)?;
        if inventory.damage.is_some() {
            return refuse("", Prospect::NONE);
        }
        if left.is_some_and(|left| names_later_archive(left, &inventory)) {
            return refuse(newer, Prospect::NONE);
        }
        match open_plain(&path).and_then(last_hash).ok().flatten().zip(last_hash(&mut rebuilt)?) {
            Some((now, then))
                if now.iter().zip(&then).filter(|(now, then)| now == then).count() >= SAME_DIGITS => {}
            Some(_) => return refuse(newer, Prospect::NONE),
            None => {
                if let Some(name) = self.unrecorded_archive(&inventory)? {
                    let why = format!(
                        "{newer}, or {} does not belong here and must be moved away",
                        display_path(&name)
                    );
                    return refuse(&why, Prospect::NONE);
                }
            }
        }
        Ok(Ok(inventory))
    }

    /// An archive that `inventory` knows nothing of, even a damaged one, shows that a batch has run since.
    fn unrecorded_archive(&self, inventory: &Inventory) -> Result<Option<PathBuf>> {
        for found in walk(self.top, usize::MAX, |_, _| true) {
            let (path, _) = found?;
            let Some(file) = mirror::is_archive(&path).then(|| open_plain(&path).ok()).flatten() else {
                continue;
            };
            let entry = path.strip_prefix(self.top).ok().and_then(|name| inventory.find(name));
            let is_unrecorded = entry.map(|number| &inventory.entries[number]).is_none_or(|entry| {
                !sha_of(self.meter.heeding(file)).is_ok_and(|(_, sha)| entry.has_hash(&sha))
                    && is_other_archive(self.engine, &path, entry.len)
            });
            self.meter.add(0)?;
            if is_unrecorded {
                return Ok(Some(path));
            }
        }
        Ok(None)
    }
}

/// Whether a line that is `left` has a hash which no damage to the `recalled` manifest explains.
fn names_later_archive(left: &Inventory, recalled: &Inventory) -> bool {
    let known: HashSet<_> = recalled.entries.iter().map(|entry| &entry.sha).collect();
    let is_new = |entry: &Entry| {
        let earlier = recalled.find(&entry.name).map_or([0; 32], |number| recalled.entries[number].sha);
        // Digits that cannot be read count as zeros.
        let differing = entry.sha.iter().zip(earlier).filter(|&(&now, then)| now != then && now != 0).count();
        2 * differing > HASH_DIGITS - SAME_DIGITS / 2
    };
    left.entries
        .iter()
        .any(|entry| entry.role == Role::Archive && !known.contains(&entry.sha) && is_new(entry))
}

/// The hash in a manifest's last line, which tells one manifest from another.
fn last_hash(mut manifest: impl Read + Seek) -> io::Result<Option<Vec<u8>>> {
    let (len, mut tail) = (manifest.seek(SeekFrom::End(0))?, Vec::new());
    manifest.seek(SeekFrom::Start(len.saturating_sub(4 * HASH_DIGITS as u64)))?;
    manifest.read_to_end(&mut tail)?;
    let hash = memchr::memmem::rfind(&tail, END).and_then(|at| tail[at + END.len()..].get(..HASH_DIGITS));
    Ok(hash.filter(|hash| hash.iter().all(u8::is_ascii_hexdigit)).map(<[u8]>::to_vec))
}
