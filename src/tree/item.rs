//! The files, folders and links of a source tree.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use filetime::FileTime;
use serde::{Deserialize, Serialize};
use walkdir::WalkDir;

use super::refusal;
use crate::{Error, InFile, Result};

/// The permissions and modification time of an item.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Attributes {
    pub mode: u16,
    pub mtime: i64,
    pub mtime_ns: u32,
}

impl Attributes {
    pub(crate) const MODE_BITS: u16 = 0o7777;

    pub(crate) fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let mode = std::os::unix::fs::MetadataExt::mode(metadata) as u16 & Self::MODE_BITS;
        #[cfg(not(unix))]
        let mode = (if metadata.is_dir() { 0o555 } else { 0o444 })
            | (if metadata.permissions().readonly() { 0 } else { 0o200 });
        let time = FileTime::from_last_modification_time(metadata);
        Self { mode, mtime: time.unix_seconds(), mtime_ns: time.nanoseconds() }
    }

    /// Some network and FAT file systems keep neither time nor mode, which is no reason to lose the data.
    pub(crate) fn give_to_file(self, path: &Path) {
        self.give_time(path);
        // Set-user-ID would mean something else under a new owner.
        set_mode(path, self.mode & 0o777);
    }

    pub(crate) fn give_to_folder(self, path: &Path) {
        self.give_time(path);
        set_mode(path, self.mode & 0o3777);
    }

    /// Makes a folder of archives as private as its original, but open to later runs.
    pub(crate) fn give_to_mirror(self, path: &Path) {
        set_mode(path, self.mode & 0o2777 | 0o700);
    }

    /// Does not follow a link.
    pub(crate) fn give_time(self, path: &Path) {
        let time = FileTime::from_unix_time(self.mtime, self.mtime_ns.min(999_999_999));
        let _ = filetime::set_symlink_file_times(path, FileTime::now(), time);
    }
}

pub(crate) fn set_mode(path: &Path, mode: u16) {
    #[cfg(unix)]
    let _ = fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(mode.into()));
    #[cfg(not(unix))]
    let _ = fs::metadata(path).and_then(|metadata| {
        let mut permissions = metadata.permissions();
        permissions.set_readonly(mode & 0o200 == 0);
        fs::set_permissions(path, permissions)
    });
}

/// When anything about a file last changed. Unlike the modification time, no program can set it back.
pub(crate) fn change_time(metadata: &Metadata) -> FileTime {
    #[cfg(unix)]
    return {
        use std::os::unix::fs::MetadataExt;
        FileTime::from_unix_time(metadata.ctime(), metadata.ctime_nsec() as u32)
    };
    #[cfg(not(unix))]
    return FileTime::from_creation_time(metadata).unwrap_or(FileTime::zero());
}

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
}

#[derive(Clone, Debug)]
pub(crate) struct Item {
    /// From the top of the tree.
    pub path: PathBuf,
    pub kind: Kind,
    pub attributes: Attributes,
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
        Ok(Some(Self { path, kind, attributes: Attributes::of(&metadata), changed: change_time(&metadata) }))
    }

    /// Lets `consume` read the file to its end, and fails if it is no longer what was listed.
    pub(crate) fn with_contents<T>(
        &self,
        top: &Path,
        consume: impl FnOnce(&mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        let path = top.join(&self.path);
        let read = || {
            let mut input = File::open(&path)?.take(self.kind.size());
            let result = consume(&mut input)?;
            let now = input.get_ref().metadata()?;
            let is_same = now.len() == self.kind.size() && Attributes::of(&now) == self.attributes;
            if !is_same || input.limit() > 0 || input.get_mut().read(&mut [0])? > 0 {
                return Err(refusal("changed while it was read; try again when nothing writes to it"));
            }
            Ok(result)
        };
        read().in_file(&path)
    }
}

/// The paths below `top/start`, from `top`, each folder before its contents and in the order of their bytes.
/// Links are not followed.
pub(crate) fn walk<'a>(
    top: &'a Path,
    start: &Path,
    max_depth: usize,
) -> impl Iterator<Item = Result<(PathBuf, fs::FileType)>> + use<'a> {
    let entries = WalkDir::new(top.join(start)).min_depth(1).max_depth(max_depth);
    // Siblings differ only in their names, and whole paths compare faster than names can be cut out.
    let entries = entries.sort_by(|a, b| a.path().as_os_str().cmp(b.path().as_os_str()));
    entries.into_iter().map(move |entry| match entry {
        Ok(entry) => Ok((entry.path().strip_prefix(top).unwrap_or(entry.path()).into(), entry.file_type())),
        Err(error) => {
            let path = error.path().unwrap_or(top).to_owned();
            let error = error.into_io_error().unwrap_or_else(|| io::Error::other("the folders form a loop"));
            Err(Error::from(error).in_file(path))
        }
    })
}

/// Whether one of the folders between `top` and `top/path` is a link.
pub(crate) fn is_behind_link(top: &Path, path: &Path) -> bool {
    path.ancestors().skip(1).any(|folder| !folder.as_os_str().is_empty() && top.join(folder).is_symlink())
}

pub(crate) fn require_folder(path: &Path) -> Result<()> {
    if fs::metadata(path).in_file(path)?.is_dir() {
        return Ok(());
    }
    Err(refusal("is not a folder; `filterchain run` and `restore` take single files").in_file(path))
}
