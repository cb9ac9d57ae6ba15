//! The start of an encoded block: what the encoder did, and what the line layer took out.

use filterchain_core::{StageError, wire};

use super::lines::{LineFormat, Wrap};
use super::words::{Aliases, Spaces};

const WORDS_MASK: u8 = 0x03;
const CRLF: u8 = 0x04;
const JOINED: u8 = 0x08;
const TRAILING_SPACE: u8 = 0x10;
const ALIASES: u8 = 0x20;
const RESERVED: u8 = 0xc0;

/// How the words are coded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Words {
    #[default]
    Untouched,
    Coded(Spaces),
    Paper,
}

#[derive(Default)]
pub struct Header<'a> {
    pub words: Words,
    pub lines: LineFormat,
    /// The coded decisions of the line layer.
    pub decisions: &'a [u8],
    pub aliases: Aliases,
}

impl<'a> Header<'a> {
    pub fn write(&self, output: &mut Vec<u8>) {
        let words = match self.words {
            Words::Untouched => 0,
            Words::Coded(Spaces::Removed) => 1,
            Words::Coded(Spaces::Kept) => 2,
            Words::Paper => 3,
        };
        let flags = [
            (CRLF, self.lines.has_crlf),
            (JOINED, self.lines.wrap.is_some()),
            (TRAILING_SPACE, self.lines.wrap.is_some_and(|wrap| wrap.trailing_space)),
            (ALIASES, !self.aliases.is_empty()),
        ];
        output
            .push(flags.into_iter().filter(|(_, is_set)| *is_set).fold(words, |mode, (flag, _)| mode | flag));
        output.extend(self.lines.wrap.map(|wrap| wrap.margin));
        if !self.aliases.is_empty() {
            self.aliases.write(output);
        }
        if self.lines != LineFormat::default() {
            wire::put_varint(output, self.decisions.len() as u64);
            output.extend(self.decisions);
        }
    }

    pub fn read(input: &mut &'a [u8]) -> Result<Self, StageError> {
        let mode = wire::take_byte(input)?;
        let (words, unused) = match mode & WORDS_MASK {
            0 => (Words::Untouched, ALIASES),
            1 => (Words::Coded(Spaces::Removed), 0),
            2 => (Words::Coded(Spaces::Kept), 0),
            _ => (Words::Paper, !WORDS_MASK),
        };
        if mode & (RESERVED | unused) != 0 || mode & (JOINED | TRAILING_SPACE) == TRAILING_SPACE {
            return Err(StageError::needs_newer(format!("text filter mode {mode:#04x}")));
        }
        let mut header = Self { words, ..Self::default() };
        header.lines.has_crlf = mode & CRLF != 0;
        if mode & JOINED != 0 {
            header.lines.wrap =
                Some(Wrap { margin: wire::take_byte(input)?, trailing_space: mode & TRAILING_SPACE != 0 });
        }
        if mode & ALIASES != 0 {
            header.aliases = Aliases::read(input)?;
        }
        if header.lines != LineFormat::default() {
            let len = wire::take_varint(input)?;
            header.decisions = wire::take_bytes(input, len)?;
        }
        Ok(header)
    }
}
