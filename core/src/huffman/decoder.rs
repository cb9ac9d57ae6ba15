//! Reads symbols through a two-level table.

use super::{Code, MAX_CODE_LEN, lengths};
use crate::bits::BitReader;
use crate::{StageError, memory};

const FIRST_WIDTH: u32 = 11;
const FIRST_SIZE: usize = 1 << FIRST_WIDTH;

/// An entry is `symbol << 8 | length`, or with this flag `start << 8 | LINK | width` of a second table.
const LINK: u32 = 0x80;
const WIDTH_MASK: u32 = 0x1f;

/// A prefix code, for reading.
#[derive(Debug)]
pub struct Decoder {
    first: Box<[u32; FIRST_SIZE]>,
    second: Vec<u32>,
}

impl Decoder {
    /// Reads what [`Encoder::put_table`](super::Encoder::put_table) wrote for an alphabet of `symbols`, at
    /// most [`MAX_SYMBOLS`](super::MAX_SYMBOLS).
    pub fn take_table(reader: &mut BitReader<'_>, symbols: usize) -> Result<Self, StageError> {
        let longest = reader.take(5);
        if longest > MAX_CODE_LEN {
            return Err(StageError::corrupt("a Huffman code is too long"));
        }
        let length_lengths: Vec<u8> = (0..=longest).map(|_| reader.take(3) as u8).collect();
        let length_code = Self::from_lengths(&length_lengths)?;
        let mut lengths: Vec<u8> = memory::zeroed(symbols)?;
        let mut symbol = 0;
        while symbol < symbols {
            lengths[symbol] = length_code.take(reader) as u8;
            let run = if lengths[symbol] == 0 { reader.take_gamma()? as usize } else { 1 };
            if run > symbols - symbol {
                return Err(StageError::corrupt("a Huffman table runs past its alphabet"));
            }
            symbol += run;
        }
        reader.check()?;
        Self::from_lengths(&lengths)
    }

    pub(super) fn from_lengths(lengths: &[u8]) -> Result<Self, StageError> {
        let mut decoder = Self::from_codes(&lengths::canonical_codes(lengths)?)?;
        if decoder.first[1] == 0 {
            // A lone symbol: either bit stands for it, so that every read makes progress.
            let entry = decoder.first[0];
            decoder.first.fill(entry);
        }
        Ok(decoder)
    }

    /// The decoder for any prefix code that leaves no bit pattern unused. Symbols are indexes into `codes`.
    pub fn from_codes(codes: &[Code]) -> Result<Self, StageError> {
        let mut first = Box::new([0; FIRST_SIZE]);
        for code in codes.iter().filter(|code| code.len > FIRST_WIDTH) {
            let link = &mut first[code.bits as usize % FIRST_SIZE];
            *link = (*link).max(LINK | (code.len - FIRST_WIDTH));
        }
        let mut second_size = 0;
        for link in first.iter_mut().filter(|link| **link != 0) {
            *link |= second_size << 8;
            second_size += 1 << (*link & WIDTH_MASK);
        }
        let mut second = memory::zeroed(second_size as usize)?;
        for (code, symbol) in codes.iter().zip(0u32..).filter(|(code, _)| code.len > 0) {
            let (table, known) = if code.len <= FIRST_WIDTH {
                (&mut first[..], 0)
            } else {
                let link = first[code.bits as usize % FIRST_SIZE];
                (&mut second[(link >> 8) as usize..][..1 << (link & WIDTH_MASK)], FIRST_WIDTH)
            };
            let matching = table[(code.bits >> known) as usize..].iter_mut().step_by(1 << (code.len - known));
            matching.for_each(|entry| *entry = symbol << 8 | code.len);
        }
        Ok(Self { first, second })
    }

    /// The symbol that `bits` start with, and the length of its code.
    #[inline]
    pub(super) fn look_up(&self, bits: u64) -> (usize, u32) {
        let mut entry = self.first[bits as usize % FIRST_SIZE];
        if entry & LINK != 0 {
            let index = (bits >> FIRST_WIDTH) as usize & ((1 << (entry & WIDTH_MASK)) - 1);
            entry = self.second[(entry >> 8) as usize + index];
        }
        ((entry >> 8) as usize, entry & WIDTH_MASK)
    }

    /// Reads one symbol.
    #[inline]
    pub fn take(&self, reader: &mut BitReader<'_>) -> usize {
        let (symbol, len) = self.look_up(reader.peek());
        reader.skip(len);
        symbol
    }
}
