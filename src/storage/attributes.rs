//! Permissions and times, and handing them on without showing a file to more people than before.

use std::fs::Metadata;
use std::io;
use std::path::Path;

use filetime::FileTime;
use serde::{Deserialize, Serialize};

use super::disk;

/// The group that a mode's middle digit speaks of, where that is known.
pub(crate) type Group = Option<u32>;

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

    pub(super) fn give_to_file(self, path: &Path, group: Group) -> io::Result<()> {
        self.give_time(path)?;
        share(path, self.mode & Self::FILE_BITS, group)
    }

    pub(super) fn give_to_folder(self, path: &Path, group: Group) -> io::Result<()> {
        self.give_time(path)?;
        share(path, self.mode & Self::FOLDER_BITS, group)
    }

    /// Makes a folder of archives as private as its original, but open to later runs.
    pub(crate) fn give_to_mirror(self, path: &Path, group: Group) -> io::Result<()> {
        share(path, self.mode & 0o2777 | 0o700, group)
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

/// Keeps the group, or else narrows the mode.
pub(super) fn share(path: &Path, mode: u16, group: Group) -> io::Result<()> {
    let is_kept = match group {
        Some(id) => group_of(&disk::lookup(path)?) == group || disk::set_group(path, id)?,
        None => true,
    };
    disk::set_mode(path, if is_kept { mode } else { narrowed(mode) })
}

/// The widest mode that shows nobody more than `mode` does, whichever group the file is in.
pub(crate) fn narrowed(mode: u16) -> u16 {
    let everyone = mode & mode >> 3 & 0o7;
    mode & 0o1700 | everyone << 3 | everyone
}

#[cfg_attr(not(unix), allow(unused_variables))]
pub(crate) fn group_of(metadata: &Metadata) -> Group {
    #[cfg(unix)]
    return Some(std::os::unix::fs::MetadataExt::gid(metadata));
    #[cfg(not(unix))]
    return None;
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

/// Moves a file's change time to now, and changes nothing else.
pub(crate) fn mark_checked(path: &Path, metadata: &Metadata) -> io::Result<()> {
    // On Windows the creation time stands for it, which this would not move.
    if cfg!(windows) { Ok(()) } else { Attributes::of(metadata).give_time(path) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_narrowed_mode_gives_group_and_others_what_both_had() {
        let narrowed = [0o640, 0o604, 0o664, 0o751, 0o2775].map(super::narrowed);
        assert_eq!(narrowed, [0o600, 0o600, 0o644, 0o711, 0o755]);
    }
}
