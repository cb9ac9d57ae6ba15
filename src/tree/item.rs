//! The files, folders and links of a source tree.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use filetime::FileTime;

use crate::error::refusal;
use crate::storage::{Attributes, Owners, SteadyFile, change_time, is_same_folder, refuse_url};
use crate::{InFile, Remedy, Result};

/// What a member of a pack is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A folder.
    Folder,
    /// A file of this many bytes.
    File(u64),
    /// A symbolic link to this path.
    Link(PathBuf),
}

impl Kind {
    /// The bytes of a file; 0 for the others.
    #[must_use]
    pub fn size(&self) -> u64 {
        if let Self::File(len) = self { *len } else { 0 }
    }

    pub(crate) fn is_file(&self) -> bool {
        matches!(self, Self::File(_))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    /// From the top of the tree.
    pub path: PathBuf,
    pub kind: Kind,
    pub attributes: Attributes,
    pub owners: Owners,
    pub changed: FileTime,
}

impl Item {
    /// `None` for a pipe, socket or device.
    pub(crate) fn read(top: &Path, path: PathBuf) -> Result<Option<Self>> {
        let full = top.join(&path);
        let metadata = fs::symlink_metadata(&full).in_file(&full)?;
        let kind = match metadata.file_type() {
            kind if kind.is_dir() => Kind::Folder,
            kind if kind.is_file() => Kind::File(metadata.len()),
            kind if kind.is_symlink() => Kind::Link(fs::read_link(&full).in_file(&full)?),
            _ => return Ok(None),
        };
        let attributes = Attributes::to_hand_on(&full, &metadata);
        let owners = Owners::of(&metadata);
        Ok(Some(Self { path, kind, attributes, owners, changed: change_time(&metadata) }))
    }

    /// Lets `consume` read the file to its end, and fails if it is no longer what was listed.
    pub(crate) fn with_contents<T>(
        &self,
        top: &Path,
        consume: impl FnOnce(&mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        let path = top.join(&self.path);
        let read = || {
            let mut input = SteadyFile::open(&path)?.take(self.kind.size());
            let result = consume(&mut input)?;
            let (unread, mut file) = (input.limit(), input.into_inner());
            let is_listed = file.opened().len() == self.kind.size()
                && Attributes::to_hand_on(&path, file.opened()) == self.attributes;
            if !is_listed || unread > 0 || file.read(&mut [0])? > 0 {
                return Err(SteadyFile::changed());
            }
            file.confirm().map(|()| result)
        };
        read().in_file(&path)
    }

    /// Fails if anything about a file has changed since it was listed.
    pub(crate) fn confirm(&self, top: &Path) -> Result<()> {
        let path = top.join(&self.path);
        match self.kind.is_file() && change_time(&fs::symlink_metadata(&path).in_file(&path)?) != self.changed
        {
            true => Err(SteadyFile::changed().in_file(path)),
            false => Ok(()),
        }
    }
}

/// The paths below `top/start`, from `top`, each folder before its contents and in the order of their bytes.
/// Links are not followed.
pub(crate) fn walk<'a>(
    top: &'a Path,
    start: &Path,
    max_depth: usize,
) -> impl Iterator<Item = Result<(PathBuf, fs::FileType)>> + use<'a> {
    walk_where(top, start, max_depth, |_| true)
}

/// Like [`walk`], without the folders that `enters` refuses, by their paths from `top`.
pub(crate) fn walk_where<'a, F: Fn(&Path) -> bool>(
    top: &'a Path,
    start: &Path,
    max_depth: usize,
    enters: F,
) -> impl Iterator<Item = Result<(PathBuf, fs::FileType)>> + use<'a, F> {
    let keeps = move |path: &Path, kind: fs::FileType| {
        !kind.is_dir() || enters(path.strip_prefix(top).unwrap_or(path))
    };
    filterchain_core::walk::walk(&top.join(start), max_depth, keeps).map(move |found| {
        let (path, kind) = found?;
        Ok((path.strip_prefix(top).unwrap_or(&path).into(), kind))
    })
}

/// Whether one of the folders between `top` and `top/path` is a link.
pub(crate) fn is_behind_link(top: &Path, path: &Path) -> bool {
    path.ancestors().skip(1).any(|folder| !folder.as_os_str().is_empty() && top.join(folder).is_symlink())
}

pub(crate) fn require_folder(path: &Path) -> Result<()> {
    refuse_url(path)?;
    if fs::metadata(path).in_file(path)?.is_dir() {
        return Ok(());
    }
    Err(refusal("is not a folder").with_remedy(Remedy::UseFileCall).in_file(path))
}

/// Fails unless `source` is a folder, and neither folder lies in the other.
pub(crate) fn require_apart(source: &Path, target: &Path) -> Result<()> {
    require_folder(source).and_then(|()| refuse_url(target))?;
    let (from, to) = (real_path(source).in_file(source)?, resolve(target).in_file(target)?);
    if lies_in(&from, &to) || lies_in(&to, &from) {
        let message = format!("the target must lie apart from the source, {}", crate::display_path(source));
        return Err(crate::Error::usage(message).in_file(target));
    }
    Ok(())
}

/// A folder has other names on a disk that folds case, and where it is mounted twice.
fn lies_in(inner: &Path, outer: &Path) -> bool {
    inner.ancestors().any(|folder| folder == outer || is_same_folder(folder, outer))
}

/// Like `canonicalize`, also for a user who may not pass through the folders above the working one, as after `sudo -u`.
pub(crate) fn real_path(path: &Path) -> std::io::Result<PathBuf> {
    let needs_no_lookup = || path.exists() && !path.ancestors().any(Path::is_symlink);
    match fs::canonicalize(path) {
        Err(error) if error.kind() == std::io::ErrorKind::PermissionDenied && needs_no_lookup() => {
            resolve(path)
        }
        real => real,
    }
}

/// Like `canonicalize`, for a path that need not exist yet.
fn resolve(path: &Path) -> std::io::Result<PathBuf> {
    let mut resolved = PathBuf::new();
    for part in std::path::absolute(path)?.components() {
        match fs::canonicalize(resolved.join(part)) {
            Ok(real) => resolved = real,
            Err(_) if part == std::path::Component::ParentDir => _ = resolved.pop(),
            Err(_) => resolved.push(part),
        }
    }
    Ok(resolved)
}
