//! Turning a file's bytes, as they are decoded, into whole lines for a searcher.

use std::io::{self, Write};
use std::mem;

use filterchain_profile::{Encoding, Profile};

use super::eight_bit::EightBit;
use super::searcher::Searcher;
use super::utf16::Utf16;
use crate::Result;

/// This much of a file's start shows whether it is UTF-16 or binary.
const START_LEN: usize = 4096;

pub(super) struct Text<'a> {
    searcher: Searcher<'a>,
    /// Held back until there is enough to judge.
    start: Option<Vec<u8>>,
    utf16: Option<Utf16>,
    eight_bit: Option<EightBit>,
    /// A line whose end has not come yet.
    unfinished: Vec<u8>,
}

impl<'a> Text<'a> {
    pub(super) fn new(searcher: Searcher<'a>) -> Self {
        Self { searcher, start: Some(Vec::new()), utf16: None, eight_bit: None, unfinished: Vec::new() }
    }

    /// Whether the rest of the file could change nothing.
    pub(super) fn has_enough(&self) -> bool {
        self.searcher.has_enough()
    }

    /// Searches the whole lines that have come, since no more may for a while.
    pub(super) fn catch_up(&mut self) -> Result<()> {
        if self.start.as_ref().is_some_and(|start| start.contains(&b'\n')) {
            self.judge_start()?;
        }
        self.eight_bit.as_mut().map_or(Ok(()), |it| it.release(&mut self.searcher))
    }

    /// Ends the line at hand, since bytes are lost after it.
    pub(super) fn break_off(&mut self) -> Result<()> {
        self.judge_start()?;
        let line = mem::take(&mut self.unfinished);
        self.pass_on(&line)?;
        self.catch_up()
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.break_off()?;
        self.searcher.finish()
    }

    fn take(&mut self, mut bytes: &[u8]) -> Result<()> {
        if let Some(start) = &mut self.start {
            let first;
            (first, bytes) = bytes.split_at(bytes.len().min(START_LEN - start.len()));
            start.extend_from_slice(first);
            if start.len() < START_LEN {
                return Ok(());
            }
            self.judge_start()?;
        }
        match &mut self.utf16 {
            _ if self.searcher.has_enough() => Ok(()),
            Some(utf16) => {
                let text = utf16.convert(bytes);
                self.cut_into_lines(text.as_bytes())
            }
            None => self.cut_into_lines(bytes),
        }
    }

    fn judge_start(&mut self) -> Result<()> {
        let Some(mut start) = self.start.take() else { return Ok(()) };
        let profile = Profile::of(&start);
        match profile.encoding() {
            Encoding::Utf16(order) => {
                start = self.utf16.insert(Utf16::new(order)).convert(&start).into_bytes()
            }
            _ if start.contains(&0) && !profile.is_text() => self.searcher.note_binary(),
            Encoding::EightBit(_) | Encoding::Other => self.eight_bit = Some(EightBit::new(&start)),
        }
        self.cut_into_lines(start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&start))
    }

    fn cut_into_lines(&mut self, mut text: &[u8]) -> Result<()> {
        if !self.unfinished.is_empty()
            && let Some(end) = memchr::memchr(b'\n', text)
        {
            self.keep(&text[..=end])?;
            let line = mem::take(&mut self.unfinished);
            self.pass_on(&line)?;
            text = &text[end + 1..];
        }
        let (lines, rest) = text.split_at(memchr::memrchr(b'\n', text).map_or(0, |end| end + 1));
        self.pass_on(lines)?;
        self.keep(rest)
    }

    fn keep(&mut self, part: &[u8]) -> Result<()> {
        self.unfinished.try_reserve(part.len()).map_err(io::Error::from)?;
        self.unfinished.extend_from_slice(part);
        Ok(())
    }

    fn pass_on(&mut self, lines: &[u8]) -> Result<()> {
        match &mut self.eight_bit {
            Some(eight_bit) => eight_bit.take(lines, &mut self.searcher),
            None => self.searcher.try_lines(lines),
        }
    }
}

impl Write for Text<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.take(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
