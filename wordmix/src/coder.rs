//! Choices and flags through the range coder. Encoder and decoder share one trait, so that the model is
//! written once for both.

use filterchain_core::range::{RangeDecoder, RangeEncoder};

use super::lanes::{LANES, Lanes};

/// The chances of a sixteen-way choice add up to less than 2 to this power.
const CHOICE_BITS: u32 = 15;
/// The chance of a flag is out of 2 to this power.
const FLAG_BITS: u32 = 16;

pub(crate) trait Coder {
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

impl Coder for RangeEncoder<'_> {
    const ENCODES: bool = true;

    #[inline(always)]
    fn choice<L: Lanes>(&mut self, chances: L, lane: usize) -> usize {
        let (unit, (start, size)) = (self.range() >> CHOICE_BITS, span(chances, chances.running_sum(), lane));
        self.narrow(unit * start, unit * size);
        lane
    }

    #[inline(always)]
    fn flag(&mut self, chance: u32, set: bool) -> bool {
        let bound = (self.range() >> FLAG_BITS) * u64::from(chance);
        self.narrow(if set { 0 } else { bound }, if set { bound } else { self.range() - bound });
        set
    }
}

impl Coder for RangeDecoder<'_> {
    const ENCODES: bool = false;

    #[inline(always)]
    fn choice<L: Lanes>(&mut self, chances: L, _: usize) -> usize {
        let (unit, ends) = (self.range() >> CHOICE_BITS, chances.running_sum());
        let lane = ends.rank((self.offset() / unit).min(i16::MAX as u64) as i16);
        self.fail_if(lane >= LANES);
        let (start, size) = span(chances, ends, lane);
        self.narrow(unit * start, unit * size);
        lane % LANES
    }

    #[inline(always)]
    fn flag(&mut self, chance: u32, _: bool) -> bool {
        let bound = (self.range() >> FLAG_BITS) * u64::from(chance);
        let set = self.offset() < bound;
        self.narrow(if set { 0 } else { bound }, if set { bound } else { self.range() - bound });
        set
    }
}
