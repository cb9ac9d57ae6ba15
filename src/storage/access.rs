//! Handing a file's owners and mode on, without showing it to more people than before.

use std::fs::Metadata;
use std::io;
use std::path::Path;

use super::{disk, system};

/// The user and the group that a mode speaks of, where they are known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Owners {
    pub user: Option<u32>,
    pub group: Option<u32>,
}

impl Owners {
    #[cfg_attr(not(unix), allow(unused_variables))]
    pub(crate) fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        return {
            use std::os::unix::fs::MetadataExt;
            Self { user: Some(metadata.uid()), group: Some(metadata.gid()) }
        };
        #[cfg(not(unix))]
        return Self::default();
    }

    /// For a file that also holds what `other` owns: it is given to no user who could not read all of that.
    pub(crate) fn along_with(self, other: Self) -> Self {
        Self { user: self.user.filter(|_| self.user == other.user), ..self }
    }
}

/// Keeps the group, or else narrows the mode. Run by root, it keeps the user too.
pub(super) fn share(path: &Path, mode: u16, owners: Owners) -> io::Result<()> {
    if owners == Owners::default() {
        return disk::set_mode(path, mode);
    }
    let now = Owners::of(&disk::lookup(path)?);
    let is_kept = owners.group == now.group || disk::set_owners(path, None, owners.group)?;
    disk::set_mode(path, if is_kept { mode } else { narrowed(mode) })?;
    // Last, since a file that has been given away may no longer be ours to change.
    if owners.user.is_some() && owners.user != now.user && system::is_root() {
        disk::set_owners(path, owners.user, None)?;
    }
    Ok(())
}

/// The widest mode that shows nobody more than `mode` does, whichever group the file is in.
pub(crate) fn narrowed(mode: u16) -> u16 {
    let everyone = mode & mode >> 3 & 0o7;
    mode & 0o1700 | everyone << 3 | everyone
}

/// What is left of the mode of `path` once its access list is heeded.
pub(super) fn allowed(path: &Path, mode: u16) -> u16 {
    let list = if mode & 0o077 == 0 { None } else { system::access_list(path) };
    list.map_or(mode, |list| within_list(mode, &list))
}

/// With a list, the middle digit of a mode is only the most that anyone named in it may have. And a user or group
/// can be named in order to have less than everybody else.
fn within_list(mode: u16, list: &[u8]) -> u16 {
    const NAMED_USER: u8 = 2;
    const OWN_GROUP: u8 = 4;
    const NAMED_GROUP: u8 = 8;
    let mask = mode >> 3 & 0o7;
    let mut group = mask;
    let mut others = mode & 0o7;
    for entry in list.get(4..).unwrap_or_default().chunks_exact(8) {
        let rights = u16::from(entry[2]) & mask;
        if matches!(entry[0], NAMED_USER | OWN_GROUP) {
            group &= rights;
        }
        if matches!(entry[0], NAMED_USER | NAMED_GROUP) {
            others &= rights;
        }
    }
    mode & !0o077 | group << 3 | others
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrowed_mode_gives_group_and_others_what_both_had() {
        let narrowed = [0o640, 0o604, 0o664, 0o751, 0o2775].map(narrowed);
        assert_eq!(narrowed, [0o600, 0o600, 0o644, 0o711, 0o755]);
    }

    #[test]
    fn a_mode_allows_nobody_more_than_the_access_list() {
        let within = |mode, entries: &[(u8, u8)]| {
            let entries = entries.iter().flat_map(|&(tag, rights)| [tag, 0, rights, 0, 0, 0, 0, 0]);
            within_list(mode, &[2, 0, 0, 0].into_iter().chain(entries).collect::<Vec<u8>>())
        };
        assert_eq!(within(0o640, &[(1, 6), (2, 4), (4, 0), (16, 4), (32, 0)]), 0o600);
        assert_eq!(within(0o664, &[(1, 6), (2, 6), (4, 4), (16, 6), (32, 4)]), 0o644);
        assert_eq!(within(0o644, &[(1, 6), (2, 0), (4, 4), (16, 4), (32, 4)]), 0o600);
        assert_eq!(within(0o644, &[(1, 6), (4, 4), (8, 0), (16, 4), (32, 4)]), 0o640);
    }
}
