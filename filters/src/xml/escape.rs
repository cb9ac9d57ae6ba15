//! The ways in which a block may spell a character beyond ASCII.

use std::io::Write;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escape {
    /// `\u00e9`, with a pair of surrogates beyond 16 bits.
    Json,
    /// `\u00E9`
    JsonCapitals,
    /// `&#233;`
    Decimal,
    /// `&#xe9;`
    Hex,
    /// `&#xE9;`
    HexCapitals,
}

impl Escape {
    /// In the order of their numbers in the format, from 1.
    pub const ALL: [Self; 5] = [Self::Json, Self::JsonCapitals, Self::Decimal, Self::Hex, Self::HexCapitals];
    const MAX_LEN: usize = 12;

    /// The spelling of `character`, and its length.
    pub fn spell(self, character: char) -> ([u8; Self::MAX_LEN], usize) {
        let mut spelling = [0; Self::MAX_LEN];
        let (mut rest, code) = (&mut spelling[..], u32::from(character));
        let mut units = [0; 2];
        let mut units = character.encode_utf16(&mut units).iter();
        // No spelling is longer than the buffer.
        let _ = match self {
            Self::Json => units.try_for_each(|unit| write!(rest, "\\u{unit:04x}")),
            Self::JsonCapitals => units.try_for_each(|unit| write!(rest, "\\u{unit:04X}")),
            Self::Decimal => write!(rest, "&#{code};"),
            Self::Hex => write!(rest, "&#x{code:x};"),
            Self::HexCapitals => write!(rest, "&#x{code:X};"),
        };
        let len = Self::MAX_LEN - rest.len();
        (spelling, len)
    }
}

/// The character beyond ASCII with which `text` starts, if it is sound UTF-8.
#[inline]
pub fn wide_character(text: &[u8]) -> Option<char> {
    let len = Some(text.first()?.leading_ones() as usize).filter(|&len| len > 1)?;
    str::from_utf8(text.get(..len)?).ok()?.chars().next()
}
