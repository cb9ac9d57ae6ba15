//! Tables that fit a terminal.

use filterchain::Result;

use crate::ui::print;

pub const WIDTH: usize = 80;
const GAP: usize = 2;
/// A narrower last column would be harder to read than a long line.
const MIN_WRAPPED_WIDTH: usize = 24;

/// Prints rows under each other. `align` has `<` or `>` for each column. A last column of text wraps.
pub fn print_table(align: &str, rows: &[Vec<String>]) -> Result<()> {
    let width = |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max();
    let widths: Vec<usize> = (0..align.len()).map(|column| width(column).unwrap_or(0)).collect();
    rows.iter().try_for_each(|row| {
        let mut cells: Vec<String> = (row.iter().zip(&widths).zip(align.chars()))
            .map(
                |((cell, &width), align)| {
                    if align == '>' { format!("{cell:>width$}") } else { format!("{cell:<width$}") }
                },
            )
            .collect();
        let last = cells.pop().unwrap_or_default();
        let start: String = cells.iter().map(|cell| format!("{cell}{:GAP$}", "")).collect();
        if align.ends_with('<') {
            print_wrapped(&start, last.trim_end())
        } else {
            print(format_args!("{start}{last}"))
        }
    })
}

/// Prints `text` after `start`, and its further lines under its first.
pub fn print_wrapped(start: &str, text: &str) -> Result<()> {
    let indent = start.chars().count();
    let (room, mut lines) = (WIDTH.saturating_sub(indent).max(MIN_WRAPPED_WIDTH), Vec::<String>::new());
    for word in text.split_inclusive([' ', '|']) {
        match lines.last_mut().filter(|line| line.chars().count() + word.trim_end().chars().count() <= room) {
            Some(line) => *line += word,
            None => lines.push(word.into()),
        }
    }
    let lines: Vec<&str> = lines.iter().map(|line| line.trim_end()).collect();
    print(format!("{start}{}", lines.join(&format!("\n{:indent$}", ""))).trim_end())
}
