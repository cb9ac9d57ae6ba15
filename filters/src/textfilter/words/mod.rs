//! The word layer: codewords, case flags, implied spaces and escapes.

mod aliases;
mod decode;
mod encode;
mod scan;

pub use aliases::Aliases;
pub use decode::decode;
pub use encode::WordEncoder;

/// The next codeword's word starts with a capital.
const CAPITAL: u8 = 1;
/// The next codeword's word is all capitals.
const UPPER: u8 = 2;
/// Stands for nothing: it parts two tokens that would imply a space, or ends an escaped run.
const GLUE: u8 = 3;
/// The next byte stands for itself; if it is above 127, so do all such bytes that follow it.
const ESCAPE: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spaces {
    Removed,
    /// Nothing is implied, and a space follows each case flag so that every codeword has one before it.
    Kept,
}

/// How a token sits with its neighbours. A space is implied where the `after` of one token and the `before` of
/// the next share a bit.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Spacing {
    before: u8,
    after: u8,
}

impl Spacing {
    const CODEWORD: Self = Self { before: 1, after: 3 };
    const LETTER: Self = Self { before: 2, after: 1 };
    const PAUSE: Self = Self { before: 0, after: 1 };
    const OTHER: Self = Self { before: 0, after: 0 };

    /// The spacing of a byte that stands for itself.
    const fn of(byte: u8) -> Self {
        match byte {
            b'a'..=b'z' | b'A'..=b'Z' => Self::LETTER,
            b',' | b'.' | b';' | b':' | b'!' | b'?' | b')' => Self::PAUSE,
            _ => Self::OTHER,
        }
    }
}
