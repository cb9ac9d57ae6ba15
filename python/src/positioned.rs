//! A file with a position of its own. A forked child shares the system's position with its parent.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use filterchain::Result;
use filterchain::files::open_seekable;

pub struct Positioned {
    file: File,
    len: u64,
    position: u64,
}

impl Positioned {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = open_seekable(path)?;
        Ok(Self { len: file.seek(SeekFrom::End(0))?, file, position: 0 })
    }
}

impl Read for Positioned {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let len = std::os::unix::fs::FileExt::read_at(&self.file, buffer, self.position)?;
        #[cfg(windows)]
        let len = std::os::windows::fs::FileExt::seek_read(&self.file, buffer, self.position)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Positioned {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.len.checked_add_signed(step),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
