//! Putting many files on disk at once.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use super::disk;
use super::staged::Closed;
use crate::{InFile, Result};

/// One call for the whole file system beats more small ones than this, but also waits for other programs' data.
const FEW: usize = 32;

/// Syncs files of one staging folder.
pub(crate) fn sync_closed(files: &[&Closed]) -> Result<()> {
    if files.len() > FEW && disk::sync_file_system(files[0].path()).in_file(&files[0].target)? {
        return Ok(());
    }
    let sync = |file: &Closed| disk::sync(&disk::open_to_sync(file.path())?);
    files.iter().try_for_each(|file| sync(file).in_file(&file.target))
}

/// Makes the renames and removals in these folders survive a power cut.
pub(crate) fn sync_folders<'a>(folders: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let mut by_disk = BTreeMap::<_, Vec<_>>::new();
    for folder in folders {
        by_disk.entry(disk_of(folder).in_file(folder)?).or_default().push(folder);
    }
    for folders in by_disk.into_values() {
        if folders.len() <= FEW || !disk::sync_file_system(folders[0]).in_file(folders[0])? {
            folders.iter().try_for_each(|folder| disk::sync_folder(folder).in_file(folder))?;
        }
    }
    Ok(())
}

#[cfg_attr(not(unix), allow(unused_variables))]
fn disk_of(folder: &Path) -> io::Result<u64> {
    #[cfg(unix)]
    return disk::follow(folder).map(|it| std::os::unix::fs::MetadataExt::dev(&it));
    #[cfg(not(unix))]
    return Ok(0);
}
