//! Input of which some stretches are held in memory, for a file where each read is a request to a server.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// The most bytes that are fetched at once.
pub(super) const MAX_HELD_LEN: u64 = 64 << 20;
/// Beside the newest stretch, so many stay, if they are no longer than this together.
const OLDER_COUNT: usize = 64;
const OLDER_LEN: usize = 8 << 20;

/// Until [`hold`](Self::hold) is called, it is just its input.
pub(super) struct Holding<R> {
    inner: R,
    /// The newest is at the back.
    stretches: VecDeque<Stretch>,
    /// `None` while the input's own position counts.
    position: Option<u64>,
}

struct Stretch {
    start: u64,
    bytes: Vec<u8>,
}

impl Stretch {
    /// What it has from `position` on, unless that is nothing.
    fn rest(&self, position: u64) -> Option<&[u8]> {
        let skipped = usize::try_from(position.checked_sub(self.start)?).ok()?;
        self.bytes.get(skipped..).filter(|rest| !rest.is_empty())
    }
}

impl<R: Read + Seek> Holding<R> {
    pub(super) fn new(inner: R) -> Self {
        Self { inner, stretches: VecDeque::new(), position: None }
    }

    /// The bytes `range` of the file, up to [`MAX_HELD_LEN`], for at most one read of it.
    pub(super) fn hold(&mut self, range: Range<u64>) -> io::Result<&[u8]> {
        let len = range.end.saturating_sub(range.start).min(MAX_HELD_LEN) as usize;
        let has_all = |stretch: &Stretch| stretch.rest(range.start).is_some_and(|rest| rest.len() >= len);
        let held = self.stretches.iter().position(has_all).and_then(|at| self.stretches.remove(at));
        let stretch = held.map_or_else(|| self.fetch(range.start, len), Ok)?;
        let mut older_len: usize = self.stretches.iter().map(|it| it.bytes.len()).sum();
        while older_len > OLDER_LEN || self.stretches.len() > OLDER_COUNT {
            older_len -= self.stretches.pop_front().map_or(0, |it| it.bytes.len());
        }
        self.stretches.push_back(stretch);
        let rest = self.stretches.back().and_then(|it| it.rest(range.start));
        Ok(rest.and_then(|rest| rest.get(..len)).unwrap_or_default())
    }

    /// What is held of either end is not fetched again.
    fn fetch(&mut self, start: u64, len: usize) -> io::Result<Stretch> {
        let last = (start + len as u64).saturating_sub(1);
        let with_end = self.stretches.iter().filter(|it| it.rest(last).is_some());
        let lacking = with_end.map(|it| it.start.saturating_sub(start) as usize).min().unwrap_or(len);
        let mut bytes = vec![0; len];
        for part in [0..lacking, lacking..len].into_iter().filter(|part| !part.is_empty()) {
            self.seek(SeekFrom::Start(start + part.start as u64))?;
            self.read_exact(&mut bytes[part])?;
        }
        Ok(Stretch { start, bytes })
    }
}

impl<R: Read + Seek> Read for Holding<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(position) = self.position {
            if let Some(mut rest) = self.stretches.iter().find_map(|it| it.rest(position)) {
                let len = rest.read(buffer)?;
                self.position = Some(position + len as u64);
                return Ok(len);
            }
            self.inner.seek(SeekFrom::Start(position))?;
            self.position = None;
        }
        self.inner.read(buffer)
    }
}

impl<R: Seek> Seek for Holding<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.position = match (target, self.position) {
            (SeekFrom::Start(position), _) if !self.stretches.is_empty() => Some(position),
            (SeekFrom::Current(step), Some(position)) => {
                Some(position.checked_add_signed(step).ok_or(io::ErrorKind::InvalidInput)?)
            }
            _ => None,
        };
        self.position.map_or_else(|| self.inner.seek(target), Ok)
    }
}
