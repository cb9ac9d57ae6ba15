//! A recovery file, as far as it can be read.

use std::cell::LazyCell;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use filterchain_par2::{Contents, Geometry, Member};

use super::forgiving::{Forgiving, open_plain};
use super::note::{Note, sha_of};
use crate::finding::{Finding, Problem};
use crate::storage::names::{self, folder_of};
use crate::storage::streams::name_error;
use crate::tree::observer::Meter;
use crate::{InFile, Result};

pub(crate) const ENDING: &str = "par2";

pub(crate) fn is_recovery_file(path: &Path) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ENDING))
}

pub(crate) struct SetFile {
    /// One file; or for a set from another program, its volumes too.
    pub paths: Vec<PathBuf>,
    /// `None` if nothing of use is left.
    pub contents: Option<Contents>,
    pub note: Option<Note>,
    pub len: u64,
}

impl SetFile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Self::read_all(vec![path.into()])
    }

    /// Unless `path` holds a set of ours, also reads `NAME.*.par2`, where other programs put recovery slices.
    pub(crate) fn read_with_volumes(path: &Path) -> Result<Self> {
        let own = Self::read(path);
        let volumes =
            if own.as_ref().is_ok_and(|own| own.note.is_some()) { Vec::new() } else { volumes_of(path) };
        if volumes.is_empty() {
            return own;
        }
        Self::read_all(own.into_iter().flat_map(|own| own.paths).chain(volumes).collect())
    }

    /// Reads only which files it covers.
    pub(crate) fn read_names(path: &Path) -> Result<Self> {
        let contents = Forgiving::open(path).and_then(Contents::read_names).in_file(path)?;
        Self::new(vec![path.into()], contents)
    }

    pub(crate) fn read_all(paths: Vec<PathBuf>) -> Result<Self> {
        let open = |path: &PathBuf| Forgiving::open(path).map_err(|error| name_error(error, path));
        let contents = Contents::read(paths.iter().map(open))?;
        Self::new(paths, contents)
    }

    fn new(paths: Vec<PathBuf>, contents: Option<Contents>) -> Result<Self> {
        let note = contents.as_ref().and_then(|it| Note::parse(it.note.as_ref()?, it.members.len()));
        let len = paths.iter().map(|path| Ok(fs::metadata(path).in_file(path)?.len())).sum::<Result<_>>()?;
        Ok(Self { paths, contents, note, len })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.paths[0]
    }

    /// Whether another program wrote it.
    pub(crate) fn is_foreign(&self) -> bool {
        self.note.is_none() && (self.contents.is_some() || self.paths.len() > 1)
    }

    /// Describes members whose descriptions are lost, by their numbers.
    pub(crate) fn fill_in(&mut self, stand_ins: &[(usize, Member)]) {
        for (number, member) in stand_ins {
            if let Some(lost) = self.contents.as_mut().and_then(|it| it.members.get_mut(*number)) {
                *lost = Some(member.clone());
            }
        }
    }

    /// `None` for a file whose description is lost.
    pub(crate) fn members(&self) -> &[Option<Member>] {
        self.contents.as_ref().map_or(&[], |contents| &contents.members)
    }

    /// The shape that it was written with, if that is one that we would write again.
    pub(crate) fn geometry(&self) -> Option<Geometry> {
        let (slice_len, note) = (self.contents.as_ref()?.slice_len, self.note.as_ref()?);
        let geometry = Geometry { slice_len, recovery_slices: note.recovery_slices };
        let lens: Option<Vec<u64>> = self.members().iter().map(|it| Some(it.as_ref()?.len)).collect();
        Some(geometry).filter(|it| lens.is_some_and(|lens| it.suits(&lens)))
    }

    /// What is wrong with the file itself, once all of it has been read.
    pub(crate) fn damage(&self) -> Option<Finding> {
        let damaged = |message: String| Some(Finding::new(Problem::Damaged, self.path(), message));
        let Some(contents) = &self.contents else {
            return damaged("nothing of use is left in this recovery file".into());
        };
        let (sound_len, left) = (contents.sound_lens.iter().sum::<u64>(), contents.recovery_slices());
        let is_whole = sound_len == self.len && contents.members.iter().all(Option::is_some);
        match &self.note {
            Some(note)
                if !is_whole || note.file_len != self.len || left != u64::from(note.recovery_slices) =>
            {
                damaged(format!("{left} of its {} recovery slices are sound", note.recovery_slices))
            }
            None if !is_whole => damaged(format!("{left} of its recovery slices are sound")),
            _ => None,
        }
    }

    /// Whether the file at `path` is the member of this number.
    pub(crate) fn holds(&self, number: usize, path: &Path, meter: &Meter<'_>) -> bool {
        let (Some(Some(member)), Ok(file)) = (self.members().get(number), open_plain(path)) else {
            return false;
        };
        match &self.note {
            Some(note) => {
                sha_of(meter.around(file)).is_ok_and(|found| found == (member.len, note.hashes[number]))
            }
            None => member.matches(meter.around(file)).unwrap_or(false),
        }
    }

    pub(super) fn open_volume(&self, number: usize) -> io::Result<Forgiving<fs::File>> {
        Forgiving::open(&self.paths[number])
    }
}

/// `NAME` for `NAME.par2` and for `NAME.vol03+04.par2`.
pub(super) fn stem_of(path: &Path) -> PathBuf {
    let stem = path.with_extension("");
    let ending = stem.extension().and_then(|it| it.to_str()).unwrap_or_default().to_ascii_lowercase();
    let numbers = ending.strip_prefix("vol").and_then(|it| it.split_once(['+', '-']));
    let is_volume =
        numbers.is_some_and(|(first, count)| first.parse::<u32>().and(count.parse::<u32>()).is_ok());
    if is_volume { stem.with_extension("") } else { stem }
}

/// The other files of the set `NAME.par2`. Any `NAME.*.par2` can be one, unless it is of other files.
pub(super) fn volumes_of(path: &Path) -> Vec<PathBuf> {
    let stem = path.with_extension("");
    let name = names::to_bytes(Path::new(stem.file_name().unwrap_or_default()));
    let start = [&name[..], b"."].concat();
    let covered = |path: &Path| -> Option<Vec<Vec<u8>>> {
        let set = SetFile::read_names(path).ok().filter(|set| set.note.is_none())?;
        Some(set.members().iter().flatten().map(|member| member.name.clone()).collect())
    };
    let wanted = LazyCell::new(|| covered(path).filter(|it| !it.is_empty()).unwrap_or(vec![name]));
    let is_volume = |other: &Path| {
        let is_named = other.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(&start));
        let is_of_same =
            || covered(other).is_some_and(|it| it.is_empty() || wanted.iter().all(|name| it.contains(name)));
        is_named
            && is_recovery_file(other)
            && other != path
            && other.is_file()
            && (stem_of(other) == stem || is_of_same())
    };
    let entries = fs::read_dir(folder_of(path)).into_iter().flatten().flatten();
    let mut volumes: Vec<PathBuf> =
        entries.map(|entry| path.with_file_name(entry.file_name())).filter(|it| is_volume(it)).collect();
    volumes.sort();
    volumes
}
