//! Making a sound manifest from a damaged one and the archives beside it.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use super::job::Job;
use super::orphans::only_copy_lost;
use crate::originals::contents;
use crate::storage::{self, names};
use crate::store::manifest::Manifest;
use crate::store::mirror;
use crate::store::record::{Body, Name, PackedFile, Record, Stored};
use crate::tree::digest::Digests;
use crate::tree::item;
use crate::{DictionaryRef, Error, Layout, Result};

/// No run asks for this chain, so an archive whose original is still there is made anew.
const UNKNOWN_CHAIN: &str = "(unknown)";

impl Job {
    /// Keeps the records that prove true, and gives each other archive a new one. Returns the archives that are
    /// of no use, and that the source cannot make good.
    pub(super) fn rebuild(&self, manifest: &mut Manifest) -> Vec<Error> {
        // Any line may be the wrong one, and a new checksum over it would hide that for good.
        let (records, doubted): (BTreeMap<_, _>, _) = std::mem::take(&mut manifest.records)
            .into_iter()
            .partition(|(_, record)| contents::is_true(&self.engine, &self.target, record));
        manifest.records = records;
        let is_gone = |path: &Path| self.source.join(path).symlink_metadata().is_err();
        let mut accounted: HashSet<PathBuf> =
            manifest.records.values().filter_map(Record::mirrored).collect();
        let mut failures = Vec::new();
        for found in item::walk(&self.target, Path::new(""), usize::MAX) {
            let Ok((archive, kind)) = found.map_err(|error| failures.push(error)) else { continue };
            let path = mirror::original(&archive);
            let is_named = !path.iter().any(names::may_be_cut) && !manifest.records.contains_key(&path);
            if !kind.is_file() || !mirror::is_archive(&archive) || !is_named || accounted.contains(&archive) {
                continue;
            }
            match self.record_of(&archive, &path) {
                Ok(record) => drop(manifest.records.insert(path, record)),
                Err(error) if is_gone(&path) => failures.push(error.in_file(self.target.join(&archive))),
                Err(_) => continue,
            }
            accounted.insert(archive);
        }
        for record in doubted.values().filter(|it| !manifest.records.contains_key(&*it.path)) {
            let archive = record.mirrored().filter(|archive| !accounted.contains(archive));
            let is_lost = |_: &PathBuf| record.originals().iter().any(|(path, _)| is_gone(path));
            failures.extend(archive.filter(is_lost).map(|it| only_copy_lost(&self.target.join(it))));
        }
        failures
    }

    /// A record from what the archive itself shows.
    fn record_of(&self, archive: &Path, path: &Path) -> Result<Record> {
        let place = self.target.join(archive);
        let (engine, layout) = (self.engine.clone().near(&place), Layout::read(&mut storage::open(&place)?)?);
        let mut used: Vec<_> = Vec::new();
        for stages in layout.blocks().iter().map(|block| block.stages()) {
            used.extend((!used.iter().any(|it| it == stages)).then(|| stages.to_vec()));
        }
        let hashes = layout.blocks().iter().filter_map(|block| match block.dictionary() {
            Some(DictionaryRef::Named(id)) => Some(id.hash_hex()),
            _ => None,
        });
        let is_kept = |hash: &String| mirror::dictionaries(&self.target, hash).iter().any(|it| it.exists());
        let dictionary = hashes.into_iter().find(is_kept);
        let stored = Stored::new(archive, Digests::of_file(&place)?, UNKNOWN_CHAIN, &used, dictionary);
        let body = if mirror::has_ending(archive, mirror::PACK_ENDING) {
            let members = BTreeMap::from_iter(contents::of_pack(&engine, &place, &[])?);
            let bytes = members.values().map(|it| it.bytes).sum();
            let files = members.into_iter().map(|(path, original)| PackedFile { path: Name(path), original });
            Body::Pack { bytes, listing: "".into(), stored, files: files.collect() }
        } else {
            Body::File { original: contents::of_file(&engine, &place, &[])?, stored }
        };
        Ok(Record { path: Name(path.into()), body, attributes: mirror::attributes(&place)? })
    }
}
