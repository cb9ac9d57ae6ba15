//! Writing a pack's members into a destination.

use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::index::Index;
use super::read::Pack;
use crate::finding::Finding;
use crate::storage::{self, Destination, Owners, Staged, clash_error, names};
use crate::tree::item::Kind;
use crate::tree::observer::{Meter, Metered};
use crate::{Error, Result};

pub(crate) struct Extraction<'a> {
    pub destination: &'a Destination,
    /// Where in the destination the members go.
    pub folder: &'a Path,
    /// The pack's own, which its members get.
    pub owners: Owners,
    pub meter: &'a Meter<'a>,
    pub keeps_partial: bool,
    /// Whether a member, by its path in the pack, is to be written.
    pub is_wanted: &'a dyn Fn(&Path) -> bool,
    /// Whether a wanted member is there already.
    pub is_present: &'a dyn Fn(&Path) -> bool,
}

#[derive(Default)]
pub(crate) struct Extracted {
    pub members: u64,
    pub len: u64,
    pub partial: Vec<PathBuf>,
    pub findings: Vec<Finding>,
    /// The members that the disk would not take. They do not stop the others.
    pub failures: Vec<Error>,
}

impl Extracted {
    fn note(&mut self, written: Result<()>, meter: &Meter<'_>) -> Result<()> {
        match written {
            Err(error) if !meter.ends_work(&error) => self.failures.push(error),
            written => written?,
        }
        Ok(())
    }
}

/// A member's file, or why there is none. The rest of a member that has failed goes nowhere.
struct MemberFile<'a>(Result<Metered<'a, Staged>>, &'a Meter<'a>);

impl Write for MemberFile<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Ok(file) = &mut self.0
            && let Err(error) = file.write_all(bytes).map_err(Error::from)
        {
            if self.1.ends_work(&error) {
                return Err(error.into());
            }
            self.0 = Err(error);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<R: Read + Seek> Pack<R> {
    pub(crate) fn extract(&mut self, job: &Extraction<'_>) -> Result<Extracted> {
        let Extraction { destination, folder, owners, meter, .. } = *job;
        let mut report = Extracted::default();
        let wanted = self.placeable(job, &mut report.failures)?;
        let start = |_, path: &Path| {
            Ok(MemberFile(destination.start_file(&folder.join(path)).map(|it| meter.around(it)), meter))
        };
        let finish = |index: &Index, number, file: MemberFile<'_>, is_whole: bool| {
            let (file, attributes) = (file.0.map(|file| file.inner), index.attributes(number));
            let written = file.and_then(|mut file| {
                if is_whole {
                    destination.finish_file(file, attributes, owners)?;
                    (report.members, report.len) =
                        (report.members + 1, report.len + index.kind(number).size());
                } else if job.keeps_partial {
                    let place = destination.locate(&folder.join(partial_path(index, number)))?;
                    file.target.clone_from(&place);
                    destination.finish_file(file, attributes, owners).map(|()| report.partial.push(place))?;
                }
                Ok(())
            });
            report.note(written, meter)
        };
        report.findings = self.read_files(wanted.iter().copied(), start, finish)?;

        // Backwards, so that each folder follows its contents.
        for &number in wanted.iter().rev() {
            let (path, attributes) = (|| folder.join(self.index.path(number)), self.index.attributes(number));
            let written = match self.index.kind(number) {
                Kind::File(_) => continue,
                Kind::Folder => destination.finish_folder(&path(), attributes, owners),
                Kind::Link(target) => destination.make_link(&path(), &target, attributes),
            };
            report.members += u64::from(written.is_ok());
            report.note(written, meter)?;
        }
        Ok(report)
    }

    /// The members to write. One whose name the disk takes for that of an earlier one is a failure.
    fn placeable(&self, job: &Extraction<'_>, failures: &mut Vec<Error>) -> Result<Vec<usize>> {
        let mut wanted: Vec<usize> =
            (0..self.index.count()).filter(|&number| (job.is_wanted)(&self.index.path(number))).collect();
        let top = job.destination.top();
        let clashes = storage::clashes(top, wanted.len(), |at| job.folder.join(self.index.path(wanted[at])))?;
        wanted.retain(|&number| {
            let member = self.index.path(number);
            let path = job.folder.join(&member);
            let holder = clashes.holder(&path);
            failures.extend(holder.map(|holder| clash_error(holder).in_file(top.join(&path))));
            if holder.is_none() {
                job.meter.note_name(top, &path);
            }
            holder.is_none() && !(job.is_present)(&member)
        });
        Ok(wanted)
    }
}

fn partial_path(index: &Index, number: usize) -> PathBuf {
    let mut path = index.path(number);
    while index.find(&path).is_some() {
        path.set_file_name(names::partial_name(path.file_name().unwrap_or_default()));
    }
    path
}
