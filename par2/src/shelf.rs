//! Reading from many files, with one open at a time.

use std::io::{self, Read, Seek, SeekFrom};

pub(crate) struct Shelf<F, R> {
    open: F,
    /// The open file, its number and its position.
    current: Option<(R, usize, u64)>,
    buffer: Vec<u8>,
}

impl<F: FnMut(usize) -> io::Result<R>, R: Read + Seek> Shelf<F, R> {
    pub(crate) fn new(open: F) -> Self {
        Self { open, current: None, buffer: Vec::new() }
    }

    pub(crate) fn read(&mut self, number: usize, offset: u64, len: usize) -> io::Result<&[u8]> {
        if len == 0 {
            return Ok(&[]);
        }
        let (mut file, position) = match self.current.take() {
            Some((file, open, position)) if open == number => (file, Some(position)),
            _ => ((self.open)(number)?, None),
        };
        if position != Some(offset) {
            file.seek(SeekFrom::Start(offset))?;
        }
        if self.buffer.len() < len {
            self.buffer.resize(len, 0);
        }
        file.read_exact(&mut self.buffer[..len])?;
        self.current = Some((file, number, offset + len as u64));
        Ok(&self.buffer[..len])
    }
}

/// The start and length of each piece of `len` bytes.
pub(crate) fn pieces(len: u64, width: usize) -> impl Iterator<Item = (u64, usize)> {
    (0..len).step_by(width).map(move |start| (start, (len - start).min(width as u64) as usize))
}

/// How much of a piece lies in the first `len` bytes.
pub(crate) fn overlap((start, width): (u64, usize), len: u64) -> usize {
    len.saturating_sub(start).min(width as u64) as usize
}
