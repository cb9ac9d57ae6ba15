//! What goes into a pack.

use std::fs;
use std::path::{Path, PathBuf};

use super::index::{self, MAX_MEMBERS};
use crate::error::refusal;
use crate::sets::SetFile;
use crate::storage::names::{MAX_PATH_LEN, folder_of};
use crate::storage::{self, Group, narrowed};
use crate::tree::chooser::Chooser;
use crate::tree::item::{self, Item, Kind};
use crate::{Content, Error, ErrorKind, Layout, Result};

/// The contents of `top/folder`.
pub(crate) struct Listing<'a> {
    pub(super) top: &'a Path,
    pub(super) folder: &'a Path,
    /// With paths from the folder, in their order.
    pub items: Vec<Item>,
    pub skipped: Vec<PathBuf>,
}

impl<'a> Listing<'a> {
    pub(crate) fn read(top: &'a Path, folder: &'a Path) -> Result<Self> {
        let (full, mut listing) =
            (top.join(folder), Self { top, folder, items: Vec::new(), skipped: Vec::new() });
        for found in item::walk(&full, Path::new(""), usize::MAX) {
            let (path, _) = found?;
            if listing.items.len() == MAX_MEMBERS || path.as_os_str().len() > MAX_PATH_LEN {
                let message =
                    format!("a pack has at most {MAX_MEMBERS} members, with paths of {MAX_PATH_LEN} bytes");
                return Err(Error::new(ErrorKind::Limit, message).in_file(&full));
            }
            match Item::read(&full, path.clone())? {
                Some(item) => listing.items.push(item),
                None => listing.skipped.push(full.join(path)),
            }
        }
        Ok(listing)
    }

    pub(crate) fn source_len(&self) -> u64 {
        self.items.iter().map(|item| item.kind.size()).sum()
    }

    pub(crate) fn kind_of(&self, path: &Path) -> Option<&Kind> {
        self.items.binary_search_by(|item| item.path.as_path().cmp(path)).ok().map(|at| &self.items[at].kind)
    }

    /// The widest permissions for the pack of a folder with this mode and group, in that group: nobody may read
    /// there what they could not read before.
    pub(crate) fn pack_mode(&self, mode: u16, group: Group) -> u16 {
        let in_group = |item: &Item| {
            if item.group == group { item.attributes.mode } else { narrowed(item.attributes.mode) }
        };
        let readers = self.items.iter().fold(mode & 0o044, |readers, item| readers & in_group(item));
        0o600 | readers | readers >> 1
    }

    /// Bytes that change whenever the pack would, unless only a file's contents do.
    pub(crate) fn fingerprint(&self, chooser: &Chooser) -> Vec<u8> {
        let mut bytes = index::encode(&self.items, &vec![0; self.items.len()]);
        for item in &self.items {
            bytes.extend(chooser.for_file(&self.folder.join(&item.path)).text.bytes().chain([0]));
        }
        bytes
    }

    /// Fails if a file has changed since it was listed.
    pub(crate) fn confirm(&self) -> Result<()> {
        let full = self.top.join(self.folder);
        self.items.iter().try_for_each(|item| item.confirm(&full))
    }

    /// An earlier pack or its recovery file at `target` is left out. Any other file of the folder would be lost under the new one.
    pub(super) fn leave_out(&mut self, target: &Path) -> Result<()> {
        let place = fs::canonicalize(folder_of(target))?.join(target.file_name().unwrap_or_default());
        let inside = place.strip_prefix(fs::canonicalize(self.top)?).ok();
        let is_pack = || {
            storage::open(target)
                .is_ok_and(|mut it| Layout::read(&mut it).is_ok_and(|it| it.content() == Content::Pack))
                || SetFile::read_names(target).is_ok_and(|set| set.note.is_some())
        };
        match self.items.iter().position(|item| Some(&*item.path) == inside) {
            Some(number) if self.items[number].kind.is_file() && is_pack() => drop(self.items.remove(number)),
            None if !self.holds(target) => {}
            _ => return Err(refusal("the output is one of the files to be packed; choose another")),
        }
        Ok(())
    }

    /// Whether `file` is one of the files, under any name.
    pub(super) fn holds(&self, file: &Path) -> bool {
        let Some(size) = storage::plain_len(file) else { return false };
        let mut alike = self.items.iter().filter(|item| item.kind == Kind::File(size));
        alike.any(|item| storage::is_same_file(file, &self.top.join(self.folder).join(&item.path)))
    }
}
