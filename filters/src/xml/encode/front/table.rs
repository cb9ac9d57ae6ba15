//! CSV, TSV and their kin, whose separator and quoting are found by trying them.

use std::cmp::Reverse;
use std::ops::Range;

use filterchain_core::{StageError, sniff};
use memchr::{memchr, memchr3};

use crate::xml::encode::items::Items;
use crate::xml::encode::items::flags::{BEGINS, CUT, ENDS, NAMELESS};
use crate::xml::encode::scan::without_byte_order_mark;

const SAMPLE_LEN: usize = 16 << 10;
const SAMPLE_ROWS: usize = 64;
const TEXT_WINDOWS: usize = 16;
const MIN_ROWS: usize = 6;
/// In a table, at least this share of the rows have the same number of cells.
const REGULAR_PERCENT: usize = 75;
/// The separators that are tried, and the fewest cells in a row that make each believable.
const SEPARATORS: [(u8, usize); 12] = [
    (b'\t', 2),
    (b',', 3),
    (b';', 3),
    (b'|', 3),
    (0x1f, 2),
    (0x01, 2),
    (b'^', 3),
    (b'~', 3),
    (b'#', 3),
    (b'$', 3),
    (b':', 5),
    (b' ', 5),
];
/// A row with this many numbers, and not many more cells, is probably a box.
const BOX_NUMBERS: usize = 4;
const MAX_BOX_CELLS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dialect {
    separator: u8,
    quote: Option<u8>,
}

/// Reads rows one at a time.
struct Rows<'a> {
    block: &'a [u8],
    dialect: Dialect,
    at: usize,
    /// Those of the last row, without their quotes.
    cells: Vec<Range<usize>>,
}

impl<'a> Rows<'a> {
    /// Cells beyond this many start a new row.
    const MAX_CELLS: usize = 4096;

    fn new(block: &'a [u8], dialect: Dialect) -> Self {
        Self { block, dialect, at: block.len() - without_byte_order_mark(block).len(), cells: Vec::new() }
    }

    fn next_row(&mut self) -> Option<&[Range<usize>]> {
        let (block, separator) = (self.block, self.dialect.separator);
        self.at += block[self.at..].iter().position(|byte| !matches!(byte, b'\r' | b'\n'))?;
        self.cells.clear();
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
            if block.get(self.at) != Some(&separator) || self.cells.len() == Self::MAX_CELLS {
                return Some(&self.cells);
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

impl Dialect {
    /// The dialect that gives the most regular rows at the start of `block`, if it is regular in the middle too.
    pub fn of(block: &[u8]) -> Option<Self> {
        let window = |start: usize| &block[start..block.len().min(start + SAMPLE_LEN)];
        let sample = window(0);
        let quotes = [None, Some(b'"'), Some(b'\'')].into_iter();
        let quotes = quotes.filter(|quote| quote.is_none_or(|quote| memchr(quote, sample).is_some()));
        let separators = SEPARATORS.into_iter().filter(|&(separator, _)| memchr(separator, sample).is_some());
        let tried = separators.flat_map(|(separator, least)| {
            quotes.clone().rev().filter_map(move |quote| {
                let dialect = Self { separator, quote };
                Some((dialect.regularity(sample, least)?, dialect, least))
            })
        });
        let (_, dialect, least) = tried.min_by_key(|&(percent, ..)| Reverse(percent))?;
        // A window that starts inside a quoted cell can be misread, so one of two is enough.
        let is_regular = |third: usize| dialect.regularity(window(block.len() / 3 * third), least).is_some();
        (block.len() < 2 * SAMPLE_LEN || is_regular(1) || is_regular(2)).then_some(dialect)
    }

    /// A sample of `block` with tabs for separators, since a control character would make text look binary.
    pub fn with_tabs(self, block: &[u8]) -> Vec<u8> {
        let sample = sniff::windows(block, TEXT_WINDOWS, SAMPLE_LEN / TEXT_WINDOWS).flatten();
        sample.map(|&byte| if byte == self.separator { b'\t' } else { byte }).collect()
    }

    /// The share of rows that have the usual number of cells, if that is a table's.
    fn regularity(self, sample: &[u8], least_cells: usize) -> Option<usize> {
        let mut rows = Rows::new(sample, self);
        // An indented line of text is one cell, however many blanks lead it.
        let width = |cells: &[Range<usize>]| match cells.iter().filter(|cell| !cell.is_empty()).nth(1) {
            Some(_) => cells.len(),
            None => 1,
        };
        let mut widths: Vec<_> =
            std::iter::from_fn(|| rows.next_row().map(width)).take(SAMPLE_ROWS).collect();
        widths.sort_unstable();
        let usual = widths.chunk_by(|one, other| one == other).max_by_key(|run| run.len())?;
        let percent = 100 * usual.len() / widths.len();
        (usual.len() >= MIN_ROWS && usual[0] >= least_cells && percent >= REGULAR_PERCENT).then_some(percent)
    }

    pub fn read(self, block: &[u8], items: &mut Items) -> Result<(), StageError> {
        let (mut rows, mut is_first) = (Rows::new(block, self), true);
        let mut columns: [Vec<u16>; RowKind::COUNT] = Default::default();
        while let Some(cells) = rows.next_row() {
            let kind =
                RowKind::of(cells.iter().map(|cell| &block[cell.clone()]), std::mem::take(&mut is_first));
            let columns = &mut columns[kind as usize];
            for index in columns.len()..cells.len() {
                columns.push(items.column(kind as u32, &(index as u32).to_le_bytes(), false));
            }
            items.pending = BEGINS;
            for (index, (cell, &column)) in cells.iter().zip(&*columns).enumerate() {
                let flags = if kind == RowKind::Heading { 0 } else { NAMELESS };
                items.value(
                    cell.clone(),
                    column,
                    flags | if index + 1 < cells.len() { CUT } else { CUT | ENDS },
                )?;
            }
        }
        Ok(())
    }
}

/// Each kind of row has columns of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum RowKind {
    Usual,
    Heading,
    /// A box with no word in it, as OCR engines write for a line or a paragraph.
    Frame,
}

impl RowKind {
    const COUNT: usize = 3;

    fn of<'a>(cells: impl ExactSizeIterator<Item = &'a [u8]> + Clone, is_first: bool) -> Self {
        let numbers = || cells.clone().filter(|cell| cell.last().is_some_and(u8::is_ascii_digit)).count();
        if is_first && numbers() == 0 {
            Self::Heading
        } else if cells.len() <= MAX_BOX_CELLS
            && cells.clone().any(<[u8]>::is_empty)
            && numbers() >= BOX_NUMBERS
        {
            Self::Frame
        } else {
            Self::Usual
        }
    }
}
