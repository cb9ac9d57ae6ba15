//! Whether a block is a table, and in which dialect. The dialects are tried on a few windows.

mod rows;

use std::cmp::Reverse;

use filterchain_core::clues;
use memchr::{memchr, memchr2};

use self::rows::ONE_COLUMN;
pub use self::rows::{Dialect, Row, Rows};

const SAMPLE_LEN: usize = 16 << 10;
const SAMPLE_ROWS: usize = 64;
const TEXT_WINDOWS: usize = 16;
const MIN_ROWS: usize = 6;
/// In a table, at least this share of the rows have the same number of cells.
const REGULAR_PERCENT: usize = 75;
/// A table with other text around it is looked for in this many places, in this many rows at each.
const PROBES: usize = 8;
const PROBE_ROWS: usize = 12;
/// The likeliest first.
const SEPARATORS: [u8; 13] = *b"\t,;|\x1f\x01^~#$: \n";

/// The layout of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Table {
    /// How its cells are marked.
    pub dialect: Dialect,
    /// The usual number of cells in a row.
    pub width: usize,
}

impl Table {
    /// The table that `block` starts with, or that makes up half of it.
    pub(super) fn of(block: &[u8]) -> Option<Self> {
        let leading = Self::leading(block);
        let Some(main) = Self::main(block) else { return leading };
        // The lines of a preamble can be regular too.
        let rank = |table: &Self| SEPARATORS.iter().position(|&it| it == table.dialect.separator);
        let is_as_good = |table: &Self| rank(table) <= rank(&main) && table.fills_half_of(block);
        Some(leading.filter(is_as_good).unwrap_or(main))
    }

    /// A sample of `block` with tabs for separators, since a control character would make text look binary.
    pub(crate) fn with_tabs(self, block: &[u8]) -> Vec<u8> {
        let sample = clues::windows(block, TEXT_WINDOWS, SAMPLE_LEN / TEXT_WINDOWS).flatten();
        sample.map(|&byte| if byte == self.dialect.separator { b'\t' } else { byte }).collect()
    }

    /// The table at the start, if the block is regular in the middle too.
    fn leading(block: &[u8]) -> Option<Self> {
        // A page of a book may well start with some figures.
        let table = Self::best(window(block, 0), SAMPLE_ROWS).filter(|table| table.width > 1)?;
        // A window that starts inside a quoted cell can be misread, so one of two is enough.
        let is_regular = |third: usize| {
            regularity(table.dialect, window(block, block.len() / 3 * third), SAMPLE_ROWS).is_some()
        };
        (block.len() < 2 * SAMPLE_LEN || is_regular(1) || is_regular(2)).then_some(table)
    }

    /// Whatever stands before and after it, a table that fills half of the block lies across the middle.
    fn main(block: &[u8]) -> Option<Self> {
        let middle = lines_from(block, block.len() / 2);
        let glimpsed = Self::best(middle, PROBE_ROWS)?;
        // More rows tell more about the quotes.
        let tables = [Self::best(middle, SAMPLE_ROWS), Some(glimpsed)];
        tables.into_iter().flatten().find(|table| table.fills_half_of(block))
    }

    fn fills_half_of(self, block: &[u8]) -> bool {
        let is_here = |probe: &usize| {
            let sample = lines_from(block, block.len() / PROBES * probe);
            regularity(self.dialect, sample, PROBE_ROWS).is_some_and(|(_, width)| width == self.width)
        };
        (0..PROBES).filter(is_here).nth(PROBES / 2 - 1).is_some()
    }

    /// The reading under which the first `rows` of `sample` are most regular.
    fn best(sample: &[u8], rows: usize) -> Option<Self> {
        let is_present = |byte: &u8| *byte == ONE_COLUMN || memchr(*byte, sample).is_some();
        let quotes = [Some(b'\''), Some(b'"'), None].into_iter();
        let quotes: Vec<_> = quotes.filter(|quote| quote.as_ref().is_none_or(is_present)).collect();
        let separators = SEPARATORS.into_iter().filter(is_present);
        let tried = separators.flat_map(|separator| {
            quotes.iter().filter_map(move |&quote| {
                let dialect = Dialect { separator, quote };
                let (percent, width) = regularity(dialect, sample, rows)?;
                Some((percent, Self { dialect, width }))
            })
        });
        tried.min_by_key(|&(percent, table)| (table.width == 1, Reverse(percent))).map(|(_, table)| table)
    }
}

fn window(block: &[u8], start: usize) -> &[u8] {
    &block[start..block.len().min(start + SAMPLE_LEN)]
}

/// A window that starts with the first whole line after `start`.
fn lines_from(block: &[u8], start: usize) -> &[u8] {
    let sample = window(block, start);
    &sample[memchr2(b'\r', b'\n', sample).unwrap_or(0)..]
}

/// The share of the first `count` rows that have the usual number of cells, if it is a table's, and that number.
fn regularity(dialect: Dialect, sample: &[u8], count: usize) -> Option<(usize, usize)> {
    let mut rows = Rows::new(sample, dialect);
    let mut widths = Vec::with_capacity(count);
    let mut strays = 0;
    while widths.len() + strays < count
        && let Some(row) = rows.next_row()
    {
        match row.width() {
            Some(width) => widths.push(width),
            None if 100 * strays >= (100 - REGULAR_PERCENT) * count => return None,
            None => strays += 1,
        }
    }
    widths.sort_unstable();
    let usual = widths.chunk_by(|one, other| one == other).max_by_key(|run| run.len())?;
    let percent = 100 * usual.len() / (widths.len() + strays);
    (usual.len() >= MIN_ROWS && percent >= REGULAR_PERCENT).then_some((percent, usual[0]))
}
