//! Selecting the lines of one file, and reporting them with their context.

use std::collections::VecDeque;
use std::io;
use std::sync::Arc;

use super::found::{Found, Line, Original, Searched, Unlisted};
use super::matcher::Matcher;
use super::options::GrepOptions;
use crate::Result;

/// What all the files of a search are searched for.
pub(super) struct Query<'a> {
    pub options: &'a GrepOptions,
    pub matcher: Arc<Matcher>,
}

pub(super) struct Searcher<'a> {
    options: &'a GrepOptions,
    matcher: &'a Arc<Matcher>,
    original: Arc<Original>,
    report: Box<dyn FnMut(Found) -> Result<()> + 'a>,
    is_binary: bool,
    number: u64,
    count: u64,
    /// The last lines that were not reported.
    before: VecDeque<Vec<u8>>,
    after_left: usize,
}

impl<'a> Searcher<'a> {
    pub(super) fn new(
        query: &'a Query<'a>,
        original: Original,
        report: impl FnMut(Found) -> Result<()> + 'a,
    ) -> Self {
        Self {
            options: query.options,
            matcher: &query.matcher,
            original: original.into(),
            report: Box::new(report),
            is_binary: false,
            number: 0,
            count: 0,
            before: VecDeque::new(),
            after_left: 0,
        }
    }

    pub(super) fn note_binary(&mut self) {
        self.is_binary = !self.options.binary_as_text;
    }

    /// Whether no later line can be selected or reported.
    pub(super) fn has_enough(&self) -> bool {
        self.is_full() && self.after_left == 0
    }

    pub(super) fn finish(mut self) -> Result<()> {
        let searched = Searched { original: self.original, count: self.count, is_binary: self.is_binary };
        (self.report)(Found::File(searched))
    }

    /// Takes whole lines. The last may lack its line feed.
    pub(super) fn try_lines(&mut self, mut lines: &[u8]) -> Result<()> {
        while !lines.is_empty() && !self.has_enough() {
            if !self.options.invert && self.options.before == 0 && self.after_left == 0 {
                let barren = &lines[..self.matcher.barren_len(lines)];
                let skipped = memchr::memrchr(b'\n', barren).map_or(0, |end| end + 1);
                self.number += memchr::memchr_iter(b'\n', &lines[..skipped]).count() as u64;
                lines = &lines[skipped..];
                if lines.is_empty() {
                    break;
                }
            }
            let end = memchr::memchr(b'\n', lines).unwrap_or(lines.len());
            self.try_line(&lines[..end], None)?;
            lines = lines.get(end + 1..).unwrap_or_default();
        }
        Ok(())
    }

    /// Takes a line without its line feed. If it does not match, its `other_reading` may.
    pub(super) fn try_line(&mut self, line: &[u8], other_reading: Option<&[u8]>) -> Result<()> {
        self.number += 1;
        let matching = [line].into_iter().chain(other_reading).find(|it| self.matcher.is_match(it));
        let is_selected = matching.is_some() != self.options.invert && !self.is_full();
        let line = matching.unwrap_or(line);
        self.count += u64::from(is_selected);
        if self.options.count_only || self.is_binary {
            return Ok(());
        }
        if is_selected {
            while let Some(earlier) = self.before.pop_front() {
                self.report_line(self.number - 1 - self.before.len() as u64, earlier, true)?;
            }
            self.after_left = self.options.after;
            return self.report_line(self.number, copy_into(Vec::new(), line)?, false);
        }
        if self.after_left > 0 {
            self.after_left -= 1;
            return self.report_line(self.number, copy_into(Vec::new(), line)?, true);
        }
        if self.options.before > 0 {
            let spare = if self.before.len() == self.options.before { self.before.pop_front() } else { None };
            self.before.push_back(copy_into(spare.unwrap_or_default(), line)?);
        }
        Ok(())
    }

    fn is_full(&self) -> bool {
        self.options.max_count.is_some_and(|most| self.count >= most)
    }

    fn report_line(&mut self, number: u64, text: Vec<u8>, is_context: bool) -> Result<()> {
        let mut matches = Vec::new();
        let mut unlisted = Unlisted(None);
        if is_context == self.options.invert {
            let most = self.options.max_listed_matches.unwrap_or(usize::MAX);
            for place in self.matcher.places(&text, 0).take(most) {
                matches.try_reserve(1).map_err(io::Error::from)?;
                matches.push(place);
            }
            unlisted.0 = (matches.len() == most).then(|| self.matcher.clone());
        }
        let original = self.original.clone();
        (self.report)(Found::Line(Line { original, number, text, matches, is_context, unlisted }))
    }
}

/// A line may be of any length, so the want of memory must be an error and not an abort.
fn copy_into(mut buffer: Vec<u8>, line: &[u8]) -> io::Result<Vec<u8>> {
    buffer.clear();
    buffer.try_reserve_exact(line.len())?;
    buffer.extend_from_slice(line);
    Ok(buffer)
}
