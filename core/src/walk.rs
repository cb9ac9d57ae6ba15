//! Listing a tree, in the same order on every machine.

use std::fs::FileType;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::Error;

/// A folder that could not be listed.
#[derive(Debug)]
pub struct Unlisted {
    /// The folder, or the entry in it.
    pub path: PathBuf,
    /// The system's reason.
    pub cause: io::Error,
}

impl From<Unlisted> for Error {
    fn from(Unlisted { path, cause }: Unlisted) -> Self {
        Self::from(cause).in_file(path)
    }
}

/// What lies in `folder`, down to `max_depth` levels: each folder before its contents, and names in the order of
/// their bytes. Paths start with `folder`, and links below it are not followed. What `keeps` refuses is left out,
/// with all that it holds.
pub fn walk<F: FnMut(&Path, FileType) -> bool>(
    folder: &Path,
    max_depth: usize,
    mut keeps: F,
) -> impl Iterator<Item = Result<(PathBuf, FileType), Unlisted>> + use<F> {
    // Siblings differ only in their names, and whole paths compare faster than names can be cut out.
    let entries = WalkDir::new(folder).min_depth(1).max_depth(max_depth);
    let entries = entries.sort_by(|a, b| a.path().as_os_str().cmp(b.path().as_os_str())).into_iter();
    let folder = folder.to_owned();
    entries.filter_entry(move |entry| keeps(entry.path(), entry.file_type())).map(move |entry| match entry {
        Ok(entry) => {
            let kind = entry.file_type();
            Ok((entry.into_path(), kind))
        }
        Err(error) => Err(Unlisted {
            path: error.path().unwrap_or(&folder).to_owned(),
            cause: error.into_io_error().unwrap_or_else(|| io::Error::other("the folders form a loop")),
        }),
    })
}
