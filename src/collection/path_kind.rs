//! Telling what a path is.

use std::io::Read;
use std::path::Path;

use crate::store::manifest::Manifest;
use crate::{Content, storage};

/// What a path holds, by its first bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PathKind {
    /// An archive of one file.
    Archive,
    /// A pack.
    Pack,
    /// A dictionary.
    Dictionary,
    /// A batch's target.
    Store,
    /// Any other folder.
    Folder,
    /// Anything else, or what cannot be looked at without harm, such as a pipe.
    Other,
}

impl PathKind {
    /// Looks at `path`.
    #[must_use]
    pub fn of(path: &Path) -> Self {
        if path.is_dir() {
            return if Manifest::is_in(path) { Self::Store } else { Self::Folder };
        }
        let mut start = Vec::new();
        if storage::plain_len(path).is_some() {
            let _ = storage::open(path).and_then(|file| file.take(4).read_to_end(&mut start));
        }
        Self::of_start(&start)
    }

    pub(crate) fn of_start(start: &[u8]) -> Self {
        match Content::of_start(start) {
            Some(Content::Pack) => Self::Pack,
            Some(_) => Self::Archive,
            None if start.starts_with(crate::folders::DICTIONARY_SIGNATURE) => Self::Dictionary,
            None => Self::Other,
        }
    }
}
