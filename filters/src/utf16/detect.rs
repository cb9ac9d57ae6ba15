//! Finds whether a block is UTF-16, and how its bytes pair up. Only a file's first block has a byte order
//! mark, and a later one may start in the middle of a unit.

use super::BYTE_ORDER_MARK;

const WINDOWS: usize = 8;
const WINDOW_UNITS: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    #[inline]
    pub fn unit(self, pair: [u8; 2]) -> u16 {
        match self {
            Self::Little => u16::from_le_bytes(pair),
            Self::Big => u16::from_be_bytes(pair),
        }
    }

    #[inline]
    pub fn pair(self, unit: u16) -> [u8; 2] {
        match self {
            Self::Little => unit.to_le_bytes(),
            Self::Big => unit.to_be_bytes(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub order: ByteOrder,
    /// 1 if the block starts with the second half of a unit, else 0.
    pub head_len: usize,
}

impl Layout {
    /// The layout under which `block` reads most like text. Unless the order is given, `None` if it does not.
    pub fn of(block: &[u8], given: Option<ByteOrder>) -> Option<Self> {
        let (layout, evidence) = [0, 1]
            .into_iter()
            .filter(|&head_len| head_len <= block.len())
            .flat_map(|head_len| [ByteOrder::Little, ByteOrder::Big].map(|order| Self { order, head_len }))
            .filter(|layout| given.is_none_or(|order| order == layout.order))
            .map(|layout| (layout, layout.evidence(block)))
            .min_by_key(|(_, evidence)| -evidence.score())?;
        (given.is_some() || evidence.is_text()).then_some(layout)
    }

    fn evidence(self, block: &[u8]) -> Evidence {
        let (pairs, _) = block[self.head_len..].as_chunks();
        let marked = self.head_len == 0 && pairs.first() == Some(&self.order.pair(BYTE_ORDER_MARK));
        let mut evidence = Evidence { marked, ..Evidence::default() };
        for part in pairs.chunks(pairs.len().div_ceil(WINDOWS).max(WINDOW_UNITS)) {
            let units = part.iter().take(WINDOW_UNITS).map(|&pair| self.order.unit(pair));
            for decoded in char::decode_utf16(units) {
                evidence.characters += 1;
                match decoded {
                    Ok(' ' | '\t' | '\n' | '\r' | '–' | '—' | '‘' | '’' | '“' | '”' | '、' | '。' | '，') =>
                    {
                        evidence.separators += 1;
                    }
                    Ok('!'..='~') => evidence.ascii += 1,
                    Ok('\0'..='\x1f' | '\u{e000}'..='\u{f8ff}' | '\u{fffe}' | '\u{ffff}') | Err(_) => {
                        evidence.strays += 1;
                    }
                    Ok(_) => {}
                }
            }
        }
        evidence
    }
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
    fn score(&self) -> i32 {
        i32::from(self.marked) * self.characters + 4 * self.separators + self.ascii - 4 * self.strays
    }

    fn is_text(&self) -> bool {
        let familiar = self.marked || 32 * (self.separators + self.ascii) > self.characters;
        familiar && 16 * self.strays <= self.characters
    }
}
