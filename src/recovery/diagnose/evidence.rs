//! Telling damage from a deliberate change, in a file that is not what was protected.

use std::io::{self, BufReader, Read, Write};
use std::path::Path;
use std::time::Duration;

use crate::sets::{Forgiving, SetFile, Solver, open_plain};
use crate::storage::plain_len;
use crate::{Depth, Dictionary, Engine, Layout};

/// A copy that does not keep times gives a file and its recovery file new ones, a little apart.
const COPYING_TIME: Duration = Duration::from_secs(60);

/// Whether `path` is an archive, pack or dictionary whose own checksums hold. Damage never leaves one so.
pub(super) fn is_intact(engine: &Engine, path: &Path) -> bool {
    let check = || {
        let mut archive = engine.open(open_plain(path)?)?;
        // Zeros at the end are accepted, but they make no new version.
        archive.check(Depth::Stored).map(|damage| damage.is_empty() && archive.layout().padding() == 0)
    };
    let is_dictionary =
        || path.extension().is_some_and(|it| it == "fcd") && path.is_file() && Dictionary::load(path).is_ok();
    check().unwrap_or(false) || is_dictionary()
}

/// Whether `path` is another archive than the one of `recorded_len` bytes, whether or not it is damaged too.
pub(super) fn is_other_archive(engine: &Engine, path: &Path, recorded_len: u64) -> bool {
    // No damage moves the end of an archive and all its frames to match.
    let is_complete =
        |layout: Layout| layout.damage().is_empty() && layout.stored_len() - layout.padding() != recorded_len;
    let is_complete_block = |len: u64| len != recorded_len && plain_len(path) == Some(len);
    layout_of(path).is_some_and(is_complete)
        || open_plain(path).ok().and_then(Layout::claimed_len).is_some_and(is_complete_block)
        || is_intact(engine, path)
}

/// Whether `path` is a longer archive that has nothing in common with the member of this number.
pub(super) fn is_unrelated_archive(
    path: &Path,
    recorded_len: u64,
    solver: &Solver<'_>,
    member: usize,
) -> bool {
    let reaches_further = |layout: Layout| {
        layout
            .blocks()
            .last()
            .is_some_and(|last| (2 * recorded_len..=layout.stored_len()).contains(&last.stored().end))
    };
    !solver.has_found_any_in(member) && layout_of(path).is_some_and(reaches_further)
}

fn layout_of(path: &Path) -> Option<Layout> {
    Layout::read(&mut open_plain(path).ok()?).ok()
}

/// Whether a file with no checksums of its own has been edited. A failing disk changes no time. A recovery file of
/// ours has the time that its file had, and another program's has a later one. `rebuild` writes the protected version.
pub(super) fn is_edited(
    path: &Path,
    recorded_len: u64,
    set: &SetFile,
    rebuild: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> bool {
    let Some(len) = plain_len(path) else { return false };
    let time_of = |path: &Path| path.metadata().and_then(|it| it.modified()).ok();
    let Some((now, then)) = time_of(path).zip(time_of(set.path())) else { return false };
    let is_same_len = len == recorded_len;
    let may_be_copy = now.duration_since(then).unwrap_or_else(|earlier| earlier.duration()) <= COPYING_TIME;
    let has_other_time = match (now > then, set.is_foreign()) {
        (true, false) => !(is_same_len && may_be_copy),
        (true, true) => !may_be_copy,
        // Another version may have been moved here with its time.
        (false, false) => !is_same_len && !may_be_copy,
        (false, true) => false,
    };
    let may_have_only_lost = is_same_len || (may_be_copy && len < recorded_len);
    let has_only_lost =
        || Forgiving::open(path).and_then(|now| rebuild(&mut Remnant(BufReader::new(now)))).is_ok();
    has_other_time && !(may_have_only_lost && has_only_lost())
}

/// Accepts only bytes of which its reader holds what is left after cutting and zeroing.
struct Remnant<R>(R);

impl<R: Read> Write for Remnant<R> {
    fn write(&mut self, protected: &[u8]) -> io::Result<usize> {
        let mut left = Vec::new();
        self.0.by_ref().take(protected.len() as u64).read_to_end(&mut left)?;
        match left.iter().zip(protected).all(|(now, then)| now == then || *now == 0) {
            true => Ok(protected.len()),
            false => Err(io::ErrorKind::InvalidData.into()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
