//! A file on its way to its name.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::access::{self, Owners};
use super::attributes::Attributes;
use super::disk;
use super::names::folder_of;
use super::streams::name_error;
use super::temporary::Temporary;
use crate::{Error, InFile, Remedy, Result};

/// The mode of a file that only its owner can read, until it is given another.
pub(super) const PRIVATE: u16 = 0o600;
/// The usual mode, before the umask narrows it.
pub(super) const SHARED: u16 = 0o666;

/// Whole pages of zeros become holes, so that a sparse file comes back sparse.
const PAGE: usize = 4096;

/// A file that is being written under a temporary name. Its errors name its target.
#[derive(Debug)]
pub(crate) struct Staged {
    file: File,
    temporary: Temporary,
    pub target: PathBuf,
    len: u64,
    /// The zeros at the end that the file does not have yet.
    hole: u64,
}

impl Staged {
    pub(super) fn new((file, temporary): (File, Temporary), target: PathBuf) -> Self {
        Self { file, temporary, target, len: 0, hole: 0 }
    }

    /// Starts a file in the folder of its target.
    pub(super) fn beside(target: &Path, mode: u16) -> Result<Self> {
        let made = Temporary::new(folder_of(target), |path| disk::create_new(path, mode));
        Ok(Self::new(made.in_file(target)?, target.into()))
    }

    /// Like [`beside`](Self::beside), for its owner alone until it is [given](Self::give) a mode.
    pub(crate) fn private(target: &Path) -> Result<Self> {
        Self::beside(target, PRIVATE)
    }

    /// Where the bytes written so far can be read back.
    pub(crate) fn written(&mut self) -> Result<&Path> {
        if self.hole > 0 {
            disk::set_len(&self.file, self.len).and_then(|()| self.skip_hole()).in_file(&self.target)?;
        }
        Ok(self.temporary.path())
    }

    /// The mode and time that it has so far.
    pub(crate) fn attributes(&self) -> Result<Attributes> {
        self.file.metadata().map(|it| Attributes::of(&it)).in_file(&self.target)
    }

    /// Sets the mode, the time and the owners. Call it after the last write.
    pub(crate) fn give(&mut self, attributes: Attributes, owners: Owners) -> Result<()> {
        self.written()?;
        #[cfg(windows)]
        disk::set_time_of_open(&self.file, attributes.time()).in_file(&self.target)?;
        attributes.give_to_file(self.temporary.path(), owners).in_file(&self.target)
    }

    /// Sets the mode and the owners.
    pub(super) fn share(&mut self, mode: u16, owners: Owners) -> Result<()> {
        access::share(self.temporary.path(), mode, owners).in_file(&self.target)
    }

    /// With `durable`, the bytes are on disk on return.
    pub(crate) fn close(mut self, durable: bool) -> Result<Closed> {
        self.written()?;
        let Self { file, temporary, target, .. } = self;
        if durable {
            disk::sync(&file).in_file(&target)?;
        }
        disk::close(file).in_file(&target)?;
        Ok(Closed { temporary, target })
    }

    /// Closes it and puts it in place, so that it survives a power cut.
    pub(crate) fn commit(self, placing: Placing) -> Result<()> {
        let mut closed = self.close(true)?;
        closed.put_in_place(placing)?;
        disk::sync_folder(folder_of(&closed.target)).in_file(&closed.target)
    }

    fn skip_hole(&mut self) -> io::Result<()> {
        if std::mem::take(&mut self.hole) > 0 {
            self.file.seek(SeekFrom::Start(self.len))?;
        }
        Ok(())
    }

    /// Writes up to the next hole, or notes one.
    fn write_run(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_zero = |page: &&[u8]| **page == [0; PAGE];
        let to_page = (self.len.wrapping_neg() % PAGE as u64) as usize;
        let (head, pages) = bytes.split_at(to_page.min(bytes.len()));
        let zeros = if head.is_empty() { pages.chunks(PAGE).take_while(is_zero).count() * PAGE } else { 0 };
        let len = if zeros > 0 {
            self.hole += zeros as u64;
            zeros
        } else {
            let len =
                head.len() + pages.chunks(PAGE).take_while(|it| !is_zero(it)).map(<[u8]>::len).sum::<usize>();
            self.skip_hole().and_then(|()| disk::write_all(&self.file, &bytes[..len]))?;
            len
        };
        self.len += len as u64;
        Ok(len)
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_run(bytes).map_err(|error| name_error(error, &self.target))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether a file may take the place of another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Placing {
    New,
    Replace,
}

impl Placing {
    pub(crate) fn replacing(replaces: bool) -> Self {
        if replaces { Self::Replace } else { Self::New }
    }
}

/// A whole file or a link, still under its temporary name.
#[derive(Debug)]
pub(crate) struct Closed {
    pub(super) temporary: Temporary,
    pub target: PathBuf,
}

impl Closed {
    /// Where it can be read.
    pub(crate) fn path(&self) -> &Path {
        self.temporary.path()
    }

    /// After a failure it can be tried again.
    pub(crate) fn put_in_place(&mut self, placing: Placing) -> Result<()> {
        let renamed = match self.rename(placing) {
            // The target lies on a disk of its own, mounted inside the tree.
            Err(error) if error.kind() == io::ErrorKind::CrossesDevices => {
                self.copy_beside()?.rename(placing)
            }
            renamed => renamed,
        };
        renamed.map_err(|error| match error.kind() {
            io::ErrorKind::AlreadyExists => already_exists().in_file(&self.target),
            _ => Error::from(error).in_file(&self.target),
        })
    }

    fn rename(&mut self, placing: Placing) -> io::Result<()> {
        let rename = if placing == Placing::New { disk::rename_new } else { disk::rename };
        rename(self.path(), &self.target).map(|()| self.temporary.mark_renamed())
    }

    fn copy_beside(&self) -> Result<Self> {
        let copy = || {
            let metadata = disk::lookup(self.path())?;
            if metadata.is_symlink() {
                let points_to = fs::read_link(self.path())?;
                let ((), temporary) =
                    Temporary::new(folder_of(&self.target), |link| disk::make_link(&points_to, link))?;
                Attributes::of(&metadata).give_time(temporary.path())?;
                return Ok(Self { temporary, target: self.target.clone() });
            }
            // Its own mode may forbid reading it.
            disk::set_mode(self.path(), Attributes::of(&metadata).mode | 0o400)?;
            let mut copy = Staged::beside(&self.target, PRIVATE)?;
            io::copy(&mut disk::open(self.path())?, &mut copy)?;
            copy.give(Attributes::of(&metadata), Owners::of(&metadata))?;
            copy.close(true)
        };
        copy().in_file(&self.target)
    }
}

pub(crate) fn already_exists() -> Error {
    Error::from(io::Error::new(io::ErrorKind::AlreadyExists, "already exists")).with_remedy(Remedy::Overwrite)
}

pub(crate) fn is_already_there(error: &Error) -> bool {
    error.io_error().is_some_and(|error| error.kind() == io::ErrorKind::AlreadyExists)
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::Rng;

    use super::*;

    #[test]
    fn holes_change_no_byte_however_the_writes_are_cut() {
        let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng(1));
        for _ in 0..200 {
            let (mut file, mut expected) =
                (Staged::beside(&folder.path().join("a"), PRIVATE).unwrap(), Vec::new());
            for _ in 0..rng.below(6) {
                let runs =
                    (0..rng.below(4)).map(|_| vec![rng.pick(b"\0\0x"); rng.pick(&[1, PAGE, 3 * PAGE - 1])]);
                let bytes = runs.collect::<Vec<_>>().concat();
                file.write_all(&bytes).unwrap();
                expected.extend(bytes);
                if rng.below(4) == 0 {
                    assert!(fs::read(file.written().unwrap()).unwrap() == expected);
                }
            }
            assert!(fs::read(file.close(false).unwrap().path()).unwrap() == expected);
        }
    }
}
