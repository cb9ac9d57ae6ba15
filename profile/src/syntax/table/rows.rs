//! Cutting text into rows and cells.

use std::ops::Range;

use memchr::{memchr, memchr3};

use crate::syntax::without_byte_order_mark;

/// The separator of a table in which each line is one number.
pub const ONE_COLUMN: u8 = b'\n';
/// A figure is a number, a date or the like, with at most this many bytes, letters, and digits on end.
const MAX_FIGURE_LEN: usize = 64;
const MAX_FIGURE_LETTERS: usize = 3;
const MAX_FIGURE_DIGITS: usize = 18;

/// How cells are marked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    /// What stands between them.
    pub separator: u8,
    /// What may stand around one.
    pub quote: Option<u8>,
}

/// One line, or more if a quoted cell runs on.
#[derive(Debug)]
pub struct Row<'a> {
    block: &'a [u8],
    separator: u8,
    /// Its place, without its line end.
    pub line: Range<usize>,
    /// Without their quotes.
    pub cells: &'a [Range<usize>],
}

impl Row<'_> {
    /// The bytes of each cell.
    pub fn values(&self) -> impl ExactSizeIterator<Item = &[u8]> + Clone {
        self.cells.iter().map(|cell| &self.block[cell.clone()])
    }

    /// The number of its cells, if a line of text would seldom have so many.
    #[inline]
    pub fn width(&self) -> Option<usize> {
        let width = self.cells.len();
        // An indented line of text is one cell, however many blanks lead it.
        let has_two_values = || self.cells.iter().filter(|cell| !cell.is_empty()).nth(1).is_some();
        let is_believable = match self.separator {
            ONE_COLUMN => self.values().all(is_figure),
            b',' | b';' | b'|' if width == 2 => {
                self.values().any(is_figure) && !self.values().any(|value| value.starts_with(b" "))
            }
            b'\t' | 0x1f | 0x01 => has_two_values(),
            b':' | b' ' => width >= 5 && has_two_values(),
            _ => width >= 3 && has_two_values(),
        };
        is_believable.then_some(width)
    }
}

fn is_figure(value: &[u8]) -> bool {
    let value = value.trim_ascii();
    if value.is_empty() || value.len() > MAX_FIGURE_LEN {
        return false;
    }
    let letters = value.iter().filter(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii()).count();
    if letters > MAX_FIGURE_LETTERS {
        return false;
    }
    let digits = value.iter().filter(|byte| byte.is_ascii_digit()).count();
    let mut numerals = value.split(|&byte| !byte.is_ascii_digit() && byte != b'.');
    3 * digits >= value.len()
        && numerals.all(|numeral| numeral.len() <= MAX_FIGURE_DIGITS || numeral.contains(&b'.'))
}

/// Reads rows one at a time.
#[derive(Clone, Debug)]
pub struct Rows<'a> {
    block: &'a [u8],
    dialect: Dialect,
    at: usize,
    /// Those of the last row, without their quotes.
    cells: Vec<Range<usize>>,
}

impl<'a> Rows<'a> {
    /// Cells beyond this many start a new row.
    const MAX_CELLS: usize = 4096;

    /// Starts at the first line of `block`.
    pub fn new(block: &'a [u8], dialect: Dialect) -> Self {
        Self { block, dialect, at: block.len() - without_byte_order_mark(block).len(), cells: Vec::new() }
    }

    /// `None` at the end. Empty lines are passed over.
    #[inline]
    pub fn next_row(&mut self) -> Option<Row<'_>> {
        let (block, separator) = (self.block, self.dialect.separator);
        self.at += block[self.at..].iter().position(|byte| !matches!(byte, b'\r' | b'\n'))?;
        self.cells.clear();
        let first = self.at;
        loop {
            let (start, rest) = (self.at, &block[self.at..]);
            let quoted = self.dialect.quote.filter(|quote| rest.first() == Some(quote));
            if let Some(end) = quoted.and_then(|quote| self.closing_quote(quote)) {
                self.cells.push(start + 1..end);
                self.at = end + 1;
            } else {
                self.at += memchr3(separator, b'\r', b'\n', rest).unwrap_or(rest.len());
                self.cells.push(start..self.at);
            }
            let goes_on = block.get(self.at) == Some(&separator) && separator != ONE_COLUMN;
            if !goes_on || self.cells.len() == Self::MAX_CELLS {
                return Some(Row { block, separator, line: first..self.at, cells: &self.cells });
            }
            self.at += 1;
        }
    }

    /// A quote closes a cell only if the cell ends there, so stray ones do no harm.
    fn closing_quote(&mut self, quote: u8) -> Option<usize> {
        let mut at = self.at + 1;
        while let Some(found) = memchr(quote, &self.block[at..]) {
            at += found + 1;
            match self.block.get(at) {
                None | Some(b'\r' | b'\n') => return Some(at - 1),
                Some(&next) if next == self.dialect.separator => return Some(at - 1),
                Some(&next) => at += usize::from(next == quote),
            }
        }
        // Searching the rest again for every cell would take quadratic time.
        self.dialect.quote = None;
        None
    }
}
