//! The line layer: folds CRLF to LF, and joins the lines of a wrapped paragraph with spaces.
//!
//! A line end inside a sentence tells a compressor nothing and spoils two contexts. Where it falls is nearly
//! certain from the column alone, so it leaves the text and becomes a coded decision: at each space near the
//! margin, did the line break here? That is free for text wrapped by a program, and cheap for ragged text.

mod coder;
mod gaps;
mod join;
mod restore;
mod survey;

use filterchain_core::StageError;

pub use join::join;
pub use restore::Restorer;
pub use survey::{Plan, survey};

/// What the decoder must know of a block's lines. The default leaves them as they are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LineFormat {
    /// Whether each line end has a decision: CRLF or LF.
    pub has_crlf: bool,
    pub wrap: Option<Wrap>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Wrap {
    /// A line can break only before a word that would end past this column.
    pub margin: u8,
    /// Whether a wrapped line keeps the space at which it broke.
    pub trailing_space: bool,
}

fn leading_spaces(line: &[u8]) -> usize {
    line.iter().take_while(|&&byte| byte == b' ').count()
}

#[inline]
fn append_spaces(text: &mut Vec<u8>, count: usize) -> Result<(), StageError> {
    let start = text.len();
    super::lengthen(text, start + count)?;
    text[start..].fill(b' ');
    Ok(())
}
