//! Making the archives of a batch.

use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::sync_channel;
use std::thread;

use filterchain_core::Tally;

use super::commit::{Archive, Finished, MAX_WAITING};
use super::job::{Job, Unit};
use super::report::{BatchReport, Task};
use crate::error::refusal;
use crate::folders::TREE_FOLDER;
use crate::originals::contents;
use crate::pack::write::Packer;
use crate::storage::{Attributes, Folders, Peeker, Staging, Stamp, names};
use crate::store::manifest::Manifest;
use crate::store::record::{Body, Name, PackedFile, Record, Stored};
use crate::tree::digest::{Checksum, Hashing};
use crate::tree::item::{Item, Kind};
use crate::tree::observer::Meter;
use crate::tree::parallel;
use crate::{Engine, Error, InFile, Observer, Result, WriteSummary};

/// What the tasks of one call share.
struct Compressor<'a> {
    job: &'a Job,
    folders: Folders,
    staging: Staging,
    checksums: Vec<Checksum>,
    meter: Meter<'a>,
}

impl Job {
    pub(super) fn work(&self, tasks: &[Task], observer: &dyn Observer) -> Result<BatchReport> {
        let compressor = Compressor {
            job: self,
            folders: Folders::new(&self.target, false),
            checksums: Manifest::read_settings(&self.target)?.checksums.into_iter().collect(),
            staging: Staging::new(&self.target.join(TREE_FOLDER))?,
            meter: Meter::new(observer, tasks.iter().fold(0, |sum, task| task.bytes.saturating_add(sum))),
        };
        let meter = &compressor.meter;
        let (sender, finished) = sync_channel(MAX_WAITING);
        let (worked, committed) = thread::scope(|scope| -> Result<_> {
            let committer = thread::Builder::new().spawn_scoped(scope, move || self.commit_all(finished))?;
            let work = |engine: &Engine, task: &Task| {
                match compressor.make(engine, task).in_file(self.source.join(&task.path)) {
                    Ok(finished) => {
                        // The committer hangs up only with an error of its own, which is the one reported.
                        sender.send(finished).map_err(|_| refusal("stopped"))?;
                        meter.add(0).map(|()| BatchReport::default())
                    }
                    Err(error) => BatchReport::of_item(Err(error), meter, observer),
                }
            };
            let worked = parallel::for_each(&self.engine, tasks, |task| task.bytes, work);
            drop(sender);
            Ok((worked, committer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))))
        })?;
        let mut report = committed?;
        let unpublished = std::mem::take(&mut report.failures);
        worked?.into_iter().for_each(|part| report.add(part));
        for error in unpublished {
            report.add(BatchReport::of_item(Err(error), meter, observer)?);
        }
        Ok(report)
    }
}

impl Compressor<'_> {
    fn make(&self, engine: &Engine, task: &Task) -> Result<Finished> {
        if !names::stays_inside(&task.path) {
            return Err(refusal("a path in a batch is relative, and has at most 4096 bytes"));
        }
        // Before the source is looked at: whatever another run stores from now on may be newer.
        let stamp = |is_folder| Stamp::at(&self.job.target.join(self.job.mirrored(&task.path, is_folder)));
        let seen_file = stamp(false);
        let seen_pack = self.job.is_at_pack_depth(&task.path).then(|| stamp(true)).flatten();
        let unit = self.job.examine(&task.path)?.ok_or_else(|| refusal("is no file, folder or link"))?;
        let Item { attributes, owners, ref kind, .. } = unit.item;
        let record = |body| Record { path: Name(task.path.clone()), body, attributes };
        let mirrored = self.job.mirrored(&task.path, *kind == Kind::Folder);
        match kind {
            Kind::Link(target) => Ok((record(Body::Link { target: Name(target.clone()) }), None)),
            Kind::Folder if unit.listing.is_none() => {
                let folder = self.folders.make(&mirrored)?;
                attributes.give_to_mirror(&folder, owners).in_file(folder)?;
                Ok((record(Body::Folder), None))
            }
            _ => {
                let mut staged = self.staging.file(self.folders.locate(&mirrored)?)?;
                let record = record(self.write(engine, &unit, &mirrored, &mut staged)?);
                let of_pack = unit.listing.as_ref().map(|it| it.pack_access(attributes.mode, owners));
                let (widest, owners) = of_pack.unwrap_or((0o777, owners));
                staged.give(Attributes { mode: attributes.mode & widest | 0o400, ..attributes }, owners)?;
                let file = staged.close(false)?;
                contents::require(engine, file.path(), &record)
                    .map_err(|error| error.at("the new archive"))?;
                // The next run would take a member that has changed since it was read for older than the pack.
                unit.listing.iter().try_for_each(|listing| listing.confirm())?;
                let seen = if unit.listing.is_some() { seen_pack } else { seen_file };
                let archive = Archive { file, seen, replaces: task.replaces, pruned: Vec::new() };
                let archive = self.clear_the_way(engine, task, &unit, &record, archive)?;
                Ok((record, Some(archive)))
            }
        }
    }

    fn write(&self, engine: &Engine, unit: &Unit<'_>, archive: &Path, output: impl Write) -> Result<Body> {
        let Job { source, chooser, options, .. } = self.job;
        let mut output = Hashing::new(output);
        let stored = |summary: WriteSummary, digests| {
            let (chain, dictionary) = self.job.recipe(unit);
            Stored::new(archive, digests, &chain.name, &summary.chains, dictionary)
        };
        if let Some(listing) = &unit.listing {
            let packer = Packer { engine, chooser, options: &options.coding, meter: &self.meter };
            let (summary, digests) = packer.write(listing, &mut output, Some(&self.checksums))?;
            let file = |(number, original): (usize, _)| PackedFile {
                path: Name(listing.items[number].path.clone()),
                original,
            };
            return Ok(Body::Pack {
                bytes: listing.source_len(),
                listing: self.job.fingerprint(listing),
                stored: stored(summary, output.finish().1),
                files: digests.into_iter().map(file).collect(),
            });
        }
        let (summary, original) = unit.item.with_contents(source, |contents| {
            let mut contents = Hashing::with(self.meter.heeding(contents), &self.checksums);
            let (tally, plan) = (Tally::default(), &chooser.for_file(&unit.item.path).plan);
            let mut writer =
                engine.clone().with_tally(&tally).writer(self.meter.tallying(&mut output, &tally), plan)?;
            let peeker = Peeker::new(source.join(&unit.item.path), 0);
            writer.copy_peeking(&mut contents, &|offset, len| peeker.read(offset, len))?;
            Ok((writer.finish()?.1, contents.finish().1))
        })?;
        Ok(Body::File { original, stored: stored(summary, output.finish().1) })
    }

    /// A file that the manifest does not know is replaced only if it holds the same, as after a retry. A pack is
    /// looked into again, since the source may have shrunk after the survey.
    fn clear_the_way(
        &self,
        engine: &Engine,
        task: &Task,
        unit: &Unit<'_>,
        record: &Record,
        mut archive: Archive,
    ) -> Result<Archive> {
        let place = &archive.file.target;
        if archive.seen.is_none() {
            return Ok(archive);
        }
        if !task.replaces && !self.job.options.coding.overwrite && !contents::are_at(engine, place, record) {
            let message = "already exists, is not in the manifest, and holds something else; move it away";
            let error = Error::from(io::Error::new(io::ErrorKind::AlreadyExists, message));
            return Err(error.in_file(place));
        }
        if let Some(listing) = &unit.listing {
            archive.pruned =
                self.job.held(&task.path, None, task.replaces)?.dropped(&task.path, Some(listing));
            self.job.allow_loss(&task.path, &archive.pruned)?;
        }
        Ok(archive)
    }
}
