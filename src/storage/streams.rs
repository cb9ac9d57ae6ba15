//! Small adapters for counting and comparing streams.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::disk;
use super::names::refuse_url;
use super::scratch::spool;
use crate::error::refusal;
use crate::{Error, InFile, Result};

/// Makes a system error name its file, wherever it surfaces.
pub(crate) fn name_error(error: io::Error, path: &Path) -> io::Error {
    if error.kind() == io::ErrorKind::Interrupted { error } else { Error::from(error).in_file(path).into() }
}

/// Counts the bytes that pass, and reports them as they do.
pub(crate) struct Counted<'a, T> {
    pub inner: T,
    pub count: u64,
    progress: Option<&'a dyn Fn(u64)>,
}

impl<'a, T> Counted<'a, T> {
    pub(crate) fn new(inner: T, progress: Option<&'a dyn Fn(u64)>) -> Self {
        Self { inner, count: 0, progress }
    }

    fn add(&mut self, len: usize) -> usize {
        self.count += len as u64;
        self.progress.inspect(|progress| progress(len as u64));
        len
    }
}

impl<T: Read> Read for Counted<'_, T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.inner.read(buffer).map(|len| self.add(len))
    }
}

impl<T: Seek> Seek for Counted<'_, T> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.inner.seek(target)
    }
}

impl<T: Write> Write for Counted<'_, T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).map(|len| self.add(len))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

/// Accepts only the bytes that its reader holds.
pub(crate) struct Expect<R>(pub R);

impl<R: BufRead> Expect<R> {
    /// Fails unless every byte has been written.
    pub(crate) fn finish(mut self) -> io::Result<()> {
        if self.0.fill_buf()?.is_empty() { Ok(()) } else { Err(mismatch()) }
    }
}

impl<R: BufRead> Write for Expect<R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let expected = self.0.fill_buf()?;
        let len = expected.len().min(bytes.len());
        if (len == 0 && !bytes.is_empty()) || expected[..len] != bytes[..len] {
            return Err(mismatch());
        }
        self.0.consume(len);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn mismatch() -> io::Error {
    refusal("the output does not decode back to the source; did the source change meanwhile?").into()
}

/// Opens a file for reading and seeking. A pipe is copied to a nameless temporary file first.
pub fn open_seekable(path: &Path) -> Result<File> {
    refuse_url(path)?;
    let seekable = |mut input: File| if input.stream_position().is_ok() { Ok(input) } else { spool(input) };
    disk::open(path).and_then(seekable).in_file(path)
}
