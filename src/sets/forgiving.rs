//! Reading a file on a failing disk.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use filterchain_par2::SECTOR;

use crate::storage;
use crate::storage::streams::Expect;

/// Opening a pipe would wait for ever.
pub(crate) fn open_plain(path: &Path) -> io::Result<File> {
    match path.metadata() {
        Ok(found) if !found.is_file() => Err(io::Error::new(io::ErrorKind::NotFound, "it is no plain file")),
        _ => storage::open(path),
    }
}

/// As far as they can be read.
pub(crate) fn have_same_bytes(one: &Path, other: &Path) -> bool {
    let compare = || {
        let mut expected = Expect(BufReader::new(Forgiving::open(one)?));
        io::copy(&mut Forgiving::open(other)?, &mut expected)?;
        expected.finish()
    };
    compare().is_ok()
}

/// Gives zeros for a sector that the disk cannot read, so that the rest still serves. Checksums show which it was.
pub(crate) struct Forgiving<R> {
    inner: R,
    position: u64,
    len: u64,
}

impl Forgiving<File> {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let file = open_plain(path)?;
        Ok(Self { len: file.metadata()?.len(), inner: file, position: 0 })
    }
}

impl<R: Read + Seek> Forgiving<R> {
    fn read_one_sector(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = (SECTOR - self.position % SECTOR).min(self.len.saturating_sub(self.position));
        let len = buffer.len().min(left as usize);
        self.inner.seek(SeekFrom::Start(self.position))?;
        if self.inner.read_exact(&mut buffer[..len]).is_err() {
            buffer[..len].fill(0);
            self.inner.seek(SeekFrom::Start(self.position + len as u64))?;
        }
        Ok(len)
    }
}

impl<R: Read + Seek> Read for Forgiving<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.inner.read(buffer).or_else(|_| self.read_one_sector(buffer))?;
        self.position += len as u64;
        Ok(len)
    }
}

impl<R: Seek> Seek for Forgiving<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.inner.seek(target).inspect(|&position| self.position = position)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    /// Fails every read that touches its second sector.
    struct BadDisk(Cursor<Vec<u8>>);

    impl Read for BadDisk {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let (start, len) = (self.0.position(), self.0.read(buffer)?);
            if start < 2 * SECTOR && self.0.position() > SECTOR {
                Err(io::Error::other("bad"))
            } else {
                Ok(len)
            }
        }
    }

    impl Seek for BadDisk {
        fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
            self.0.seek(target)
        }
    }

    #[test]
    fn only_the_unreadable_sector_is_lost() {
        let mut file = Forgiving { inner: BadDisk(Cursor::new(vec![7; 10_000])), position: 0, len: 10_000 };
        let mut read = Vec::new();
        file.read_to_end(&mut read).unwrap();
        assert!(read == [vec![7; 4096], vec![0; 4096], vec![7; 1808]].concat());
    }
}
