//! Checksums that are asked for after an original has left the source. They are taken from its archive.

use super::job::Job;
use crate::originals::contents;
use crate::store::manifest::Manifest;
use crate::store::record::Record;
use crate::tree::digest::Checksum;
use crate::tree::parallel;
use crate::{Engine, InFile, Result};

impl Job {
    /// Each record of this shard that lacks a checksum, with them all, or why its archive cannot give them.
    pub(super) fn completed_records(&self) -> Result<Vec<Result<Record>>> {
        let Ok(settings) = Manifest::read_settings(&self.target) else { return Ok(Vec::new()) };
        let wanted: Vec<Checksum> =
            settings.checksums.into_iter().filter(|it| *it != Checksum::Sha256).collect();
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let is_lacking = |record: &Record| {
            record.originals().iter().any(|(_, has)| wanted.iter().any(|&it| has.get(it).is_none()))
        };
        let records = Manifest::read_shared(&self.target)?.unwrap_or_default().records.into_values();
        let lacking: Vec<Record> =
            records.filter(|it| self.options.selection.in_shard(&it.path) && is_lacking(it)).collect();
        let complete = |engine: &Engine, record: &Record| {
            let archive = self.target.join(record.mirrored().unwrap_or_default());
            let completed =
                contents::with_checksums(&engine.clone().near(&archive), &archive, record, &wanted);
            Ok(completed.map_err(|error| error.at("the lists of checksums lack its files")).in_file(archive))
        };
        parallel::for_each(&self.engine, &lacking, Record::original_len, complete)
    }
}

/// Takes in a completed record, unless another run has redone its item meanwhile.
pub(super) fn take_in(manifest: &mut Manifest, completed: Record) {
    let archive = |record: &Record| record.stored().map(|stored| stored.digests());
    if let Some(record) = manifest.records.get_mut(&*completed.path)
        && archive(record) == archive(&completed)
    {
        record.body = completed.body;
    }
}
