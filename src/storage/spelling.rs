//! Finding the names that a disk takes for one, such as `Page.txt` and `page.txt` on exFAT.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::disk;
use super::names::folded;
use super::safe_names::safe_path;
use super::staged::PRIVATE;
use super::temporary::Temporary;
use crate::error::refusal;
use crate::{Error, InFile, Result, display_path};

/// The paths that cannot be written, each with the earlier one that has its place.
#[derive(Debug, Default)]
pub(crate) struct Clashes(BTreeMap<PathBuf, PathBuf>);

impl Clashes {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The path that has the place of `path`, or of a folder above it.
    pub(crate) fn holder(&self, path: &Path) -> Option<&Path> {
        path.ancestors()
            .take_while(|_| !self.0.is_empty())
            .find_map(|it| self.0.get(it))
            .map(PathBuf::as_path)
    }
}

pub(crate) fn clash_error(holder: &Path) -> Error {
    let holder = display_path(holder);
    refusal(format!("is not written, since the target's disk cannot tell it apart from {holder}"))
}

/// Tries `count` paths, folders among them, on the disk under `top`. Of those that it takes for one, the first wins.
///
/// Each disk has rules of its own, so names that any might confuse are tried there. Few trees have such names.
pub(crate) fn clashes(top: &Path, count: usize, path_of: impl Fn(usize) -> PathBuf) -> Result<Clashes> {
    let key = |path: PathBuf| {
        let mut hasher = DefaultHasher::new();
        (path.parent().map(Path::as_os_str), safe_path(&path).file_name().map(folded)).hash(&mut hasher);
        hasher.finish()
    };
    let mut keys: Vec<(u64, usize)> = (0..count).map(|number| (key(path_of(number)), number)).collect();
    keys.sort_unstable();
    let mut by_folder = BTreeMap::<PathBuf, Vec<PathBuf>>::new();
    for alike in keys.chunk_by(|one, other| one.0 == other.0).filter(|alike| alike.len() > 1) {
        let paths: Vec<PathBuf> = alike.iter().map(|&(_, number)| path_of(number)).collect();
        if paths.iter().any(|path| *path != paths[0]) {
            by_folder.entry(paths[0].parent().unwrap_or(top).into()).or_default().extend(paths);
        }
    }
    let mut found = Clashes::default();
    for (folder, paths) in by_folder {
        try_out(top, &safe_path(&folder), &paths, &mut found).in_file(top.join(folder))?;
    }
    Ok(found)
}

/// Makes a file of each name, which holds its number, in a temporary folder on the disk of `top/folder`.
fn try_out(top: &Path, folder: &Path, paths: &[PathBuf], found: &mut Clashes) -> io::Result<()> {
    let below = |above: &PathBuf, name| {
        Some(above.join(name)).filter(|it| disk::lookup(it).is_ok_and(|it| it.is_dir()))
    };
    let mut names = folder.iter();
    let mut existing: Vec<_> =
        std::iter::successors(Some(top.to_owned()), |it| below(it, names.next()?)).collect();
    let ((), trial) = loop {
        match Temporary::new(&existing.pop().unwrap_or_default(), disk::make_folder) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied && !existing.is_empty() => {}
            made => break made?,
        }
    };
    for (number, path) in paths.iter().enumerate() {
        let safe = safe_path(path);
        let name = safe.file_name().unwrap_or_default();
        match trial.child(name, |place| disk::create_new(place, PRIVATE)) {
            Ok((file, mut kept)) => {
                kept.mark_renamed();
                disk::write_all(&file, &number.to_le_bytes()).and_then(|()| disk::close(file))?;
            }
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                let mut first = [0; size_of::<usize>()];
                disk::open(&trial.path().join(name))?.read_exact(&mut first)?;
                let holder = paths.get(usize::from_le_bytes(first)).filter(|holder| *holder != path);
                found.0.extend(holder.map(|holder| (path.clone(), holder.clone())));
            }
            // The disk takes no such name, as the real file will find.
            Err(error) if is_bad_name(&error) => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

fn is_bad_name(error: &io::Error) -> bool {
    #[cfg(unix)]
    if error.raw_os_error() == Some(libc::EILSEQ) {
        return true;
    }
    matches!(
        error.kind(),
        io::ErrorKind::InvalidFilename | io::ErrorKind::InvalidInput | io::ErrorKind::NotFound
    )
}
