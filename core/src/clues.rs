//! Counts of control codes and of UTF-16 units, from which `filterchain-profile` tells what bytes are. Ask that crate.
//! These lie below it only because the dictionaries, which it stands on, need them too.

const BYTE_ORDER_MARK: u16 = 0xfeff;

/// The first `len` bytes of each of at most `count` equal parts of `block`: all of it, if it is short.
pub fn windows(block: &[u8], count: usize, len: usize) -> impl Iterator<Item = &[u8]> {
    block.chunks(block.len().div_ceil(count).max(len)).map(move |part| &part[..part.len().min(len)])
}

/// Whether bytes are text, judged by their control codes. In noise one byte in ten is such a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Texture {
    /// At most one byte in fifty is one.
    Text,
    /// Text with a good deal else, such as a MARC record.
    Mixed,
    /// Over one byte in sixteen is one.
    Binary,
}

impl Texture {
    /// Judges `block` by at most 16 KiB from across it.
    #[must_use]
    pub fn of(block: &[u8]) -> Self {
        Self::of_parts(windows(block, 64, 256))
    }

    /// Judges by every byte of `parts`.
    pub fn of_parts<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> Self {
        // Backspace, white space, the end mark of DOS and the escape of terminals all turn up in text.
        let is_stray = |byte: &&u8| matches!(byte, 0..=7 | 14..=25 | 28..=31);
        let (mut len, mut strays) = (0, 0);
        for part in parts {
            len += part.len();
            strays += part.iter().filter(is_stray).count();
        }
        match strays {
            _ if 50 * strays <= len => Self::Text,
            _ if strays <= len / 16 + 1 => Self::Mixed,
            _ => Self::Binary,
        }
    }
}

/// Which half of a UTF-16 unit comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    /// The low half.
    Little,
    /// The high half.
    Big,
}

impl ByteOrder {
    const BOTH: [Self; 2] = [Self::Little, Self::Big];

    /// The order of a file that starts with `head`, if it is UTF-16. A byte order mark settles that.
    #[must_use]
    pub fn of_file(head: &[u8]) -> Option<Self> {
        let (layout, evidence) =
            likeliest(head, Self::BOTH.map(|order| Utf16Layout { order, head_len: 0 }).into_iter())?;
        Self::of_mark(head).or(evidence.is_text().then_some(layout.order))
    }

    /// The order that a byte order mark at the start of `head` gives.
    #[must_use]
    pub fn of_mark(head: &[u8]) -> Option<Self> {
        Self::BOTH.into_iter().find(|order| head.starts_with(&order.mark()))
    }

    /// The byte order mark.
    #[must_use]
    pub fn mark(self) -> [u8; 2] {
        self.pair(BYTE_ORDER_MARK)
    }

    /// The unit that two bytes stand for.
    #[inline]
    #[must_use]
    pub fn unit(self, pair: [u8; 2]) -> u16 {
        match self {
            Self::Little => u16::from_le_bytes(pair),
            Self::Big => u16::from_be_bytes(pair),
        }
    }

    /// The two bytes of a unit.
    #[inline]
    #[must_use]
    pub fn pair(self, unit: u16) -> [u8; 2] {
        match self {
            Self::Little => unit.to_le_bytes(),
            Self::Big => unit.to_be_bytes(),
        }
    }
}

/// How the bytes of a block pair up as UTF-16. Only a file's first block has a byte order mark, and a later
/// one may start in the middle of a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Utf16Layout {
    /// The order within each unit.
    pub order: ByteOrder,
    /// 1 if the block starts with the second half of a unit, else 0.
    pub head_len: usize,
}

impl Utf16Layout {
    /// The layout under which `block` reads most like text, if it does, and whether that is beyond doubt.
    #[must_use]
    pub fn likeliest(block: &[u8]) -> Option<(Self, bool)> {
        let (layout, evidence) = likeliest(block, Self::all(block))?;
        evidence.may_be_text().then(|| (layout, evidence.is_text()))
    }

    /// The better of the layouts that have this order.
    #[must_use]
    pub fn in_order(block: &[u8], order: ByteOrder) -> Option<Self> {
        likeliest(block, Self::all(block).filter(|layout| layout.order == order)).map(|(layout, _)| layout)
    }

    fn all(block: &[u8]) -> impl Iterator<Item = Self> + use<> {
        (0..=block.len().min(1)).flat_map(|head_len| ByteOrder::BOTH.map(|order| Self { order, head_len }))
    }

    fn evidence(self, block: &[u8]) -> Evidence {
        const WINDOWS: usize = 8;
        const WINDOW_UNITS: usize = 256;
        let (pairs, _) = block[self.head_len..].as_chunks();
        let marked = self.head_len == 0 && block.starts_with(&self.order.mark());
        let mut evidence = Evidence { marked, ..Evidence::default() };
        for part in pairs.chunks(pairs.len().div_ceil(WINDOWS).max(WINDOW_UNITS)) {
            let units = part.iter().take(WINDOW_UNITS).map(|&pair| self.order.unit(pair));
            char::decode_utf16(units).for_each(|decoded| evidence.add(decoded.ok()));
        }
        evidence
    }
}

fn likeliest(block: &[u8], layouts: impl Iterator<Item = Utf16Layout>) -> Option<(Utf16Layout, Evidence)> {
    layouts.map(|layout| (layout, layout.evidence(block))).min_by_key(|(_, evidence)| -evidence.score())
}

/// What a sample holds under one layout.
#[derive(Default)]
struct Evidence {
    marked: bool,
    characters: i32,
    /// White space and common punctuation, which seldom survive a wrong pairing.
    separators: i32,
    ascii: i32,
    /// Controls, private-use characters and lone surrogates.
    strays: i32,
}

impl Evidence {
    /// `None` is a lone surrogate.
    fn add(&mut self, character: Option<char>) {
        self.characters += 1;
        match character {
            Some(' ' | '\t' | '\n' | '\r' | '–' | '—' | '‘' | '’' | '“' | '”' | '、' | '。' | '，') =>
            {
                self.separators += 1;
            }
            Some('!'..='~') => self.ascii += 1,
            Some('\0'..='\x1f' | '\u{e000}'..='\u{f8ff}' | '\u{fffe}' | '\u{ffff}') | None => {
                self.strays += 1
            }
            Some(_) => {}
        }
    }

    fn score(&self) -> i32 {
        i32::from(self.marked) * self.characters + 4 * self.separators + self.ascii - 4 * self.strays
    }

    /// A table of small numbers has some ASCII in it, but hardly a space.
    fn is_text(&self) -> bool {
        let is_worded = 64 * self.separators > self.characters || 2 * self.ascii > self.characters;
        self.may_be_text() && (self.marked || is_worded && 64 * self.strays <= self.characters)
    }

    fn may_be_text(&self) -> bool {
        let familiar = self.marked || 32 * (self.separators + self.ascii) > self.characters;
        familiar && 16 * self.strays <= self.characters
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{prose, random_bytes};

    #[test]
    fn control_codes_sort_bytes_into_three_kinds() {
        let with_strays = |count: usize| Texture::of(&[vec![0; count], prose(1, 800 - count)].concat());
        let expected = [Texture::Text, Texture::Mixed, Texture::Mixed, Texture::Binary];
        assert_eq!([16, 17, 51, 52].map(with_strays), expected);
        assert_eq!(Texture::of(&random_bytes(1, 100_000)), Texture::Binary);
        assert_eq!(Texture::of(b"\x1b[1mb\x08bold\x1b[0m\x0c\x1a"), Texture::Text);
        assert_eq!(Texture::of(b""), Texture::Text);
    }

    #[test]
    fn a_file_is_utf16_by_its_mark_or_its_text() {
        for order in ByteOrder::BOTH {
            for text in ["\u{feff}\u{e000}", "plain words\n", "тихой улице", "图书馆。"] {
                let saved: Vec<u8> = text.encode_utf16().flat_map(|unit| order.pair(unit)).collect();
                assert_eq!(ByteOrder::of_file(&saved), Some(order), "{text}");
                assert_eq!(ByteOrder::of_file(text.as_bytes()), None, "{text}");
            }
        }
        assert_eq!(ByteOrder::of_file(&[0; 100]), None);
    }
}
