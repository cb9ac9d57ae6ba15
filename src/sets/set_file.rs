//! A recovery file, as far as it can be read.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use filterchain_par2::{Contents, Geometry, Member};

use super::forgiving::{Forgiving, open_plain};
use super::note::{Note, sha_of};
use crate::finding::{Finding, Problem};
use crate::storage::names::folder_of;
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

    /// Unless `path` holds a set of ours, also reads `NAME.vol*.par2`, where other programs put recovery slices.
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

    fn read_all(paths: Vec<PathBuf>) -> Result<Self> {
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
    let numbers = stem.extension().and_then(|it| it.to_str()?.strip_prefix("vol")?.split_once(['+', '-']));
    let is_volume =
        numbers.is_some_and(|(first, count)| first.parse::<u32>().and(count.parse::<u32>()).is_ok());
    if is_volume { stem.with_extension("") } else { stem }
}

pub(super) fn volumes_of(path: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder_of(path)).into_iter().flatten().flatten();
    let (stem, paths) =
        (path.with_extension(""), entries.map(|entry| path.with_file_name(entry.file_name())));
    let mut volumes: Vec<PathBuf> = paths
        .filter(|it| is_recovery_file(it) && it != path && stem_of(it) == stem && it.is_file())
        .collect();
    volumes.sort();
    volumes
}
