//! Making the archives of a batch.

use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::sync_channel;
use std::thread;

use super::commit::{Finished, MAX_WAITING, commit_all};
use super::manifest::Manifest;
use super::plan::Unit;
use super::record::{Body, Name, PackedFile, Record, Stored};
use super::{Batch, BatchReport, Checksum, Task, contents, mirror};
use crate::folders::TREE_FOLDER;
use crate::pack::write::Packer;
use crate::tree::digest::{Digests, Hashing};
use crate::tree::folders::Folders;
use crate::tree::item::{Attributes, Kind};
use crate::tree::observer::Meter;
use crate::tree::staging::Staging;
use crate::tree::{names, parallel, refusal};
use crate::{Engine, InFile, Observer, Result, WriteSummary};

/// What the tasks of one call share.
struct Shop<'a> {
    batch: &'a Batch,
    folders: Folders,
    staging: Staging,
    checksums: Vec<Checksum>,
    meter: Meter<'a>,
}

impl Batch {
    /// Does tasks from [`begin`](Self::begin), and notes them in the target's journal. Doing one twice is
    /// harmless. A full disk ends the work with an error, and what is done by then stays done.
    pub fn work(&self, tasks: &[Task], observer: &dyn Observer) -> Result<BatchReport> {
        let shop = Shop {
            batch: self,
            folders: Folders::new(&self.target, false),
            checksums: Manifest::read_settings(&self.target)?.checksums.into_iter().collect(),
            staging: Staging::new(&self.target.join(TREE_FOLDER))?,
            meter: Meter::new(observer, tasks.iter().fold(0, |sum, task| task.bytes.saturating_add(sum))),
        };
        let (sender, finished) = sync_channel(MAX_WAITING);
        let (worked, committed) = thread::scope(|scope| -> Result<_> {
            let committer =
                thread::Builder::new().spawn_scoped(scope, move || commit_all(&self.target, &finished))?;
            let work = |engine: &Engine, task: &Task| match shop
                .make(engine, task)
                .in_file(self.source.join(&task.path))
            {
                Ok(finished) => {
                    // The committer hangs up only with an error of its own, which is the one reported.
                    sender.send(finished).map_err(|_| refusal("stopped"))?;
                    shop.meter.add(0).map(|()| BatchReport::default())
                }
                Err(error) => BatchReport::of_item(Err(error), &shop.meter, observer),
            };
            let worked = parallel::for_each(&self.engine, tasks, |task| task.bytes, work);
            drop(sender);
            Ok((worked, committer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))))
        })?;
        let mut report = committed?;
        let unpublished = std::mem::take(&mut report.failures);
        worked?.into_iter().for_each(|part| report.add(part));
        for error in unpublished {
            report.add(BatchReport::of_item(Err(error), &shop.meter, observer)?);
        }
        Ok(report)
    }
}

impl Shop<'_> {
    fn make(&self, engine: &Engine, task: &Task) -> Result<Finished> {
        if !names::stays_inside(&task.path) {
            return Err(refusal("a path in a batch is relative, and has at most 4096 bytes"));
        }
        let unit = self.batch.examine(&task.path)?.ok_or_else(|| refusal("is no file, folder or link"))?;
        let attributes = unit.item.attributes;
        let record = |body| Record { path: Name(task.path.clone()), body, attributes };
        match &unit.item.kind {
            Kind::Link(target) => Ok((record(Body::Link { target: Name(target.clone()) }), None)),
            Kind::Folder if unit.listing.is_none() => {
                attributes.give_to_mirror(&self.folders.make(&mirror::folder(&task.path))?);
                Ok((record(Body::Folder), None))
            }
            _ => {
                let ending = if unit.listing.is_some() { mirror::PACK_ENDING } else { mirror::FILE_ENDING };
                let archive = mirror::archive(&task.path, ending);
                let mut staged = self.staging.file(self.folders.locate(&archive)?)?;
                let record = record(self.write(engine, &unit, &archive, &mut staged)?);
                contents::require(engine, &staged.path, &record)
                    .map_err(|error| error.at("the new archive"))?;
                self.clear_the_way(engine, task, &record, &staged.target)?;
                let mode = unit
                    .listing
                    .as_ref()
                    .map_or(attributes.mode, |it| it.pack_mode(attributes) & attributes.mode);
                Attributes { mode: mode | 0o400, ..attributes }.give_to_file(&staged.path);
                Ok((record, Some((staged.path, task.replaces))))
            }
        }
    }

    fn write(&self, engine: &Engine, unit: &Unit<'_>, archive: &Path, output: impl Write) -> Result<Body> {
        let Batch { source, chooser, options, .. } = self.batch;
        let mut output = Hashing::new(output);
        let stored = |summary: WriteSummary, digests: Digests| {
            let (chain, dictionary) = self.batch.recipe(unit);
            let text =
                |stages: &Vec<_>| stages.iter().map(ToString::to_string).collect::<Vec<_>>().join(",").into();
            Stored {
                archive: Name(archive.into()),
                archive_bytes: digests.bytes,
                archive_sha256: digests.sha256,
                chain: chain.into(),
                used: summary.chains.iter().map(text).collect(),
                dictionary: dictionary.map(Into::into),
            }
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
                listing: self.batch.fingerprint(listing),
                stored: stored(summary, output.finish().1),
                files: digests.into_iter().map(file).collect(),
            });
        }
        let (summary, original) = unit.item.with_contents(source, |contents| {
            let mut contents = Hashing::with(self.meter.around(contents), &self.checksums);
            let mut writer = engine.writer(&mut output, &chooser.for_file(&unit.item.path).plan)?;
            writer.copy_from(&mut contents)?;
            Ok((writer.finish()?.1, contents.finish().1))
        })?;
        Ok(Body::File { original, stored: stored(summary, output.finish().1) })
    }

    /// A file that the manifest does not know is replaced only if it holds the same, as after a retry.
    fn clear_the_way(&self, engine: &Engine, task: &Task, record: &Record, place: &Path) -> Result<()> {
        if place.symlink_metadata().is_err() {
            return Ok(());
        }
        let holds_the_same =
            || place.is_file() && contents::require(&engine.clone().near(place), place, record).is_ok();
        if task.replaces || self.batch.options.coding.overwrite || holds_the_same() {
            return Ok(());
        }
        let message =
            "already exists, is not in the manifest, and holds something else; use -f to replace it";
        Err(io::Error::new(io::ErrorKind::AlreadyExists, message)).in_file(place)
    }
}
