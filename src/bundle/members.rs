//! The names in a zip or tar, which may be anything, as the items of a tree.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use filetime::FileTime;

use crate::error::refusal;
use crate::storage::Attributes;
use crate::storage::names::{self, MAX_PATH_LEN};
use crate::tree::item::{Item, Kind};
use crate::{Error, Result, display_path};

/// For a folder that only the names of its contents show.
const FOLDER_MODE: u16 = 0o755;

#[derive(Default)]
pub(super) struct Members {
    items: BTreeMap<PathBuf, (Kind, Attributes)>,
    skipped: BTreeSet<PathBuf>,
}

impl Members {
    /// Returns the member's path.
    pub(super) fn add(&mut self, name: &[u8], kind: Kind, attributes: Attributes) -> Result<PathBuf> {
        let path = path_of(name);
        // The top folder may have an entry of its own, as `.` or `/`.
        if kind == Kind::Folder && path.components().all(|part| part == Component::RootDir) {
            return Ok(path);
        }
        if !names::stays_inside(&path) || name.contains(&0) {
            let why = match path.has_root() {
                true => "has an absolute path",
                false if name.len() > MAX_PATH_LEN => "has a path of more than 4096 bytes",
                false => "has `..` in its path, or no usable name",
            };
            return Err(refused(name, why));
        }
        if let Kind::Link(target) = &kind {
            let target = target.as_os_str().as_encoded_bytes();
            if !(1..=MAX_PATH_LEN).contains(&target.len()) || target.contains(&0) {
                return Err(refused(name, "is a link with no usable target"));
            }
        }
        match self.items.insert(path.clone(), (kind.clone(), attributes)) {
            Some((earlier, _)) if earlier != kind || matches!(kind, Kind::File(_)) => {
                Err(refused(name, "is there twice"))
            }
            _ => Ok(path),
        }
    }

    pub(super) fn skip(&mut self, name: &[u8]) {
        self.skipped.insert(path_of(name));
    }

    pub(super) fn has_skipped(&self, name: &[u8]) -> bool {
        self.skipped.contains(&path_of(name))
    }

    pub(super) fn kind_of(&self, path: &Path) -> Option<&Kind> {
        self.items.get(path).map(|(kind, _)| kind)
    }

    /// The items in order, and the names that were skipped.
    pub(super) fn finish(self) -> Result<(Vec<Item>, Vec<PathBuf>)> {
        let mut items: Vec<Item> = Vec::with_capacity(self.items.len());
        let item = |path: &Path, kind, attributes| Item {
            path: path.into(),
            kind,
            attributes,
            owners: Default::default(),
            changed: FileTime::zero(),
        };
        let mut sorted = Vec::from_iter(self.items);
        sorted.sort_by(|one, other| names::order(&one.0, &other.0));
        for (path, (kind, attributes)) in sorted {
            let last = items.last();
            if last.is_some_and(|last| last.kind != Kind::Folder && path.starts_with(&last.path)) {
                return Err(refused(&names::to_bytes(&path), "lies inside a file or a link"));
            }
            let is_new = |it: &&Path| {
                !it.as_os_str().is_empty() && !last.is_some_and(|last| last.path.starts_with(it))
            };
            let implied: Vec<&Path> = path.ancestors().skip(1).take_while(is_new).collect();
            let folder = Attributes { mode: FOLDER_MODE, ..attributes };
            items.extend(implied.into_iter().rev().map(|path| item(path, Kind::Folder, folder)));
            items.push(item(&path, kind, attributes));
        }
        Ok((items, Vec::from_iter(self.skipped)))
    }
}

/// The kind of an entry whose name ends in `/`. Taking one with contents for a folder would lose them.
pub(super) fn folder(name: &[u8], len: u64) -> Result<Kind> {
    if len > 0 { Err(refused(name, "is named as a folder, but holds data")) } else { Ok(Kind::Folder) }
}

pub(super) fn path_of(name: &[u8]) -> PathBuf {
    names::tidy(&names::from_bytes(name))
}

pub(super) fn refused(name: &[u8], why: &str) -> Error {
    refusal(format!("the member `{}` {why}", display_path(&names::from_bytes(name))))
}
