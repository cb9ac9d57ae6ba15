//! Finding the frames of a file by hopping from header to header, and searching onward after damage.

use std::io::{BufReader, Read, Seek, SeekFrom};

use super::foreign::{SIGNATURE_LEN, identify, not_an_archive};
use super::frame::{Content, Frame, Kind, MAGIC};
use crate::entry::cut_short;
use crate::{Error, ErrorKind, Result};

/// A frame, and where in the file it starts.
#[derive(Clone, Debug)]
pub(super) struct Found {
    pub at: u64,
    pub frame: Frame,
}

impl Found {
    pub(super) fn end(&self) -> u64 {
        self.at + self.frame.len()
    }

    /// `None` for a one-block archive.
    pub(super) fn tag(&self) -> Option<u32> {
        (self.frame.header.kind != Kind::Solo).then_some(self.frame.header.place.tag)
    }

    pub(super) fn read_payload(&self, input: &mut (impl Read + Seek)) -> Result<Vec<u8>> {
        self.frame.read_payload(&mut in_few_reads(
            input,
            self.at + self.frame.header_len,
            self.frame.payload_len,
        )?)
    }
}

/// The `len` bytes from `at`. `read_to_end` alone begins with small reads, and each may be a request to a server.
pub(super) fn in_few_reads(input: &mut (impl Read + Seek), at: u64, len: u64) -> Result<impl Read> {
    input.seek(SeekFrom::Start(at))?;
    // The outer `take` keeps `read_to_end` from passing the buffer by.
    Ok(BufReader::with_capacity(len.min(1 << 20) as usize, input.take(len)).take(len))
}

/// Returns the frames with sound headers, in file order, and the file's length.
pub(super) fn scan(input: &mut (impl Read + Seek)) -> Result<(Vec<Found>, u64)> {
    let len = input.seek(SeekFrom::End(0))?;
    input.rewind()?;
    let mut start = Vec::new();
    input.by_ref().take(SIGNATURE_LEN as u64).read_to_end(&mut start)?;
    if identify(&start).is_some() {
        return Err(not_an_archive(&start));
    }
    let budget = len.saturating_mul(4);
    let mut scanner = Scanner { input, len, budget, found: Vec::new(), broken: None, first_failure: None };
    scanner.run()?;
    match scanner.first_failure {
        Some((_, error)) if scanner.found.is_empty() && error.kind() != ErrorKind::NotAnArchive => Err(error),
        _ if scanner.found.is_empty() => Err(not_an_archive(&start)),
        _ => Ok((scanner.found, len)),
    }
}

struct Scanner<'a, R> {
    input: &'a mut R,
    len: u64,
    /// The payload bytes that may still be read in vain, so that false headers cannot make the search quadratic.
    budget: u64,
    found: Vec<Found>,
    /// The last frame with a sound header and a bad payload. Another archive's frames inside it are its data.
    broken: Option<Found>,
    first_failure: Option<(u64, Error)>,
}

impl<R: Read + Seek> Scanner<'_, R> {
    fn run(&mut self) -> Result<()> {
        let mut at = 0;
        while at < self.len {
            let error = match self.accept(at) {
                Ok(end) => {
                    at = end;
                    continue;
                }
                Err(error) => error,
            };
            // A later format joined to a sound archive is no damage, and is not ours to search.
            let between_archives = self
                .found
                .last()
                .is_some_and(|last| matches!(last.frame.header.kind, Kind::Solo | Kind::End));
            if is_fatal(&error)
                || (error.kind() == ErrorKind::NeedsNewer && between_archives && self.first_failure.is_none())
            {
                return Err(error);
            }
            // If bytes were lost inside the previous frame, the next one starts earlier than it claims.
            let from = self.drop_last_if_broken(at)?.unwrap_or(at + 1);
            self.first_failure.get_or_insert((from, error));
            at = self.search(from)?;
        }
        Ok(())
    }

    /// Records the frame at `at` and returns its end.
    fn accept(&mut self, at: u64) -> Result<u64> {
        self.input.seek(SeekFrom::Start(at))?;
        let found = Found { at, frame: Frame::read(&mut BufReader::with_capacity(128, &mut *self.input))? };
        if self.broken.as_ref().is_some_and(|broken| at < broken.end() && broken.tag() != found.tag()) {
            return Err(cut_short());
        }
        if found.end() > self.len {
            self.broken = found.tag().map(|_| found).or(self.broken.take());
            return Err(cut_short());
        }
        match found.tag() {
            None => self.check_payload(&found)?,
            Some(_) => self.drop_nested(&found),
        }
        let end = found.end();
        self.found.push(found);
        Ok(end)
    }

    fn check_payload(&mut self, found: &Found) -> Result<()> {
        if found.frame.payload_len > self.budget {
            return Err(Error::damaged("damaged: too many false frames"));
        }
        found.read_payload(self.input).map(drop).inspect_err(|_| self.budget -= found.frame.payload_len)
    }

    /// A stored block can hold whole archives. If its header was lost, the search has taken them for our frames;
    /// `later` shows it by lying in an archive that began before them.
    fn drop_nested(&mut self, later: &Found) {
        let Some((damage_start, _)) = self.first_failure else { return };
        let archive_start = later.at.saturating_sub(later.frame.header.place.position).max(damage_start);
        while self.found.pop_if(|found| found.at >= archive_start && found.tag() != later.tag()).is_some() {}
    }

    /// Returns where to search from, if the frame that ends at `end` fails its checksum.
    fn drop_last_if_broken(&mut self, end: u64) -> Result<Option<u64>> {
        let Some(last) = self.found.pop_if(|last| last.end() == end && last.tag().is_some()) else {
            return Ok(None);
        };
        match self.check_payload(&last) {
            Err(error) if is_fatal(&error) => Err(error),
            Err(_) if last.frame.payload_len <= self.budget => {
                let payload_start = last.at + last.frame.header_len;
                self.broken = Some(last);
                Ok(Some(payload_start))
            }
            _ => {
                self.found.push(last);
                Ok(None)
            }
        }
    }

    /// Accepts the first frame at or after `from`, and returns its end, or the file's.
    fn search(&mut self, mut from: u64) -> Result<u64> {
        let mut window = Vec::new();
        while from + 1 < self.len {
            window.clear();
            self.input.seek(SeekFrom::Start(from))?;
            if self.input.by_ref().take(16 << 10).read_to_end(&mut window)? < 2 {
                break;
            }
            for index in memchr::memchr_iter(MAGIC, &window[..window.len() - 1]) {
                if Content::from_byte(window[index + 1]).is_some() {
                    match self.accept(from + index as u64) {
                        Err(error) if !is_fatal(&error) => {}
                        accepted => return accepted,
                    }
                }
            }
            from += window.len() as u64 - 1;
        }
        Ok(self.len)
    }
}

fn is_fatal(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Io | ErrorKind::Limit)
}

/// Whether all the rest of `input` is zeros.
pub(super) fn are_zeros(input: &mut impl Read) -> std::io::Result<bool> {
    let mut piece = Vec::new();
    while input.take(64 << 10).read_to_end(&mut piece)? > 0 {
        if piece.drain(..).any(|byte| byte != 0) {
            return Ok(false);
        }
    }
    Ok(true)
}
