//! Flags through the range coder. Encoder and decoder share one trait, so that the model is written once.

use std::hint::select_unpredictable;

use filterchain_core::range::{RangeDecoder, RangeEncoder};

pub(super) trait Coder {
    /// Codes a flag, given the chance (1 to 65,535 of 65,536) that it is set. A decoder ignores `set`.
    fn flag(&mut self, chance: u32, set: bool) -> bool;
}

impl Coder for RangeEncoder<'_> {
    #[inline(always)]
    fn flag(&mut self, chance: u32, set: bool) -> bool {
        let cut = (self.range() >> 16) * u64::from(chance);
        let start = select_unpredictable(set, 0, cut);
        self.narrow(start, select_unpredictable(set, cut, self.range() - cut));
        set
    }
}

impl Coder for RangeDecoder<'_> {
    #[inline(always)]
    fn flag(&mut self, chance: u32, _: bool) -> bool {
        let cut = (self.range() >> 16) * u64::from(chance);
        let set = self.offset() < cut;
        let start = select_unpredictable(set, 0, cut);
        self.narrow(start, select_unpredictable(set, cut, self.range() - cut));
        set
    }
}

/// The chance of a flag, which moves 1 part in 2 to the `SHIFT` towards each outcome.
#[derive(Clone, Copy)]
pub(super) struct Chance<const SHIFT: u32>(pub u32);

impl<const SHIFT: u32> Default for Chance<SHIFT> {
    fn default() -> Self {
        Self(1 << 15)
    }
}

impl<const SHIFT: u32> Chance<SHIFT> {
    #[inline(always)]
    pub fn learn(&mut self, set: bool) {
        self.0 = if set { self.0 + ((65535 - self.0) >> SHIFT) } else { self.0 - (self.0 >> SHIFT) };
    }
}
