//! What goes into a pack.

use std::cell::RefCell;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::{fs, mem};

use super::index::{self, MAX_MEMBERS};
use crate::bundle::Bundle;
use crate::chooser::Chooser;
use crate::error::refusal;
use crate::path_filter::retain_with_folders;
use crate::sets::SetFile;
use crate::storage::names::{self, MAX_PATH_LEN, folder_of};
use crate::storage::{self, Owners, Peeker, narrowed};
use crate::tree::item::{self, Item, Kind};
use crate::{Content, Error, ErrorKind, InFile, Layout, PathFilter, Result};

/// The contents of `top/folder`, or of the zip or tar at `top`.
pub(crate) struct Listing<'a> {
    pub(super) top: &'a Path,
    pub(super) folder: &'a Path,
    bundle: Option<RefCell<Box<Bundle>>>,
    /// With paths from the folder, in their order.
    pub items: Vec<Item>,
    pub skipped: Vec<PathBuf>,
}

impl<'a> Listing<'a> {
    /// The filter sees paths from `top`. What `is_held`, by its path in the folder, is listed in spite of it.
    pub(crate) fn read(
        top: &'a Path,
        folder: &'a Path,
        filter: &PathFilter,
        is_held: impl Fn(&Path) -> bool,
    ) -> Result<Self> {
        let (full, mut found) = (top.join(folder), Vec::new());
        let enters = |path: &Path| filter.keeps_all() || filter.enters(&folder.join(path)) || is_held(path);
        for entry in item::walk_where(&full, Path::new(""), usize::MAX, enters) {
            found.push(entry?);
        }
        if !filter.keeps_all() {
            retain_with_folders(
                &mut found,
                |(path, _)| path,
                |(path, kind)| filter.keeps_item(&folder.join(path), kind.is_dir()) || is_held(path),
            );
        }
        let mut listing = Self { top, folder, bundle: None, items: Vec::new(), skipped: Vec::new() };
        require_room(found.iter().map(|(path, _)| &**path)).in_file(&full)?;
        for (path, _) in found {
            match Item::read(&full, path.clone())? {
                Some(item) => listing.items.push(item),
                None => listing.skipped.push(full.join(path)),
            }
        }
        Ok(listing)
    }

    pub(super) fn of_bundle(top: &'a Path, mut bundle: Box<Bundle>, filter: &PathFilter) -> Result<Self> {
        let mut items = mem::take(&mut bundle.items);
        retain_with_folders(
            &mut items,
            |item| &item.path,
            |item| filter.keeps_item(&item.path, item.kind == Kind::Folder),
        );
        require_room(items.iter().map(|item| &*item.path)).in_file(top)?;
        let skipped =
            bundle.skipped.iter().filter(|path| filter.keeps(path)).map(|path| top.join(path)).collect();
        Ok(Self { top, folder: Path::new(""), bundle: Some(bundle.into()), items, skipped })
    }

    /// Lets `consume` read one of the files to its end.
    pub(super) fn with_contents<T>(
        &self,
        item: &Item,
        consume: impl FnOnce(&mut dyn Read) -> Result<T>,
    ) -> Result<T> {
        match &self.bundle {
            Some(bundle) => bundle.borrow_mut().with_contents(item, true, consume),
            None => item.with_contents(&self.top.join(self.folder), consume),
        }
    }

    /// Reads any bytes of one of the files, unless it lies in a zip or a tar.
    pub(super) fn peek(&self, item: &Item) -> impl Fn(u64, usize) -> Vec<u8> + use<> {
        let peeker =
            self.bundle.is_none().then(|| Peeker::new(self.top.join(self.folder).join(&item.path), 0));
        move |offset, len| peeker.as_ref().map_or(Vec::new(), |it| it.read(offset, len))
    }

    /// The first `len` bytes of one of the files.
    pub(super) fn start_of(&self, item: &Item, len: u64) -> Result<Vec<u8>> {
        let mut start = Vec::with_capacity(len as usize);
        let mut read = |contents: &mut dyn Read| Ok(contents.take(len).read_to_end(&mut start)?);
        match &self.bundle {
            Some(bundle) => bundle.borrow_mut().with_contents(item, false, read)?,
            None => {
                let path = self.top.join(self.folder).join(&item.path);
                fs::File::open(&path)
                    .map_err(Error::from)
                    .and_then(|mut file| read(&mut file))
                    .in_file(path)?
            }
        };
        Ok(start)
    }

    /// Fails if it is that of a zip or tar which has changed since it was opened.
    pub(super) fn confirm_bundle(&self) -> Result<()> {
        self.bundle.iter().try_for_each(|bundle| bundle.borrow_mut().confirm())
    }

    pub(crate) fn source_len(&self) -> u64 {
        self.items.iter().map(|item| item.kind.size()).sum()
    }

    pub(crate) fn kind_of(&self, path: &Path) -> Option<&Kind> {
        self.items.binary_search_by(|item| names::order(&item.path, path)).ok().map(|at| &self.items[at].kind)
    }

    /// The widest permissions for the pack of a folder with this mode and these owners, and whose the pack is:
    /// nobody may read there what they could not read before.
    pub(crate) fn pack_access(&self, mode: u16, owners: Owners) -> (u16, Owners) {
        let in_group = |item: &Item| {
            if item.owners.group == owners.group {
                item.attributes.mode
            } else {
                narrowed(item.attributes.mode)
            }
        };
        let readers = self.items.iter().fold(mode & 0o044, |readers, item| readers & in_group(item));
        let owners = self.items.iter().fold(owners, |owners, item| owners.along_with(item.owners));
        (0o600 | readers | readers >> 1, owners)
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
        if self.bundle.is_some() {
            return storage::refuse_same_file(target, self.top);
        }
        let place = item::real_path(folder_of(target))?.join(target.file_name().unwrap_or_default());
        let inside = place.strip_prefix(item::real_path(self.top)?).ok();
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
        if self.bundle.is_some() {
            return storage::plain_len(file).is_some() && storage::is_same_file(file, self.top);
        }
        let Some(size) = storage::plain_len(file) else { return false };
        let mut alike = self.items.iter().filter(|item| item.kind == Kind::File(size));
        alike.any(|item| storage::is_same_file(file, &self.top.join(self.folder).join(&item.path)))
    }
}

fn require_room<'a>(mut paths: impl ExactSizeIterator<Item = &'a Path>) -> Result<()> {
    if paths.len() <= MAX_MEMBERS && paths.all(|path| path.as_os_str().len() <= MAX_PATH_LEN) {
        return Ok(());
    }
    let message = format!("a pack has at most {MAX_MEMBERS} members, with paths of {MAX_PATH_LEN} bytes");
    Err(Error::new(ErrorKind::Limit, message))
}
