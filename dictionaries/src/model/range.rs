//! The range coder. Encoder and decoder share one trait, so that the model is written once for both.

use super::lanes::{LANES, Lanes};

/// The chances of a sixteen-way choice add up to less than 2 to this power.
const CHOICE_BITS: u32 = 15;
/// The chance of a flag is out of 2 to this power.
const FLAG_BITS: u32 = 16;
/// The range is topped up, four bytes at a time, whenever it falls below this.
const LEAST_RANGE: u64 = 1 << 32;

pub(super) trait Coder {
    /// Whether the values passed in are real. A decoder ignores them.
    const ENCODES: bool;

    /// Codes one lane, given the chance of each. Returns the lane.
    fn choice<L: Lanes>(&mut self, chances: L, lane: usize) -> usize;

    /// Codes a flag, given the chance (1 to 65,535) that it is set. Returns the flag.
    fn flag(&mut self, chance: u32, set: bool) -> bool;
}

/// Where `lane` starts, and its size.
#[inline(always)]
fn span<L: Lanes>(chances: L, ends: L, lane: usize) -> (u64, u64) {
    let size = chances.to_array()[lane % LANES] as u64;
    (ends.to_array()[lane % LANES] as u64 - size, size)
}

pub(super) struct Encoder {
    low: u64,
    range: u64,
    bytes: Vec<u8>,
}

impl Encoder {
    /// An encoder that appends to `bytes`.
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { low: 0, range: u64::MAX, bytes }
    }

    pub fn bytes_mut(&mut self) -> &mut Vec<u8> {
        &mut self.bytes
    }

    /// Ends the stream with the fewest bytes that, followed by zeros, fall in the range.
    pub fn finish(mut self) -> Vec<u8> {
        let mut kept = 0;
        let gap = loop {
            let gap = self.low.wrapping_neg() & u64::MAX >> (8 * kept);
            if gap < self.range {
                break gap;
            }
            kept += 1;
        };
        self.raise(gap);
        self.bytes.extend(&self.low.to_be_bytes()[..kept]);
        self.bytes
    }

    #[inline(always)]
    fn raise(&mut self, by: u64) {
        let (low, carry) = self.low.overflowing_add(by);
        self.low = low;
        if carry {
            for byte in self.bytes.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
    }

    #[inline(always)]
    fn narrow(&mut self, start: u64, range: u64) {
        self.raise(start);
        self.range = range;
        if range < LEAST_RANGE {
            self.bytes.extend(((self.low >> 32) as u32).to_be_bytes());
            self.low <<= 32;
            self.range <<= 32;
        }
    }
}

impl Coder for Encoder {
    const ENCODES: bool = true;

    #[inline(always)]
    fn choice<L: Lanes>(&mut self, chances: L, lane: usize) -> usize {
        let (unit, (start, size)) = (self.range >> CHOICE_BITS, span(chances, chances.running_sum(), lane));
        self.narrow(unit * start, unit * size);
        lane
    }

    #[inline(always)]
    fn flag(&mut self, chance: u32, set: bool) -> bool {
        let bound = (self.range >> FLAG_BITS) * u64::from(chance);
        self.narrow(if set { 0 } else { bound }, if set { bound } else { self.range - bound });
        set
    }
}

pub(super) struct Decoder<'a> {
    /// How far the stream's value is above the bottom of the range.
    offset: u64,
    range: u64,
    rest: &'a [u8],
    /// The zeros supplied past the end of the stream.
    padding: usize,
    /// Whether the value fell in a part of the range that no encoder uses.
    strayed: bool,
}

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { offset: 0, range: u64::MAX, rest: bytes, padding: 0, strayed: false };
        decoder.offset = decoder.next_word() << 32 | decoder.next_word();
        decoder
    }

    /// Whether what was decoded so far cannot have come from an encoder.
    #[inline(always)]
    pub fn failed(&self) -> bool {
        self.strayed | (self.padding > 8)
    }

    /// Whether the stream ends here. An encoder leaves out at least four of the bytes that were read.
    pub fn is_at_end(&self) -> bool {
        self.padding >= 4
    }

    #[inline(always)]
    fn next_word(&mut self) -> u64 {
        if let Some((word, rest)) = self.rest.split_first_chunk() {
            self.rest = rest;
            return u32::from_be_bytes(*word).into();
        }
        let mut word = [0; 4];
        word[..self.rest.len()].copy_from_slice(self.rest);
        self.padding += 4 - self.rest.len();
        self.rest = &[];
        u32::from_be_bytes(word).into()
    }

    #[inline(always)]
    fn narrow(&mut self, start: u64, range: u64) {
        self.offset -= start;
        self.range = range;
        if range < LEAST_RANGE {
            self.offset = self.offset << 32 | self.next_word();
            self.range <<= 32;
        }
    }
}

impl Coder for Decoder<'_> {
    const ENCODES: bool = false;

    #[inline(always)]
    fn choice<L: Lanes>(&mut self, chances: L, _: usize) -> usize {
        let (unit, ends) = (self.range >> CHOICE_BITS, chances.running_sum());
        let lane = ends.rank((self.offset / unit).min(i16::MAX as u64) as i16);
        self.strayed |= lane >= LANES;
        let (start, size) = span(chances, ends, lane);
        self.narrow(unit * start, unit * size);
        lane % LANES
    }

    #[inline(always)]
    fn flag(&mut self, chance: u32, _: bool) -> bool {
        let bound = (self.range >> FLAG_BITS) * u64::from(chance);
        let set = self.offset < bound;
        self.narrow(if set { 0 } else { bound }, if set { bound } else { self.range - bound });
        set
    }
}
