//! Restoring one file, pack, folder or link.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::wanted::Wanted;
use crate::batch::report::{BatchReport, Task};
use crate::error::refusal;
use crate::originals::{Entry, Place, Reader};
use crate::storage::{self, Attributes, Destination, Owners, check_place, safe_path};
use crate::store::record::Record;
use crate::tree::item;
use crate::tree::observer::Meter;
use crate::tree::selection::Selection;
use crate::unpack::extract::Extraction;
use crate::{Content, Engine, Error, ErrorKind, InFile, Remedy, Result};

/// How to restore a batch.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RestoreOptions {
    /// The part of the tree to restore, by the paths of the originals. A path inside a pack selects that member.
    pub selection: Selection,
    /// Write every file anew, in place of any that exists.
    pub overwrite: bool,
    /// Write nothing, and list in the report's `tasks` what there is to do.
    pub dry_run: bool,
}

pub(super) struct Restorer<'a> {
    pub target: &'a Path,
    /// `None` in a dry run.
    pub destination: Option<&'a Destination>,
    pub options: &'a RestoreOptions,
    pub wanted: &'a Wanted,
    pub meter: &'a Meter<'a>,
}

/// The bytes of the wanted originals.
pub(super) fn wanted_len(entry: &Entry, wanted: &Wanted) -> u64 {
    if wanted.has_all_of(&entry.path) {
        return entry.original_len();
    }
    let originals = entry.record.as_deref().map(Record::originals).unwrap_or_default();
    originals.iter().filter(|(path, _)| wanted.has(path)).fold(0, |sum, (_, it)| it.bytes.saturating_add(sum))
}

impl Restorer<'_> {
    pub(super) fn restore(&self, engine: &Engine, entry: &Entry) -> Result<BatchReport> {
        let mut originals = entry.record.as_deref().map(Record::originals).unwrap_or_default();
        originals.retain(|(path, _)| self.wanted.has(path));
        // With `overwrite` all is written anew, which also sets its mode and time.
        let may_stay = entry.record.is_some() && !self.options.overwrite;
        let is_present = |path: &Path| may_stay && !item::is_behind_link(self.target, &safe_path(path));
        let present =
            originals.iter().filter(|(path, it)| is_present(path) && it.describe(&self.place(path)));
        let present: HashSet<&Path> = present.map(|(path, _)| path.as_path()).collect();
        let is_done = may_stay && present.len() == originals.len() && self.place(&entry.path).exists();
        let (original_len, mut report) = (wanted_len(entry, self.wanted), BatchReport::default());
        match (&entry.place, self.destination) {
            (Place::File(_), _) | (Place::Pack(_), None) if is_done => {}
            (Place::Folder(_) | Place::Link(_), None) => return Ok(report),
            (_, None) => {
                let replaces = storage::lookup(&self.place(&entry.path)).is_ok();
                report.tasks.push(Task::new(entry.path.clone(), original_len, replaces));
                return Ok(report);
            }
            (Place::Folder(mirror), Some(to)) => {
                return self.finish_folder(to, entry, mirror).map(|()| report);
            }
            (Place::Link(target), Some(to)) => {
                return to.make_link(&entry.path, target, entry.attributes).map(|()| report);
            }
            (Place::File(archive), Some(to)) => {
                report = self.restore_file(engine, entry, archive, to).in_file(archive)?
            }
            (Place::Pack(pack), Some(to)) => {
                report = self.restore_pack(engine, entry, pack, to, &present).in_file(pack)?
            }
        }
        if is_done {
            self.meter.add(original_len)?;
            return Ok(BatchReport { unchanged: 1, failures: report.failures, ..BatchReport::default() });
        }
        Ok(report)
    }

    fn place(&self, path: &Path) -> PathBuf {
        self.target.join(safe_path(path))
    }

    fn finish_folder(&self, to: &Destination, entry: &Entry, mirror: &Path) -> Result<()> {
        // Other jobs may still have to write here.
        let writable = if self.options.selection.is_whole() { 0 } else { 0o700 };
        let attributes = Attributes { mode: entry.attributes.mode | writable, ..entry.attributes };
        to.finish_folder(
            &entry.path,
            attributes,
            storage::lookup(mirror).ok().map(|it| Owners::of(&it)).unwrap_or_default(),
        )
    }

    fn restore_file(
        &self,
        engine: &Engine,
        entry: &Entry,
        archive: &Path,
        to: &Destination,
    ) -> Result<BatchReport> {
        if entry.record.is_some() {
            check_place(&to.locate(&entry.path)?, false, self.options.overwrite)?;
        }
        let input = storage::open(archive)?;
        let stored = input.metadata()?;
        let mut reader = Reader::new(engine, archive, input, Content::File, entry.record.clone())?;
        let mut output = self.meter.around(to.start_file(&entry.path)?);
        let advise = |error: Error| match error.kind() {
            ErrorKind::Damaged => error.with_remedy(Remedy::SalvageArchive),
            _ => error,
        };
        let original_len = reader.read_advising(Path::new(""), &mut output, advise)?;
        to.finish_file(output.inner, entry.attributes, Owners::of(&stored))?;
        Ok(BatchReport { done: 1, original_len, stored_len: stored.len(), ..BatchReport::default() })
    }

    fn restore_pack(
        &self,
        engine: &Engine,
        entry: &Entry,
        path: &Path,
        destination: &Destination,
        present: &HashSet<&Path>,
    ) -> Result<BatchReport> {
        let input = storage::open(path)?;
        let stored = input.metadata()?;
        let mut reader = Reader::new(engine, path, input, Content::Pack, entry.record.clone())?;
        reader.require_recorded_pack()?;
        let extraction = Extraction {
            destination,
            folder: &entry.path,
            owners: Owners::of(&stored),
            meter: self.meter,
            keeps_partial: false,
            is_wanted: &|member| self.wanted.has(&entry.path.join(member)),
            is_present: &|member| present.contains(&*entry.path.join(member)),
        };
        let extracted = extraction.run(&mut reader)?;
        let pack = reader.require_pack()?;
        destination.finish_folder(&entry.path, entry.attributes, Owners::of(&stored))?;
        let mut failures = extracted.failures;
        // Without a record, nothing has shown yet that the pack has what was listed.
        let listed = self.wanted.inside(&entry.path).take_while(|_| entry.record.is_none());
        let absent = listed.filter(|it| !it.as_os_str().is_empty() && pack.member(it).is_none());
        failures.extend(
            absent.map(|it| refusal("is listed, but is not in the source").in_file(entry.path.join(it))),
        );
        for finding in &extracted.findings {
            let lost = finding.members.iter().map(|member| format!("lost: {member}"));
            let messages = [format!("damaged: {}", finding.message)].into_iter().chain(lost);
            failures.extend(messages.map(|message| Error::damaged(message).in_file(path)));
        }
        let (done, original_len) = (failures.is_empty().into(), extracted.len);
        Ok(BatchReport { done, original_len, stored_len: stored.len(), failures, ..BatchReport::default() })
    }
}
