//! Comparing the source with the manifest, to find what is left to do.

use std::fs;
use std::path::{Path, PathBuf};

use super::manifest::{Manifest, Settings};
use super::record::{Body, Record};
use super::{Batch, BatchReport, Task};
use crate::pack::write::Listing;
use crate::tree::digest::sha256_hex;
use crate::tree::item::{self, Attributes, Item, Kind};
use crate::tree::parallel;
use crate::{Result, SharedDictionary};

/// What one record stands for.
pub(super) struct Unit<'a> {
    pub item: Item,
    /// The contents of a folder that becomes a pack.
    pub listing: Option<Listing<'a>>,
}

impl Unit<'_> {
    pub(super) fn original_len(&self) -> u64 {
        self.listing.as_ref().map_or(self.item.kind.size(), Listing::source_len)
    }
}

impl Batch {
    /// With `may_write`, an archive that had to be compared in full is marked as checked.
    pub(super) fn survey(&self, manifest: &Manifest, may_write: bool) -> Result<BatchReport> {
        let mut report = BatchReport::default();
        let paths = self.selected_paths(&mut report);
        // In runs, since one path is too little work to hand out.
        let runs: Vec<_> = paths.chunks(if self.options.pack_depth.is_some() { 1 } else { 256 }).collect();
        let survey_run = |_: &_, run: &&[PathBuf]| {
            let mut report = BatchReport::default();
            for path in *run {
                let surveyed = self.survey_one(path, manifest, may_write, &mut report);
                report.failures.extend(surveyed.err());
            }
            Ok(report)
        };
        parallel::for_each(&self.engine, &runs, |_| 0, survey_run)?
            .into_iter()
            .for_each(|part| report.add(part));
        let selection = &self.options.selection;
        if selection.paths.is_none() && report.failures.is_empty() {
            let mut present = paths.iter().peekable();
            let is_orphan = |(path, record): &(&PathBuf, &Record)| {
                while present.next_if(|it| it < path).is_some() {}
                present.peek() != Some(path) && record.stored().is_some() && selection.in_shard(path)
            };
            report.orphans += manifest.records.iter().filter(is_orphan).count() as u64;
        }
        Ok(report)
    }

    /// Sorted.
    fn selected_paths(&self, report: &mut BatchReport) -> Vec<PathBuf> {
        let (selection, source) = (&self.options.selection, &self.source);
        let pack_depth = self.options.pack_depth.map_or(usize::MAX, usize::from);
        let kind_of = |path: &Path| fs::symlink_metadata(source.join(path)).map(|it| it.file_type());
        let is_folder =
            |path: &Path| path.as_os_str().is_empty() || kind_of(path).is_ok_and(|it| it.is_dir());
        let exists = |path: &Path| kind_of(path).is_ok() && !item::is_behind_link(source, path);
        let mut paths = Vec::new();
        for start in selection.starts(source, exists, &mut report.failures) {
            let start: PathBuf = start.iter().take(pack_depth).collect();
            paths.extend(start.ancestors().filter(|it| !it.as_os_str().is_empty()).map(Path::to_owned));
            let depth_left = pack_depth - start.iter().count();
            if depth_left == 0 || !is_folder(&start) {
                continue;
            }
            for found in item::walk(source, &start, depth_left) {
                match found {
                    Ok((path, _)) => paths.push(path),
                    Err(error) => report.failures.push(error),
                }
            }
        }
        paths.retain(|path| selection.in_shard(path));
        if selection.paths.is_some() {
            paths.sort();
            paths.dedup();
        }
        paths
    }

    fn survey_one(
        &self,
        path: &Path,
        manifest: &Manifest,
        may_write: bool,
        report: &mut BatchReport,
    ) -> Result<()> {
        let Some(mut unit) = self.examine(path)? else {
            report.skipped.push(self.source.join(path));
            return Ok(());
        };
        report.skipped.extend(unit.listing.iter_mut().flat_map(|listing| listing.skipped.drain(..)));
        let record = manifest.records.get(path);
        let has_archive = |record: &Record| record.stored().is_some();
        let task = Task::new(path.into(), unit.original_len(), record.is_some_and(has_archive));
        match record {
            // A folder has taken the place of an archived file, which is reported there.
            None if path.ancestors().filter_map(|it| manifest.records.get(it)).any(has_archive) => {}
            Some(it)
                if self.describes(it, &unit, &manifest.settings) && self.is_intact(it, &unit, may_write) =>
            {
                report.unchanged += u64::from(has_archive(it));
            }
            Some(record) if !self.may_replace(record, &unit, manifest)? => report.orphans += 1,
            _ => report.tasks.push(task),
        }
        Ok(())
    }

    /// `None` for a pipe, socket or device.
    pub(super) fn examine<'a>(&'a self, path: &'a Path) -> Result<Option<Unit<'a>>> {
        let Some(item) = Item::read(&self.source, path.into())? else { return Ok(None) };
        let is_deep = self.options.pack_depth.is_some_and(|depth| path.iter().count() == depth.get());
        let listing = (is_deep && item.kind == Kind::Folder).then(|| Listing::read(&self.source, path));
        Ok(Some(Unit { item, listing: listing.transpose()? }))
    }

    /// The chain that a unit is recorded with, and the hash of the custom dictionary that it may use.
    pub(super) fn recipe(&self, unit: &Unit<'_>) -> (&str, Option<String>) {
        let is_pack = unit.listing.is_some();
        let choice = if is_pack { self.chooser.default() } else { self.chooser.for_file(&unit.item.path) };
        let dictionary =
            self.chooser.custom_dictionary.as_ref().filter(|_| is_pack || choice.plan.uses_dictionary());
        (&choice.text, dictionary.map(|dictionary| dictionary.id().hash_hex()))
    }

    pub(super) fn fingerprint(&self, listing: &Listing<'_>) -> Box<str> {
        let embeds = self.options.coding.embeds(&self.chooser);
        sha256_hex(&[listing.fingerprint(&self.chooser), vec![embeds.into()]].concat())
    }

    /// Whether this run would write the same record, as far as sizes and times tell.
    fn describes(&self, record: &Record, unit: &Unit<'_>, settings: &Settings) -> bool {
        let is_same_kind = match (&record.body, &unit.item.kind, &unit.listing) {
            (Body::Folder, Kind::Folder, None) => true,
            (Body::Link { target }, Kind::Link(now), _) => target.as_os_str() == now.as_os_str(),
            (Body::File { original, .. }, Kind::File(len), _) => original.bytes == *len,
            (Body::Pack { listing, .. }, _, Some(now)) => *listing == self.fingerprint(now),
            _ => false,
        };
        let (chain, dictionary) = self.recipe(unit);
        let has_checksum = |&checksum| record.originals().iter().all(|(_, it)| it.get(checksum).is_some());
        is_same_kind
            && record.attributes == unit.item.attributes
            && record
                .stored()
                .is_none_or(|it| *it.chain == *chain && it.dictionary.as_deref() == dictionary.as_deref())
            && settings.checksums.iter().all(has_checksum)
    }

    /// Whether the archive is there. If an original was touched after it was made, sizes and modification times
    /// prove nothing, so both are hashed.
    fn is_intact(&self, record: &Record, unit: &Unit<'_>, may_write: bool) -> bool {
        let Some(stored) = record.stored() else { return true };
        let path = self.target.join(&*stored.archive);
        let archive = fs::symlink_metadata(&path).ok();
        let Some(archive) = archive.filter(|it| it.is_file() && it.len() == stored.archive_bytes) else {
            return false;
        };
        let items = unit.listing.as_ref().map_or(std::slice::from_ref(&unit.item), |listing| &listing.items);
        if items.iter().all(|item| item.changed < item::change_time(&archive)) {
            return true;
        }
        let is_same = stored.digests().describe(&path)
            && record.originals().iter().all(|(path, digests)| digests.describe(&self.source.join(path)));
        if is_same && may_write {
            // This moves the archive's change time, which spares the next run the hashing.
            Attributes::of(&archive).give_time(&path);
        }
        is_same
    }
}
