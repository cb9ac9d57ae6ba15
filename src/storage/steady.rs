//! Reading a file that others may be writing to.

use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;
use std::time::{Duration, SystemTime};

use filetime::FileTime;

use super::attributes::{Stamp, change_time};
use super::{disk, names, system};
use crate::error::refusal;
use crate::{Error, Result};

/// A clock that counts whole seconds, as on FAT, ticks at least this often; any other, this often.
const COARSE_TICK: Duration = Duration::from_secs(2);
const FINE_TICK: Duration = Duration::from_millis(20);

/// An open source, which can say afterwards whether what was read is one version of it.
#[derive(Debug)]
pub(crate) struct SteadyFile {
    file: File,
    opened: Metadata,
    /// A write in the same tick as the last one leaves no trace in the times. So a file that has just changed is
    /// read twice, as is every file where there is no change time: this is the checksum and the length of the first reading.
    first_reading: Option<(crc32fast::Hasher, u64)>,
}

impl SteadyFile {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        names::refuse_url(path)?;
        Ok(Self::new(disk::open(path)?)?)
    }

    /// `None` where the system can tell nothing about it.
    pub(crate) fn standard_input() -> io::Result<Option<Self>> {
        let file = system::standard_input()?;
        #[cfg(windows)]
        if !super::windows::is_on_disk(&file) {
            return Ok(None);
        }
        Self::new(file).map(Some)
    }

    pub(crate) fn new(file: File) -> io::Result<Self> {
        let opened = file.metadata()?;
        let changed = change_time(&opened);
        let tick = if changed.nanoseconds() == 0 { COARSE_TICK } else { FINE_TICK };
        let now = SystemTime::now();
        let is_fresh =
            cfg!(not(unix)) || (FileTime::from(now - tick)..FileTime::from(now + tick)).contains(&changed);
        Ok(Self { file, first_reading: (is_fresh && opened.is_file()).then(Default::default), opened })
    }

    /// A second handle, with the same position. What is read through it is not read again by `confirm`.
    pub(crate) fn try_clone(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    /// The file as it was when it was opened.
    pub(crate) fn opened(&self) -> &Metadata {
        &self.opened
    }

    /// Whether `now` shows no change since the file was opened, even with its modification time put back.
    pub(crate) fn is_as_opened(&self, now: &Metadata) -> bool {
        Stamp::of(now) == Stamp::of(&self.opened)
    }

    /// Fails if a plain file has changed since it was opened.
    pub(crate) fn confirm(&mut self) -> Result<()> {
        if self.opened.is_file() && !(self.reads_the_same()? && self.is_as_opened(&self.file.metadata()?)) {
            return Err(Self::changed());
        }
        Ok(())
    }

    pub(crate) fn changed() -> Error {
        refusal("changed while it was read; try again when nothing writes to it")
    }

    fn reads_the_same(&mut self) -> io::Result<bool> {
        // The files of `/proc` are made anew for each reading, and their lengths say so.
        let first = self.first_reading.take().filter(|(_, len)| *len == self.opened.len());
        let Some((first, len)) = first else { return Ok(true) };
        self.file.rewind()?;
        self.first_reading = Some(Default::default());
        io::copy(&mut self.by_ref().take(len), &mut io::sink())?;
        Ok(self.first_reading.take().is_some_and(|(second, _)| second.finalize() == first.finalize()))
    }
}

impl Read for SteadyFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        if let Some((checksum, total)) = &mut self.first_reading {
            checksum.update(&buffer[..len]);
            *total += len as u64;
        }
        Ok(len)
    }
}

impl Seek for SteadyFile {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.first_reading = None;
        self.file.seek(target)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_the_clock_misses_is_found_by_reading_again() {
        let path = tempfile::NamedTempFile::new().unwrap().into_temp_path();
        for (second, is_steady) in [("first", true), ("FIRST", false)] {
            std::fs::write(&path, "first").unwrap();
            let mut file = SteadyFile::open(&path).unwrap();
            file.first_reading = Some(Default::default());
            io::copy(&mut file, &mut io::sink()).unwrap();
            std::fs::write(&path, second).unwrap();
            file.opened = path.metadata().unwrap();
            assert_eq!(file.confirm().is_ok(), is_steady);
        }
    }
}
