//! Writing a pack's members into a folder.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};

use super::index::Index;
use super::read::Pack;
use crate::files::streams::seekable;
use crate::tree::destination::Destination;
use crate::tree::folders::check_place;
use crate::tree::item::{Attributes, Kind};
use crate::tree::observer::{Meter, Metered};
use crate::tree::staging::Staged;
use crate::verify::Finding;
use crate::{Archive, Depth, Engine, Error, ErrorKind, InFile, Observer, Result};

/// Takes the groups of a pack that has lost both copies of its index.
const NAMELESS_FOLDER: &str = "lost+found";

/// How to unpack.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct UnpackOptions {
    /// Replace files and links that exist.
    pub overwrite: bool,
    /// Recover what a damaged pack still holds. What is left of a file goes to `NAME.partial`.
    pub salvage: bool,
}

/// What [`Engine::unpack`] wrote.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct UnpackReport {
    /// The files, folders and links that are whole.
    pub members: u64,
    /// The bytes of those files.
    pub target_len: u64,
    /// The files that hold what is left of the others.
    pub partial: Vec<PathBuf>,
    /// The damage that salvage went round.
    pub findings: Vec<Finding>,
}

impl Engine {
    /// Unpacks into `folder`, which is made if need be. Nothing is written outside it or through a link in it.
    /// Damage, or something in the way, is found before anything is written.
    pub fn unpack(
        &self,
        pack: &Path,
        folder: &Path,
        options: &UnpackOptions,
        observer: &dyn Observer,
    ) -> Result<UnpackReport> {
        let engine = self.clone().near(pack);
        let destination = || {
            Destination::new(
                folder,
                options.overwrite,
                [vec![pack.into()], engine.dictionary_files()].concat(),
            )
        };
        let unpack = || {
            let mut archive = engine.open(seekable(File::open(pack)?)?)?;
            let mut pack = match engine.read_index(&mut archive) {
                Ok(index) => Pack { archive, index },
                Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
                Err(error) if !options.salvage => return Err(advise_salvage(error.message())),
                Err(error) => return salvage_groups(archive, &destination()?, error),
            };
            let refuse_damage = |findings: &[Finding]| match findings.first() {
                Some(finding) if !options.salvage => {
                    Err(advise_salvage(&format!("damaged: {}", finding.message)))
                }
                _ => Ok(()),
            };
            refuse_damage(&pack.check(Depth::Stored)?)?;
            let mut existing_folders = Vec::new();
            for member in pack.members().take_while(|_| folder.exists()) {
                let place = folder.join(&member.path);
                check_place(&place, member.kind == Kind::Folder, options.overwrite)?;
                existing_folders.extend((!options.overwrite && place.is_dir()).then_some(member.path));
            }
            let job = Extraction {
                destination: &destination()?,
                folder: Path::new(""),
                meter: &Meter::new(observer, pack.index.data_len),
                keeps_partial: options.salvage,
                leaves_alone: &|path| existing_folders.binary_search_by(|it| it.as_path().cmp(path)).is_ok(),
            };
            let report = pack.extract(&job)?;
            refuse_damage(&report.findings).map(|()| report)
        };
        let mut report = unpack().in_file(pack)?;
        report.findings.iter_mut().for_each(|finding| finding.path = pack.into());
        Ok(report)
    }
}

fn advise_salvage(damage: &str) -> Error {
    Error::damaged(format!("{damage}; `filterchain unpack --salvage` recovers what is sound"))
}

/// Without an index the files cannot be told apart, but their bytes can still be had.
fn salvage_groups(
    mut archive: Archive<impl Read + Seek>,
    to: &Destination,
    cause: Error,
) -> Result<UnpackReport> {
    let mut report = UnpackReport { findings: vec![Finding::of_error(&cause)], ..UnpackReport::default() };
    let damage = archive.salvage(|block, bytes| {
        let mut file =
            to.start_file(&Path::new(NAMELESS_FOLDER).join(format!("block-{:06}", block.number())))?;
        file.write_all(&bytes)?;
        report.partial.push(file.target.clone());
        let attributes = Attributes::of(&file.file.metadata()?);
        to.finish_file(file, attributes)
    })?;
    report.findings.extend(damage.into_iter().map(Finding::of_damage));
    Ok(report)
}

pub(crate) struct Extraction<'a> {
    pub destination: &'a Destination,
    /// Where in the destination the members go.
    pub folder: &'a Path,
    pub meter: &'a Meter<'a>,
    pub keeps_partial: bool,
    /// Whether a member, by its path in the pack, is there already.
    pub leaves_alone: &'a dyn Fn(&Path) -> bool,
}

impl<R: Read + Seek> Pack<R> {
    pub(crate) fn extract(&mut self, job: &Extraction<'_>) -> Result<UnpackReport> {
        let Extraction { destination, folder, meter, .. } = job;
        let is_wanted = |&number: &usize| !(job.leaves_alone)(&self.index.path(number));
        let wanted: Vec<usize> = (0..self.index.count()).filter(is_wanted).collect();
        let mut report = UnpackReport::default();
        let start = |path: &Path| Ok(meter.around(destination.start_file(&folder.join(path))?));
        let finish = |index: &Index, number, file: Metered<'_, Staged>, is_whole: bool| {
            let mut file = file.inner;
            if is_whole {
                report.members += 1;
                report.target_len += index.kind(number).size();
            } else if job.keeps_partial {
                file.target = destination.locate(&folder.join(partial_name(index, number)))?;
                report.partial.push(file.target.clone());
            } else {
                return Ok(());
            }
            destination.finish_file(file, index.attributes(number))
        };
        let findings = self.read_files(wanted.iter().copied(), start, finish)?;

        // Backwards, so that each folder follows its contents.
        for &number in wanted.iter().rev() {
            let (path, attributes) = (|| folder.join(self.index.path(number)), self.index.attributes(number));
            match self.index.kind(number) {
                Kind::File(_) => continue,
                Kind::Folder => destination.finish_folder(&path(), attributes)?,
                Kind::Link(target) => destination.make_link(&path(), &target, attributes)?,
            }
            report.members += 1;
        }
        Ok(UnpackReport { findings, ..report })
    }
}

fn partial_name(index: &Index, number: usize) -> PathBuf {
    let mut name = index.path(number);
    while index.find(&name).is_some() {
        name.as_mut_os_string().push(".partial");
    }
    name
}
