//! Reading a zip or a tar as if it were a folder.
//!
//! A [`Bundle`] has the members as sorted items, and reads any of them on request. That needs seeking, so a pipe
//! or a compressed tar goes through `spool` first. `tar` and `zip` each list their entries, and `members` checks
//! the names. This module stands on `tree`, and packs and dictionaries read from it.

mod members;
mod spool;
mod tar;
mod zip;

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use self::members::Members;
use self::spool::Seekable;
use self::tar::Tar;
use self::zip::Zip;
use crate::storage::SteadyFile;
use crate::tree::item::Item;
use crate::tree::observer::Meter;
use crate::{Engine, Error, InFile, Observer, Result, display_path};

/// Enough to tell a tar.
const START_LEN: u64 = 512;

pub(crate) struct Bundle {
    path: PathBuf,
    /// In the order of their paths, with a folder for each that the names imply.
    pub items: Vec<Item>,
    /// Pipes and devices.
    pub skipped: Vec<PathBuf>,
    format: Format,
    /// The file itself, for noticing that it changes.
    watched: SteadyFile,
}

enum Format {
    Tar(Tar),
    Zip(Box<Zip>),
}

pub(crate) enum Opened {
    Bundle(Box<Bundle>),
    /// All of a file that is neither a bundle nor compressed.
    Plain(Box<dyn Read>),
    /// What any other file holds, without its compression.
    Other(Box<dyn Read>),
}

impl Bundle {
    pub(crate) fn open(engine: &Engine, path: &Path, observer: &dyn Observer) -> Result<Opened> {
        let open = || {
            let watched = SteadyFile::open(path)?;
            let mut file = watched.try_clone()?;
            let start = read_start(&mut file)?;
            let meter = Meter::new(observer, watched.opened().len());
            let (mut input, start): (Box<dyn Seekable>, _) = match spool::decoding(engine, &start)? {
                None if !zip::is_zip(&start) && !tar::is_tar(&start) => {
                    return Ok(Opened::Plain(Box::new(io::Cursor::new(start).chain(file))));
                }
                None if watched.opened().is_file() => (Box::new(file), start),
                decoding => {
                    let mut spool = spool::spool(engine, start.chain(meter.around(file)), decoding.as_ref())?;
                    let start = read_start(&mut spool)?;
                    (Box::new(spool), start)
                }
            };
            input.rewind()?;
            let mut members = Members::default();
            let format = match (zip::is_zip(&start), tar::is_tar(&start)) {
                (_, true) => Format::Tar(Tar::list(input, &mut members)?),
                (true, _) => Format::Zip(Zip::list(input, &mut members)?.into()),
                _ => return Ok(Opened::Other(input)),
            };
            let (items, skipped) = members.finish()?;
            Ok::<_, Error>(Opened::Bundle(Self { path: path.into(), items, skipped, format, watched }.into()))
        };
        open().in_file(path)
    }

    /// Lets `consume` read the file `member`. With `whole`, it must then have had all of it, and unharmed.
    pub(crate) fn with_contents<T>(
        &mut self,
        member: &Item,
        whole: bool,
        consume: impl FnOnce(&mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        let read = |contents: &mut dyn Read| {
            let mut contents = contents.take(member.kind.size());
            let result = consume(&mut contents)?;
            // The read past the end also has a zip's checksum compared.
            if whole && (contents.limit() > 0 || contents.into_inner().read(&mut [0])? > 0) {
                return Err(Error::damaged("damaged: it is not as long as its header says"));
            }
            Ok(result)
        };
        let result = match &mut self.format {
            Format::Tar(tar) => tar.read(&member.path, read),
            Format::Zip(zip) => zip.read(&member.path, read),
        };
        result
            .map_err(|it| if it.path().is_none() { it.at(display_path(&member.path)) } else { it })
            .in_file(&self.path)
    }

    /// Fails if the file has changed since it was opened.
    pub(crate) fn confirm(&mut self) -> Result<()> {
        self.watched.confirm().in_file(&self.path)
    }
}

fn read_start(input: impl Read) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    input.take(START_LEN).read_to_end(&mut start)?;
    Ok(start)
}
