//! The files that a store should hold. The manifest is read as a stream, and only a few bytes are kept of each
//! archive, however many pages it has.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::sets::{Sha, open_plain};
use crate::storage::names::{self, byte_order};
use crate::store::manifest::Manifest;
use crate::store::record::{Name, Record};
use crate::store::{checksums, mirror};
use crate::tree::digest::{Checksum, Digests, Hashing};
use crate::tree::selection::Shard;
use crate::{InFile, Result};

/// A dictionary is known by so many bytes of its hash.
const DICTIONARY_HASH_LEN: usize = 8;

/// Files of different roles change at different times, so they never share a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::recovery) enum Role {
    Archive,
    Dictionary,
    /// The manifest, or a list of checksums.
    Record,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::recovery) struct Entry {
    /// From the top of the store.
    pub name: Name,
    pub len: u64,
    pub sha: Sha,
    pub role: Role,
    pub is_in_shard: bool,
}

impl Entry {
    fn new(name: PathBuf, len: u64, hex: &str, role: Role) -> Self {
        let byte = |at: usize| hex.get(2 * at..2 * at + 2).and_then(|it| u8::from_str_radix(it, 16).ok());
        Self {
            name: Name(name),
            len,
            sha: std::array::from_fn(|at| byte(at).unwrap_or(0)),
            role,
            is_in_shard: true,
        }
    }

    fn of_record(path: PathBuf, Digests { bytes, sha256, .. }: Digests) -> Self {
        Self::new(path, bytes, &sha256, Role::Record)
    }

    pub(in crate::recovery) fn has_hash(&self, sha: &Sha) -> bool {
        sha.starts_with(self.known_hash())
    }

    pub(in crate::recovery) fn known_hash(&self) -> &[u8] {
        if self.role == Role::Dictionary { &self.sha[..DICTIONARY_HASH_LEN] } else { &self.sha }
    }

    pub(in crate::recovery) fn is_manifest(&self) -> bool {
        self.role == Role::Record && *self.name == mirror::manifest(Path::new(""))
    }
}

#[derive(Default)]
pub(in crate::recovery) struct Inventory {
    /// In the order of their names' bytes. The records are left out unless they are settled.
    pub entries: Vec<Entry>,
    /// What is wrong with the manifest.
    pub damage: Option<String>,
    /// Whether a batch has work that is not in the manifest yet.
    pub has_journal: bool,
    pub is_unfinished: bool,
}

impl Inventory {
    /// Call it under the store's lock.
    pub(in crate::recovery) fn read(top: &Path, shard: Option<Shard>) -> Result<Self> {
        match open_plain(&mirror::manifest(top)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let lost = Self::with_manifest(top, io::empty(), shard)?;
                Ok(Self { damage: Some("the manifest is missing".into()), ..lost })
            }
            file => Self::with_manifest(top, file.in_file(mirror::manifest(top))?, shard),
        }
    }

    /// Whether [`read`](Self::read) would give the same again. Hashing the manifest is far quicker than parsing it.
    pub(in crate::recovery) fn is_current(&self, top: &Path) -> bool {
        let is_same = |entry: &Entry| {
            let now = open_plain(&mirror::manifest(top)).and_then(Digests::of);
            now.is_ok_and(|now| entry.has_hash(&Entry::of_record(PathBuf::new(), now).sha))
        };
        !self.is_unfinished
            && Manifest::stream(top, io::empty(), |_, _| Ok(())).is_ok_and(|rest| !rest.is_unfinished)
            && self.entries.iter().find(|entry| entry.is_manifest()).is_some_and(is_same)
    }

    pub(in crate::recovery) fn with_manifest(
        top: &Path,
        manifest: impl Read,
        shard: Option<Shard>,
    ) -> Result<Self> {
        let (mut entries, mut dictionaries) = (Vec::new(), BTreeSet::new());
        let mut take = |record: &Record| {
            let Some(stored) = record.stored() else { return };
            let entry = Entry::new(
                stored.archive.0.clone(),
                stored.archive_bytes,
                &stored.archive_sha256,
                Role::Archive,
            );
            entries.push(Entry { is_in_shard: shard.is_none_or(|shard| shard.holds(&record.path)), ..entry });
            dictionaries.extend(stored.dictionary.clone());
        };
        let (mut input, mut lists) = (Hashing::new(manifest), BTreeMap::<Checksum, _>::new());
        let rest =
            Manifest::stream(top, BufReader::with_capacity(64 << 10, &mut input), |settings, record| {
                take(&record);
                settings.checksums.iter().try_for_each(|&kind| {
                    checksums::write_record(
                        &record,
                        kind,
                        lists.entry(kind).or_insert_with(|| Hashing::new(io::sink())),
                    )
                })
            })?;
        rest.records.values().for_each(take);

        let (here, has_journal) = (Path::new(""), mirror::journal(top).exists());
        for hash in dictionaries {
            let len = |name: &Path| top.join(name).metadata().map_or(0, |it| it.len());
            let entry = |name: PathBuf| Entry::new(name.clone(), len(&name), &hash, Role::Dictionary);
            entries.extend(mirror::dictionaries(here, &hash).map(entry));
        }
        if rest.damage.is_none() {
            entries.push(Entry::of_record(mirror::manifest(here), input.finish().1));
            let lists = lists
                .into_iter()
                .map(|(kind, it)| Entry::of_record(mirror::checksums(here, kind), it.finish().1));
            // The standard has no use for an empty file, and lists lag or lead while a batch runs.
            entries.extend(lists.filter(|list| list.len > 0 && !has_journal));
        }
        // Of two with one name the later counts, which is the journal's.
        entries.reverse();
        entries.sort_by(|one, other| byte_order(&one.name, &other.name));
        entries.dedup_by(|later, kept| byte_order(&later.name, &kept.name).is_eq());
        Ok(Self { entries, damage: rest.damage, has_journal, is_unfinished: rest.is_unfinished })
    }

    pub(in crate::recovery) fn find(&self, name: &Path) -> Option<usize> {
        self.entries.binary_search_by(|entry| byte_order(&entry.name, name)).ok()
    }

    /// The entries at or below `part`, in order.
    pub(in crate::recovery) fn under(&self, part: &Path) -> Vec<usize> {
        let start = names::to_bytes(part);
        let first = self.entries.partition_point(|entry| byte_order(&entry.name, part).is_lt());
        let near = (first..self.entries.len())
            .take_while(|&it| names::to_bytes(&self.entries[it].name).starts_with(&start));
        near.filter(|&it| self.entries[it].name.starts_with(part)).collect()
    }

    pub(in crate::recovery) fn with_hash(&self, sha: &Sha) -> Option<usize> {
        self.entries.iter().position(|entry| entry.has_hash(sha))
    }

    pub(in crate::recovery) fn stored_len(&self) -> u64 {
        total_len(&self.entries)
    }
}

pub(in crate::recovery) fn total_len<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> u64 {
    entries.into_iter().fold(0, |sum, entry| sum.saturating_add(entry.len))
}
