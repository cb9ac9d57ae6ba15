//! CSV, TSV and their kin. The cells become items, and the lines around the table become text.

use std::ops::Range;

use filterchain_core::StageError;
use filterchain_profile::syntax::table::{Row, Rows, Table};

use crate::xml::encode::items::Items;
use crate::xml::encode::items::flags::{BEGINS, CUT, ENDS, NAMELESS, SPACED};

/// A row with this many numbers, and not many more cells, is probably a box.
const BOX_NUMBERS: usize = 4;
const MAX_BOX_CELLS: usize = 16;
/// The table starts at a row of its width, if most of this many that follow have it too.
const OPENING_ROWS: usize = 7;
const MAX_STRAYS: usize = 2;
/// It ends once the rows that fit no table outnumber the others by this many.
const PATIENCE: usize = 12;

pub fn read(table: Table, block: &[u8], items: &mut Items) -> Result<(), StageError> {
    let mut rows = Rows::new(block, table.dialect);
    let mut place = Place { usual: table.width, patience: 0, widths: [None; 2] };
    let mut columns: [Vec<u16>; RowKind::COUNT] = Default::default();
    let mut remark: Option<Range<usize>> = None;
    loop {
        let opens = place.patience == 0 && opens_table(rows.clone(), table.width);
        let Some(row) = rows.next_row() else { return add_remark(remark, items) };
        let Some(kind) = place.take(&row, opens) else {
            remark = Some(remark.map_or(row.line.start, |remark| remark.start)..row.line.end);
            continue;
        };
        add_remark(remark.take(), items)?;
        let columns = &mut columns[kind as usize];
        for index in columns.len()..row.cells.len() {
            columns.push(items.column(kind as u32, &(index as u32).to_le_bytes(), false));
        }
        items.pending = BEGINS;
        let flags = if kind == RowKind::Heading { CUT } else { CUT | NAMELESS };
        for (index, (cell, &column)) in row.cells.iter().zip(&*columns).enumerate() {
            items.value(
                cell.clone(),
                column,
                if index + 1 < row.cells.len() { flags } else { flags | ENDS },
            )?;
        }
    }
}

/// Adds lines that are no rows as one text.
fn add_remark(lines: Option<Range<usize>>, items: &mut Items) -> Result<(), StageError> {
    let Some(lines) = lines else { return Ok(()) };
    let column = items.column(0, b"", true);
    items.value(lines, column, SPACED | CUT)
}

fn opens_table(mut rows: Rows<'_>, width: usize) -> bool {
    let mut fits = std::iter::from_fn(|| rows.next_row().map(|row| row.width() == Some(width)));
    fits.next() == Some(true) && fits.take(OPENING_ROWS).filter(|fits| !fits).nth(MAX_STRAYS).is_none()
}

/// Whether the rows have come to the table. A preamble in its columns would make text of their numbers.
struct Place {
    usual: usize,
    /// 0 outside the table.
    patience: usize,
    /// Those of the last two rows.
    widths: [Option<usize>; 2],
}

impl Place {
    /// The kind of the next row, or `None` if it is a line of text.
    #[inline]
    fn take(&mut self, row: &Row<'_>, opens_table: bool) -> Option<RowKind> {
        let width = row.width();
        let is_tabular = width.is_some() && self.widths == [width; 2];
        self.widths = [self.widths[1], width];
        if opens_table {
            self.patience = PATIENCE;
        } else if self.patience == 0 {
            return is_tabular.then_some(RowKind::Aside);
        } else if row.cells.len() == self.usual && width.is_some() || is_tabular {
            self.patience = PATIENCE.min(self.patience + 1);
        } else if row.cells.len() != self.usual || self.usual == 1 {
            self.patience -= 1;
            if row.cells.len() == 1 || row.values().next().is_some_and(|first| first.starts_with(b"#")) {
                return None;
            }
        }
        Some(RowKind::of(row.values(), opens_table))
    }
}

/// Each kind of row has columns of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum RowKind {
    Usual,
    Heading,
    /// A box with no word in it, as OCR engines write for a line or a paragraph.
    Frame,
    /// A row of some other table, before or after the main one.
    Aside,
}

impl RowKind {
    const COUNT: usize = 4;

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
