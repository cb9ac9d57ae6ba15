//! Tokens, and the symbols that stand for them.

pub const MIN_MATCH: usize = 3;
pub const MAX_MATCH: usize = 258;
pub const MAX_DISTANCE: usize = 1 << 15;

pub const END_OF_BLOCK: usize = 256;
pub const LITERAL_SYMBOLS: usize = 286;
pub const DISTANCE_SYMBOLS: usize = 30;
pub const MAX_CODE_LEN: usize = 15;

/// A literal, whose byte is in the content, or a match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    len: u16,
    distance: u16,
}

impl Token {
    pub const LITERAL: Self = Self { len: 1, distance: 0 };

    #[inline]
    pub fn new(len: usize, distance: usize) -> Self {
        Self { len: len as u16, distance: distance as u16 }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.len.into()
    }

    #[inline]
    pub fn distance(self) -> usize {
        self.distance.into()
    }

    #[inline]
    pub fn is_literal(self) -> bool {
        self.len == 1
    }
}

/// A symbol, and the extra bits that follow its code.
pub struct Spelling {
    pub symbol: usize,
    pub extra: u64,
    pub extra_bits: u32,
}

/// With `long_258`, the longest match is the last value of symbol 284, as a few encoders write it.
#[inline]
pub fn spell_len(len: usize, long_258: bool) -> Spelling {
    if len == MAX_MATCH && !long_258 {
        return Spelling { symbol: 285, extra: 0, extra_bits: 0 };
    }
    let spelling = spell(len - MIN_MATCH, 2);
    Spelling { symbol: 257 + spelling.symbol, ..spelling }
}

#[inline]
pub fn spell_distance(distance: usize) -> Spelling {
    spell(distance - 1, 1)
}

/// Both alphabets are floating point: a symbol gives the exponent and `precision` bits.
#[inline]
fn spell(value: usize, precision: u32) -> Spelling {
    let extra_bits = (value | 1 << precision).ilog2() - precision;
    let symbol = ((extra_bits as usize) << precision) + (value >> extra_bits);
    Spelling { symbol, extra: (value & ((1 << extra_bits) - 1)) as u64, extra_bits }
}

/// The least length of a symbol from 257 to 285, and its extra bits.
#[inline]
pub fn len_base(symbol: usize) -> (usize, u32) {
    if symbol == 285 {
        return (MAX_MATCH, 0);
    }
    let (base, extra_bits) = base(symbol - 257, 2);
    (base + MIN_MATCH, extra_bits)
}

#[inline]
pub fn distance_base(symbol: usize) -> (usize, u32) {
    let (base, extra_bits) = base(symbol, 1);
    (base + 1, extra_bits)
}

#[inline]
fn base(symbol: usize, precision: u32) -> (usize, u32) {
    let extra_bits = (symbol >> precision).saturating_sub(1);
    ((symbol - (extra_bits << precision)) << extra_bits, extra_bits as u32)
}

pub const FIXED_DISTANCES: [u8; 32] = [5; 32];
pub const FIXED_LITERALS: [u8; 288] = {
    let (mut lengths, mut symbol) = ([8; 288], 144);
    while symbol < 280 {
        lengths[symbol] = if symbol < 256 { 9 } else { 7 };
        symbol += 1;
    }
    lengths
};

/// The canonical code of each symbol, in the order of the stream's bits, and whether the code is complete.
/// `None` if the lengths ask for more codes than there are.
pub fn canonical_codes(lengths: &[u8]) -> Option<(Vec<u16>, bool)> {
    let mut next = [0u32; MAX_CODE_LEN + 2];
    lengths.iter().filter(|&&len| len > 0).for_each(|&len| next[usize::from(len) + 1] += 1);
    (1..next.len()).for_each(|len| next[len] = (next[len - 1] + next[len]) << 1);
    let (used, all) = (next[MAX_CODE_LEN + 1], 2 << MAX_CODE_LEN);
    let codes = lengths.iter().map(|&len| {
        let code = next[usize::from(len)];
        next[usize::from(len)] += 1;
        ((code as u16).reverse_bits() as u32 >> (16 - len)) as u16
    });
    (used <= all).then(|| (codes.collect(), used == all))
}
