//! Text as a run of items, each a token with the white space before it and the way that it is written.

pub(crate) mod lexer;
pub(crate) mod render;
pub(crate) mod split;
pub(crate) mod vocabulary;

use filterchain_core::words::Case;

/// The most spaces in a gap or an indent.
pub(crate) const MAX_SPACES: u16 = 270;
/// The most spaces that a gap holds before a line end.
pub(crate) const MAX_TRAILING: u8 = 7;

/// The white space before a token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Gap {
    pub line_end: Option<LineEnd>,
    /// The spaces just before the token: after a line end, the indent.
    pub spaces: u16,
}

impl Gap {
    pub const NONE: Self = Self { line_end: None, spaces: 0 };

    /// 0 for no gap, 1 for a space, 2 for more spaces, and 3 for a line end.
    #[inline(always)]
    pub fn kind(self) -> u32 {
        if self.line_end.is_some() { 3 } else { self.spaces.min(2).into() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct LineEnd {
    /// The spaces before it.
    pub trailing: u8,
    pub crlf: bool,
}

/// Where a word is cut in two, as at the end of a printed line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cut {
    /// The bytes before the cut.
    pub at: u8,
    pub hyphen: bool,
    pub gap: Gap,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Item {
    pub token: u16,
    pub gap: Gap,
    /// The case of the word that this token starts.
    pub case: Case,
    /// Whether each `fi` and `fl` in the token is one character.
    pub ligatures: bool,
    pub cut: Option<Cut>,
}

impl Item {
    /// A token just as the vocabulary spells it, with no gap.
    #[inline(always)]
    pub fn bare(token: u16) -> Self {
        Self { token, gap: Gap::NONE, case: Case::Lower, ligatures: false, cut: None }
    }
}
