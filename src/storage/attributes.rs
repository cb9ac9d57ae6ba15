//! Permissions and times.

use std::fs::Metadata;
use std::io;
use std::path::Path;

use filetime::FileTime;
use serde::{Deserialize, Serialize};

use super::access::{self, Owners, share};
use super::disk;

/// The permissions and modification time of an item.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Attributes {
    pub mode: u16,
    pub mtime: i64,
    pub mtime_ns: u32,
}

impl Attributes {
    pub(crate) const MODE_BITS: u16 = 0o7777;
    /// What is given back. Set-user-ID would mean something else under a new owner.
    pub(crate) const FILE_BITS: u16 = 0o777;
    pub(crate) const FOLDER_BITS: u16 = 0o3777;

    pub(crate) fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let mode = std::os::unix::fs::MetadataExt::mode(metadata) as u16 & Self::MODE_BITS;
        #[cfg(not(unix))]
        let mode = (if metadata.is_dir() { 0o555 } else { 0o444 })
            | (if metadata.permissions().readonly() { 0 } else { 0o200 });
        let time = FileTime::from_last_modification_time(metadata);
        Self { mode, mtime: time.unix_seconds(), mtime_ns: time.nanoseconds() }
    }

    /// Like [`of`](Self::of), for what is handed on to a copy of the item at `path`. The copy has no access list, so
    /// its mode allows no more than the list does.
    pub(crate) fn to_hand_on(path: &Path, metadata: &Metadata) -> Self {
        let attributes = Self::of(metadata);
        let mode =
            if metadata.is_symlink() { attributes.mode } else { access::allowed(path, attributes.mode) };
        Self { mode, ..attributes }
    }

    pub(super) fn give_to_file(self, path: &Path, owners: Owners) -> io::Result<()> {
        self.give_time(path)?;
        share(path, self.mode & Self::FILE_BITS, owners)
    }

    pub(super) fn give_to_folder(self, path: &Path, owners: Owners) -> io::Result<()> {
        self.give_time(path)?;
        share(path, self.mode & Self::FOLDER_BITS, owners)
    }

    /// Makes a folder of archives as private as its original, but open to later runs.
    pub(crate) fn give_to_mirror(self, path: &Path, owners: Owners) -> io::Result<()> {
        share(path, self.mode & 0o2777 | 0o700, owners)
    }

    pub(super) fn give_time(self, path: &Path) -> io::Result<()> {
        disk::set_time(path, self.time())
    }

    pub(super) fn time(self) -> FileTime {
        // Windows counts from 1601 to 30827, and a time outside that would overflow.
        let seconds =
            if cfg!(windows) { self.mtime.clamp(-11_644_473_599, 910_670_515_199) } else { self.mtime };
        FileTime::from_unix_time(seconds, self.mtime_ns.min(999_999_999))
    }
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

/// What shows that a file has been changed or replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stamp(u64, Attributes, FileTime);

impl Stamp {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        Self(metadata.len(), Attributes::of(metadata), change_time(metadata))
    }

    /// `None` if nothing is at `path`.
    pub(crate) fn at(path: &Path) -> Option<Self> {
        disk::lookup(path).ok().as_ref().map(Self::of)
    }
}

/// Moves a file's change time to now, and changes nothing else.
pub(crate) fn mark_checked(path: &Path, metadata: &Metadata) -> io::Result<()> {
    // On Windows the creation time stands for it, which this would not move.
    if cfg!(windows) { Ok(()) } else { Attributes::of(metadata).give_time(path) }
}
