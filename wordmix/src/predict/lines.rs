//! Follows the column, and how long the lines of this text tend to be.

use crate::text::{Gap, LineEnd};

/// Columns are counted up to this.
const MAX_COLUMN: u32 = 255;

#[derive(Clone, Copy, Default)]
pub(super) struct Lines {
    pub column: u32,
    /// The lengths of the last lines that were not empty, newest first.
    lengths: [u8; 16],
    /// The longest of them.
    pub widest: u32,
    /// Four times a running mean of the lines that were nearly full.
    typical: u32,
    /// The last indents, newest first.
    pub indents: [u16; 2],
    /// The indent of the last line that followed an empty one.
    pub paragraph_indent: u16,
    pub line_end: Option<LineEnd>,
}

impl Lines {
    #[inline(always)]
    pub fn last_length(&self) -> u32 {
        self.lengths[0].into()
    }

    #[inline(always)]
    pub fn typical(&self) -> u32 {
        self.typical / 4
    }

    #[inline(always)]
    pub fn advance(&mut self, columns: u32) {
        self.column = (self.column + columns).min(MAX_COLUMN);
    }

    /// Moves past a gap. One before a blank token says nothing about indents or full lines.
    #[inline(always)]
    pub fn pass(&mut self, gap: Gap, before_blank: bool, after_blank: bool) {
        if gap.line_end.is_some() {
            if !after_blank {
                self.end_line(before_blank);
            }
            if !before_blank && after_blank {
                self.paragraph_indent = gap.spaces;
            } else if !before_blank {
                self.indents = [gap.spaces, self.indents[0]];
            }
            (self.column, self.line_end) = (0, gap.line_end);
        }
        self.advance(gap.spaces.into());
    }

    fn end_line(&mut self, ends_paragraph: bool) {
        if ends_paragraph {
            return;
        }
        self.lengths.copy_within(..15, 1);
        self.lengths[0] = self.column as u8;
        self.widest = self.lengths.into_iter().max().unwrap_or(0).into();
        if self.column > self.typical() + 12 {
            self.typical = 4 * self.column;
        } else if self.column + 16 > self.typical() {
            self.typical = self.typical + self.column - self.typical();
        } else {
            self.typical -= 4;
        }
    }
}
