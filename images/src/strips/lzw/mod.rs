//! LZW with codes of 9 to 12 bits. A *step* is one code, and a *table* is the codes between two clear codes.

mod expand;
mod pack;
mod trie;
mod unpack;

use filterchain_core::StageError;

use super::bits::BitReader;
use super::quirks::{check_style, misfit};
use super::{Piece, Start};

const CLEAR: usize = 256;
/// As a departure, it stands for a clear code that was due and did not come.
const END: usize = 257;
const FIRST_ENTRY: usize = 258;
const CODES: usize = 4096;
const MOST_ENTRIES: usize = CODES - FIRST_ENTRY;
const LIBTIFF_TABLE_LEN: usize = 3836;

#[derive(Debug, Default)]
pub struct Recoder {
    trie: trie::Trie,
    expander: expand::Expander,
    clearing: Clearing,
}

/// When an encoder writes a clear code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Clearing {
    /// After this many codes; never if 0.
    table_len: usize,
    watches_ratio: bool,
}

impl Default for Clearing {
    fn default() -> Self {
        Self { table_len: LIBTIFF_TABLE_LEN, watches_ratio: true }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Style {
    /// Codes start with their low bit, and so do bytes.
    pub is_old: bool,
    early_change: bool,
    has_end: bool,
    clearing: Clearing,
    /// The bits before the first code.
    lead: u32,
    lead_bits: u32,
}

impl Style {
    fn at(start: Start, early_change: bool) -> Self {
        Self {
            is_old: start.is_old_style,
            early_change: early_change && !start.is_old_style,
            has_end: true,
            clearing: Clearing::default(),
            lead: 0,
            lead_bits: start.lead_bits.into(),
        }
    }

    pub fn read(number: u64, early_change: bool) -> Result<Self, StageError> {
        check_style(number, 25)?;
        let lead_bits = (number >> 15 & 7) as u32;
        if number >> 18 >> lead_bits != 0 {
            return Err(misfit());
        }
        let is_old = number & 1 != 0;
        let table_len = ((number >> 3) as usize + LIBTIFF_TABLE_LEN) % CODES;
        Ok(Self {
            is_old,
            early_change: early_change && !is_old,
            has_end: number & 2 == 0,
            clearing: Clearing { table_len, watches_ratio: number & 4 == 0 },
            lead: (number >> 18) as u32,
            lead_bits,
        })
    }

    fn number(self) -> u64 {
        u64::from(self.is_old)
            | u64::from(!self.has_end) << 1
            | u64::from(!self.clearing.watches_ratio) << 2
            | (((self.clearing.table_len + CODES - LIBTIFF_TABLE_LEN) % CODES) as u64) << 3
            | u64::from(self.lead_bits) << 15
            | u64::from(self.lead) << 18
    }

    /// The bits of the code that follows `count` others in its table.
    #[inline(always)]
    fn width(self, count: usize) -> u32 {
        (END + usize::from(self.early_change) + count).min(CODES - 1).ilog2() + 1
    }

    /// How many codes, from the one that follows `count` others, are sure to have its width.
    fn alike(self, count: usize) -> usize {
        match self.width(count) {
            12 => CODES,
            width => (1 << width) - (END + usize::from(self.early_change) + count),
        }
    }

    /// Turns a code into its bits in the stream, and back.
    #[inline(always)]
    fn ordered(self, code: u32, width: u32) -> u32 {
        #[cold]
        #[inline(never)]
        fn reversed(code: u32, width: u32) -> u32 {
            code.reverse_bits() >> (32 - width)
        }
        if self.is_old { reversed(code, width) } else { code }
    }
}

/// libtiff's watch on how well a table compresses. It clears one that has stopped improving.
#[derive(Clone, Copy, Debug)]
struct RatioWatch {
    checkpoint: usize,
    best: u64,
    /// One more than the unpacked bytes that do not count for this table.
    origin: usize,
    first_bit: usize,
}

impl RatioWatch {
    const GAP: usize = 10_000;

    fn new() -> Self {
        Self { checkpoint: Self::GAP, best: 0, origin: 0, first_bit: 0 }
    }

    /// A clear code starts at `bit`, after `at` unpacked bytes.
    fn clear(&mut self, at: usize, bit: usize) {
        *self = Self { best: 0, origin: if at == 0 { 0 } else { at + 1 }, first_bit: bit, ..*self };
    }

    /// The unpacked bytes before which no clear code falls due.
    #[inline]
    fn next_look(&self) -> usize {
        self.origin + self.checkpoint - 1
    }

    /// Whether a clear code is due after code number `count` of a table, which ends at `at` and `bit`.
    fn is_due(&mut self, count: usize, at: usize, bit: usize) -> bool {
        if at < self.next_look() || matches!(count, 254 | 766 | 1790 | LIBTIFF_TABLE_LEN) {
            return false;
        }
        let taken = at + 1 - self.origin;
        self.checkpoint = taken + Self::GAP;
        let ratio = taken as u64 * 256 / (bit - self.first_bit) as u64;
        let is_due = ratio <= self.best;
        self.best = self.best.max(ratio);
        is_due
    }
}

pub fn first_piece(early_change: bool, stored: &[u8], start: Start, limit: usize) -> Option<Piece> {
    let style = Style::at(start, early_change);
    let mut reader = BitReader::at(stored, style.lead_bits as usize);
    let mut lengths = [1u16; CODES];
    let mut unpacked_len = 0;
    let mut count = 0;
    let mut piece = None;
    while reader.has(style.width(count)) && unpacked_len <= limit {
        let width = style.width(count);
        let code = style.ordered(reader.take(width), width) as usize;
        if code == END || code >= FIRST_ENTRY + count {
            break;
        }
        if code == CLEAR {
            let next = Start { is_midway: true, lead_bits: (reader.position % 8) as u8, ..start };
            piece = Some(Piece { stored_len: reader.position / 8, unpacked_len, next });
            count = 0;
            continue;
        }
        let len = lengths[code % CODES];
        if let Some(entry) = lengths.get_mut(FIRST_ENTRY + count) {
            *entry = len + 1;
        }
        unpacked_len += usize::from(len);
        count += 1;
    }
    piece.filter(|piece| piece.unpacked_len > 0)
}
