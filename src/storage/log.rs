//! Files that several runs share: a lock, and a log that only grows.

use std::fs::{File, OpenOptions};
use std::io::{self, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::disk;
use super::names::folder_of;
use crate::{Error, InFile, Result};

/// Held until it is dropped. The system frees the lock of a run that dies.
#[derive(Debug)]
pub(crate) struct Lock {
    _file: File,
}

impl Lock {
    /// Waits for the other holders. The file is made if need be.
    pub(crate) fn exclusive(path: &Path) -> Result<Self> {
        // Windows locks no file that is open only for appending.
        let file =
            disk::open_with(OpenOptions::new().read(true).append(true).create(true), path).in_file(path)?;
        let explain = |error: io::Error| Error::from(error).at("a batch needs a file system with file locks");
        disk::lock(&file).map_err(explain).in_file(path)?;
        Ok(Self { _file: file })
    }

    /// Waits for a writer. Read-only media have none, so a lock that cannot be had is no error.
    pub(crate) fn shared(path: &Path) -> Option<Self> {
        // Opening a pipe would wait for ever.
        let file = path.is_file().then(|| disk::open(path).ok())??;
        file.lock_shared().ok().map(|()| Self { _file: file })
    }
}

#[derive(Debug)]
pub(crate) struct Log {
    file: File,
    path: PathBuf,
}

impl Log {
    /// A new log's name is on disk on return.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let is_new = disk::lookup(path).is_err();
        // Windows syncs no file that is open only for appending. Writers take turns, so seeking does as well.
        let mut options = OpenOptions::new();
        options.write(true).append(!cfg!(windows)).create(true).truncate(false);
        let mut file = disk::open_with(&options, path).in_file(path)?;
        if cfg!(windows) {
            file.seek(SeekFrom::End(0)).in_file(path)?;
        }
        if is_new {
            disk::sync_folder(folder_of(path)).in_file(path)?;
        }
        Ok(Self { file, path: path.into() })
    }

    pub(crate) fn append(&self, bytes: &[u8]) -> Result<()> {
        disk::write_all(&self.file, bytes).in_file(&self.path)
    }

    pub(crate) fn sync(&self) -> Result<()> {
        disk::sync(&self.file).in_file(&self.path)
    }

    pub(crate) fn close(self) -> Result<()> {
        disk::close(self.file).in_file(self.path)
    }
}
