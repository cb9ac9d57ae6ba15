//! The manifest and the journal, to and from JSON Lines.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::mirror;
use super::record::Record;
use crate::storage::{Lock, Stamp, may_be_file};
use crate::tree::digest::{Checksum, Hashing};
use crate::{Error, ErrorKind, InFile, Result};

const VERSION: u64 = 1;

/// What holds for a whole target.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub pack_depth: Option<NonZeroUsize>,
    pub checksums: BTreeSet<Checksum>,
}

/// The lines that are no records.
#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub(crate) enum Mark {
    Manifest {
        version: u64,
        #[serde(flatten)]
        settings: Settings,
    },
    /// The hash is of all lines before it.
    End { sha256: Box<str> },
    /// In the journal: the records that follow are about to be put in place.
    Begin,
    /// They all are.
    Commit,
}

/// A target's manifest, with its journal applied.
#[derive(Default)]
pub(crate) struct Manifest {
    pub settings: Settings,
    pub records: BTreeMap<PathBuf, Record>,
    /// The first thing wrong with the file. Its sound lines are still used.
    pub damage: Option<String>,
    /// Whether a run has begun and not finished.
    pub is_unfinished: bool,
}

impl Manifest {
    /// Whether `folder` is a batch's target with a manifest, sound or not, and not some other file of that name.
    pub(crate) fn is_in(folder: &Path) -> bool {
        let is_ours = || !Self::read_settings(folder).is_err_and(|error| error.kind() == ErrorKind::Damaged);
        match may_be_file(&mirror::manifest(folder)) {
            true => mirror::lock(folder).exists() || is_ours(),
            false => may_be_file(&mirror::journal(folder)),
        }
    }

    /// Changes whenever the records of `target` do.
    pub(crate) fn stamp(target: &Path) -> [Option<Stamp>; 2] {
        [mirror::manifest(target), mirror::journal(target)].map(|path| Stamp::at(&path))
    }

    /// Reads it between the writes of other runs. A target on read-only media needs no lock.
    pub(crate) fn read_shared(target: &Path) -> Result<Option<Self>> {
        if !Self::is_in(target) {
            return Ok(None);
        }
        let _lock = Lock::shared(&mirror::lock(target));
        Self::read(target)
    }

    /// `None` if `target` is no batch's target.
    pub(crate) fn read(target: &Path) -> Result<Option<Self>> {
        let (path, journal_path) = (mirror::manifest(target), mirror::journal(target));
        let (file, journal) = (open(&path)?, open(&journal_path)?);
        let mut manifest = match file {
            Some(file) => Self::parse(file).in_file(&path)?,
            None if journal.is_some() => {
                Self { damage: Some("the manifest is missing".into()), ..Self::default() }
            }
            None => return Ok(None),
        };
        manifest.catch_up(target, journal).map(|()| Some(manifest))
    }

    /// Hands the records of `input` to `visit` and keeps none of them. The result has those of the target's journal.
    pub(crate) fn stream(
        target: &Path,
        input: impl BufRead,
        mut visit: impl FnMut(&Settings, Record) -> io::Result<()>,
    ) -> Result<Self> {
        let parsed = Self::parse_with(input, |manifest, record| visit(&manifest.settings, record));
        let mut manifest = parsed.in_file(mirror::manifest(target))?;
        manifest.catch_up(target, open(&mirror::journal(target))?).map(|()| manifest)
    }

    fn catch_up(&mut self, target: &Path, journal: Option<impl BufRead>) -> Result<()> {
        let is_marked = fs::read_dir(mirror::unfinished(target)).is_ok_and(|mut it| it.next().is_some());
        self.is_unfinished = is_marked || journal.is_some();
        journal.map_or(Ok(()), |journal| self.replay(journal, target)).in_file(mirror::journal(target))
    }

    /// Reads no further than the first line.
    pub(crate) fn read_settings(target: &Path) -> Result<Settings> {
        let path = mirror::manifest(target);
        let read = || {
            let first = lines(BufReader::new(File::open(&path)?)).next().transpose()?;
            parse_settings(&first.unwrap_or_default())?
                .ok_or_else(|| Error::damaged("its first line is damaged"))
        };
        read().in_file(&path)
    }

    pub(crate) fn parse(input: impl BufRead) -> Result<Self> {
        Self::parse_with(input, |manifest, record| {
            manifest.insert(record);
            Ok(())
        })
    }

    fn parse_with(
        input: impl BufRead,
        mut take: impl FnMut(&mut Self, Record) -> io::Result<()>,
    ) -> Result<Self> {
        let (mut manifest, mut hashing, mut end) = (Self::default(), Hashing::new(io::sink()), None);
        for (number, line) in (1u64..).zip(lines(input)) {
            let line = line?;
            if line.is_empty() {
                continue;
            }
            if let Some(settings) = (number == 1).then(|| parse_settings(&line)).transpose()?.flatten() {
                manifest.settings = settings;
            } else if let Some(record) = parse_record(&line).filter(|_| number > 1 && end.is_none()) {
                take(&mut manifest, record)?;
            } else if let (Ok(Mark::End { sha256 }), None) = (serde_json::from_slice(&line), &end) {
                end = Some(sha256);
                continue;
            } else {
                manifest.damage.get_or_insert(format!("line {number} is damaged, or not part of a manifest"));
            }
            hashing.write_all(&line)?;
            hashing.write_all(b"\n")?;
        }
        let damage = match end {
            None => Some("the manifest is cut short"),
            Some(end) => {
                (end != hashing.finish().1.sha256).then_some("the manifest does not match its own checksum")
            }
        };
        manifest.damage = manifest.damage.or(damage.map(Into::into));
        Ok(manifest)
    }

    pub(crate) fn write(&self, output: impl Write) -> io::Result<()> {
        let mut output = Hashing::new(output);
        write_line(&mut output, &Mark::Manifest { version: VERSION, settings: self.settings.clone() })?;
        self.records.values().try_for_each(|record| write_line(&mut output, record))?;
        let (output, digests) = output.finish();
        write_line(output, &Mark::End { sha256: digests.sha256 })
    }

    /// A run that died between `Begin` and `Commit` put some of its archives in place. Their hashes tell which.
    fn replay(&mut self, journal: impl BufRead, target: &Path) -> io::Result<()> {
        let is_in_place = |record: &Record| {
            record.stored().is_none_or(|stored| stored.digests().describe(&target.join(&*stored.archive)))
        };
        let mut begun = Vec::new();
        for line in lines(journal) {
            let line = line?;
            match parse_record(&line).ok_or_else(|| serde_json::from_slice(&line)) {
                Ok(record) => begun.push(record),
                Err(Ok(Mark::Commit)) => begun.drain(..).for_each(|record| self.insert(record)),
                Err(_) => begun.drain(..).filter(is_in_place).for_each(|record| self.insert(record)),
            }
        }
        begun.into_iter().filter(is_in_place).for_each(|record| self.insert(record));
        Ok(())
    }

    fn insert(&mut self, record: Record) {
        self.records.insert(record.path.to_path_buf(), record);
    }
}

pub(crate) fn write_line(mut output: impl Write, value: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(value)?;
    line.push(b'\n');
    output.write_all(&line)
}

fn open(path: &Path) -> Result<Option<BufReader<File>>> {
    match fs::metadata(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        // Opening a pipe would wait for ever.
        Ok(found) if !found.is_file() => Err(Error::damaged("is no plain file; move it away").in_file(path)),
        _ => File::open(path).map(|file| Some(BufReader::with_capacity(64 << 10, file))).in_file(path),
    }
}

/// A manifest that has been through Windows, with CRLF and a byte-order mark, reads the same.
fn lines(input: impl BufRead) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    let tidy =
        |line: Vec<u8>| line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii().to_vec();
    input.split(b'\n').map(move |line| line.map(tidy))
}

fn parse_record(line: &[u8]) -> Option<Record> {
    serde_json::from_slice(line).ok().filter(Record::stays_inside)
}

fn parse_settings(line: &[u8]) -> Result<Option<Settings>> {
    // The version is looked at alone, since a later one may change any other field.
    let value: serde_json::Value = serde_json::from_slice(line).unwrap_or_default();
    match value["version"].as_u64().filter(|_| value["type"] == "manifest") {
        Some(VERSION) => Ok(Settings::deserialize(value).ok()),
        Some(version) if version > VERSION => {
            let message = format!("needs a newer filterchain: this manifest has format version {version}");
            Err(Error::new(ErrorKind::NeedsNewer, message))
        }
        _ => Ok(None),
    }
}
