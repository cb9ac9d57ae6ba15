//! A file with its recovery file beside it.

use std::path::{Path, PathBuf};

use filterchain_par2::Geometry;

use super::draft::Draft;
use super::set_file::{ENDING, SetFile, stem_of, volumes_of};
use crate::redundancy::Redundancy;
use crate::storage::{self, Attributes, Placing, Protected, Staged, SteadyFile, names};
use crate::tree::observer::Meter;
use crate::{Engine, InFile, Result};

pub(crate) fn recovery_file(file: &Path) -> PathBuf {
    file.with_file_name(names::with_ending(file.file_name().unwrap_or_default(), ENDING))
}

/// The file that a recovery file is named after.
pub(crate) fn file_of(recovery_file: &Path) -> PathBuf {
    let stem = stem_of(recovery_file);
    let recorded = || {
        let set = SetFile::read_names(recovery_file).ok()?;
        let file =
            stem.with_file_name(names::from_bytes(&set.members().first()?.as_ref()?.name).file_name()?);
        (self::recovery_file(&file) == recovery_file).then_some(file)
    };
    stem.file_name().filter(|name| names::may_be_cut(name)).and_then(|_| recorded()).unwrap_or(stem)
}

/// Whether a recovery file is there, if only a volume of another program's.
pub(crate) fn has_any(file: &Path) -> bool {
    storage::may_be_file(&recovery_file(file)) || !volumes_of(&recovery_file(file)).is_empty()
}

/// Writes the recovery file of `file`, which is known to be sound, and returns its length.
pub(crate) fn write(
    file: &mut SteadyFile,
    path: &Path,
    redundancy: Redundancy,
    meter: &Meter<'_>,
) -> Result<u64> {
    let len = file.opened().len();
    let mut draft = Draft::new(Geometry::choose(&[len], redundancy.of(len)));
    draft.add(Path::new(path.file_name().unwrap_or_default()), path, meter, |_| true)?;
    let mut output = Staged::private(&recovery_file(path))?;
    let written = draft.write(redundancy, Some(Attributes::of(file.opened())), &mut output, meter)?;
    file.confirm().in_file(path)?;
    storage::check_place(&output.target, false, true)?;
    output.commit(Placing::Replace).map(|()| written)
}

/// Removes the recovery file of an archive that is gone, if it is one of ours. It would report that as a loss.
pub(crate) fn remove(archive: &Path) -> Result<()> {
    let path = recovery_file(archive);
    let is_ours = SetFile::read_names(&path).is_ok_and(|set| set.note.is_some() && set.members().len() == 1);
    if is_ours { storage::remove_file(&path) } else { Ok(()) }
}

/// The recovery file that goes with a new archive.
pub(crate) struct Companion<'a> {
    archive: &'a Path,
    redundancy: Redundancy,
}

impl<'a> Companion<'a> {
    /// `None` if there is to be none. An archive that had one of ours keeps one, which would otherwise be stale.
    pub(crate) fn of(
        engine: &Engine,
        archive: &'a Path,
        overwrite: bool,
        inputs: Option<&Protected>,
    ) -> Result<Option<Self>> {
        let path = recovery_file(archive);
        let before = SetFile::read_names(&path).ok().and_then(|set| Some(set.note?.redundancy));
        let is_plain = archive.metadata().map_or(true, |it| it.is_file());
        let Some(redundancy) = engine.redundancy().or(before).filter(|_| is_plain) else { return Ok(None) };
        [Some(&engine.protected()), inputs].into_iter().flatten().try_for_each(|set| set.check(&path))?;
        // One without its archive may be all that is left of that.
        storage::check_place(&path, false, overwrite)?;
        Ok(Some(Self { archive, redundancy }))
    }

    /// Call it once the archive is in place.
    pub(crate) fn write(self) -> Result<()> {
        let mut file = SteadyFile::open(self.archive).in_file(self.archive)?;
        write(&mut file, self.archive, self.redundancy, &Meter::new(&(), 0)).map(drop)
    }
}
