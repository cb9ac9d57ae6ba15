//! Writing a pack's members into a destination.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::finding::Finding;
use crate::originals::Reader;
use crate::pack::Pack;
use crate::pack::receiver::{FileInfo, Receiver};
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

impl Extraction<'_> {
    pub(crate) fn run(&self, reader: &mut Reader) -> Result<Extracted> {
        let mut report = Extracted::default();
        let pack = reader.require_pack()?;
        let wanted = self.placeable(pack, &mut report.failures)?;
        let names = pack.members().take_while(|_| self.keeps_partial).map(|member| member.path);
        let taken = names.filter(|it| it.extension().is_some_and(|ending| ending == "partial")).collect();
        let mut files = Files { job: self, report: &mut report, taken };
        report.findings = reader.read_each(&wanted, &mut files)?;

        let pack = reader.require_pack()?;
        // Backwards, so that each folder follows its contents.
        for &number in wanted.iter().rev() {
            let Some(member) = pack.member_at(number) else { continue };
            let path = self.folder.join(member.path);
            let attributes = pack.attributes_at(number);
            let written = match member.kind {
                Kind::File(_) => continue,
                Kind::Folder => self.destination.finish_folder(&path, attributes, self.owners),
                Kind::Link(target) => self.destination.make_link(&path, &target, attributes),
            };
            report.members += u64::from(written.is_ok());
            report.note(written, self.meter)?;
        }
        Ok(report)
    }

    /// The members to write. One whose name the disk takes for that of an earlier one is a failure.
    fn placeable(&self, pack: &Pack<File>, failures: &mut Vec<Error>) -> Result<Vec<usize>> {
        let path_of = |number| pack.member_at(number).map(|member| member.path).unwrap_or_default();
        let mut wanted: Vec<usize> =
            (0..pack.members().len()).filter(|&number| (self.is_wanted)(&path_of(number))).collect();
        let top = self.destination.top();
        let clashes = storage::clashes(top, wanted.len(), |at| self.folder.join(path_of(wanted[at])))?;
        wanted.retain(|&number| {
            let member = path_of(number);
            let path = self.folder.join(&member);
            let holder = clashes.holder(&path);
            failures.extend(holder.map(|holder| clash_error(holder).in_file(top.join(&path))));
            if holder.is_none() {
                self.meter.note_name(top, &path);
            }
            holder.is_none() && !(self.is_present)(&member)
        });
        Ok(wanted)
    }
}

/// Writes each file as it is decoded.
struct Files<'a> {
    job: &'a Extraction<'a>,
    report: &'a mut Extracted,
    /// The members whose names what is left of another might take.
    taken: HashSet<PathBuf>,
}

impl Files<'_> {
    fn put_in_place(&mut self, file: &FileInfo, mut staged: Staged, is_whole: bool) -> Result<()> {
        let Extraction { destination, folder, owners, keeps_partial, .. } = *self.job;
        if is_whole {
            destination.finish_file(staged, file.attributes, owners)?;
            self.report.members += 1;
            self.report.len += file.len;
        } else if keeps_partial {
            let place = destination.locate(&folder.join(self.partial_path(&file.path)))?;
            staged.target.clone_from(&place);
            destination.finish_file(staged, file.attributes, owners)?;
            self.report.partial.push(place);
        }
        Ok(())
    }

    fn partial_path(&self, path: &Path) -> PathBuf {
        let mut partial = path.to_owned();
        while partial == path || self.taken.contains(&partial) {
            partial.set_file_name(names::partial_name(partial.file_name().unwrap_or_default()));
        }
        partial
    }
}

impl<'a> Receiver for Files<'a> {
    type Output = MemberFile<'a>;

    fn start(&mut self, file: &FileInfo) -> Result<MemberFile<'a>> {
        let Extraction { destination, folder, meter, .. } = *self.job;
        Ok(MemberFile(destination.start_file(&folder.join(&file.path)).map(|it| meter.around(it)), meter))
    }

    fn finish(&mut self, file: &FileInfo, output: MemberFile<'a>, is_whole: bool) -> Result<()> {
        let written = output.0.and_then(|output| self.put_in_place(file, output.inner, is_whole));
        self.report.note(written, self.job.meter)
    }
}
