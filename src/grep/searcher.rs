//! Cutting a file into lines as it is decoded, and trying each.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::mem;
use std::sync::Arc;

use filterchain_core::sniff::{ByteOrder, Nature};
use filterchain_dictionaries::charset::Charset;

use super::found::{Found, Line, Original, Searched};
use super::matcher::Matcher;
use super::utf16::Utf16;
use crate::Result;

/// A file's encoding is judged by this much of its start.
const START_LEN: usize = 4096;
const GUESSED_LEN: usize = 1 << 20;

pub(super) struct Searcher<'a, R> {
    matcher: &'a Matcher<'a>,
    original: Arc<Original>,
    report: R,
    /// Held back until there is enough to judge.
    start: Option<Vec<u8>>,
    utf16: Option<Utf16>,
    /// Set by the first stretch of the file that shows an 8-bit encoding.
    charset: Option<Charset>,
    is_binary: bool,
    /// A line whose end has not come yet.
    unfinished: Vec<u8>,
    number: u64,
    count: u64,
    /// The last lines that were not reported.
    before: VecDeque<Vec<u8>>,
    after_left: usize,
}

impl<'a, R: FnMut(Found) -> Result<()>> Searcher<'a, R> {
    pub(super) fn new(matcher: &'a Matcher<'a>, original: Original, report: R) -> Self {
        Self {
            matcher,
            original: original.into(),
            report,
            start: Some(Vec::new()),
            utf16: None,
            charset: None,
            is_binary: false,
            unfinished: Vec::new(),
            number: 0,
            count: 0,
            before: VecDeque::new(),
            after_left: 0,
        }
    }

    /// Ends the line at hand, since bytes are lost after it.
    pub(super) fn break_off(&mut self) -> Result<()> {
        self.judge_start()?;
        let line = mem::take(&mut self.unfinished);
        if line.is_empty() { Ok(()) } else { self.try_line(&line) }
    }

    pub(super) fn finish(mut self) -> Result<()> {
        self.break_off()?;
        (self.report)(Found::File(Searched {
            original: self.original,
            count: self.count,
            is_binary: self.is_binary,
        }))
    }

    fn judge_start(&mut self) -> Result<()> {
        let Some(start) = self.start.take() else { return Ok(()) };
        self.utf16 = ByteOrder::of_file(&start).map(Utf16::new);
        let is_binary = self.utf16.is_none() && start.contains(&0) && Nature::of(&start) != Nature::Text;
        self.is_binary = is_binary && !self.matcher.options.binary_as_text;
        let text = self.utf16.as_mut().map(|it| it.convert(&start).into_bytes()).unwrap_or(start);
        self.search(text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text))
    }

    fn take(&mut self, mut bytes: &[u8]) -> Result<()> {
        // A guess looks at a few places only, so it is made for each stretch of a block.
        self.charset = self.charset.or_else(|| bytes.chunks(GUESSED_LEN).find_map(Charset::guess));
        if let Some(start) = &mut self.start {
            let first;
            (first, bytes) = bytes.split_at(bytes.len().min(START_LEN - start.len()));
            start.extend_from_slice(first);
            if start.len() < START_LEN {
                return Ok(());
            }
            self.judge_start()?;
        }
        match self.utf16.as_mut().map(|it| it.convert(bytes)) {
            Some(text) => self.search(text.as_bytes()),
            None => self.search(bytes),
        }
    }

    fn search(&mut self, text: &[u8]) -> Result<()> {
        let mut from = 0;
        for end in memchr::memchr_iter(b'\n', text) {
            if self.unfinished.is_empty() {
                self.try_line(&text[from..end])?;
            } else {
                self.keep(&text[from..end])?;
                let line = mem::take(&mut self.unfinished);
                self.try_line(&line)?;
            }
            from = end + 1;
        }
        self.keep(&text[from..])
    }

    fn keep(&mut self, part: &[u8]) -> Result<()> {
        self.unfinished.try_reserve(part.len()).map_err(io::Error::from)?;
        self.unfinished.extend_from_slice(part);
        Ok(())
    }

    fn try_line(&mut self, line: &[u8]) -> Result<()> {
        let (options, mut converted) = (self.matcher.options, Vec::new());
        let line = match self.charset {
            Some(charset) if !line.is_ascii() && str::from_utf8(line).is_err() => {
                charset.to_utf8(line, &mut converted);
                &converted
            }
            _ => line,
        };
        self.number += 1;
        let is_selected =
            options.max_count.is_none_or(|most| self.count < most) && self.matcher.selects(line);
        self.count += u64::from(is_selected);
        if options.count_only || self.is_binary {
            return Ok(());
        }
        if is_selected {
            while let Some(earlier) = self.before.pop_front() {
                self.report_line(self.number - 1 - self.before.len() as u64, earlier, true)?;
            }
            self.after_left = options.after;
            return self.report_line(self.number, line.into(), false);
        }
        if self.after_left > 0 {
            self.after_left -= 1;
            return self.report_line(self.number, line.into(), true);
        }
        if options.before > 0 {
            let spare = (self.before.len() == options.before).then(|| self.before.pop_front());
            let mut kept = spare.flatten().unwrap_or_default();
            line.clone_into(&mut kept);
            self.before.push_back(kept);
        }
        Ok(())
    }

    fn report_line(&mut self, number: u64, text: Vec<u8>, is_context: bool) -> Result<()> {
        let matches =
            if is_context == self.matcher.options.invert { self.matcher.places(&text) } else { Vec::new() };
        (self.report)(Found::Line(Line {
            original: self.original.clone(),
            number,
            text,
            matches,
            is_context,
        }))
    }
}

impl<R: FnMut(Found) -> Result<()>> Write for Searcher<'_, R> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(self.take(bytes).map(|()| bytes.len())?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
