//! Adaptive codes for flags and numbers.

use std::ops::RangeInclusive;

use filterchain_core::StageError;

use crate::arithmetic::Coder;

const CERTAIN: u32 = 1 << 24;
/// A flag learns ever more slowly, until each bit moves it by one part in this many.
const SLOWEST: u32 = 256;
const EVEN: u32 = 1 << 15;
/// A number plus one has at most this many bits after its first.
const MAX_WIDTH: usize = 31;
/// This many of them are learnt.
const LEARNT_BITS: usize = 3;

/// A bit whose chance is learnt.
#[derive(Clone, Copy, Debug)]
pub struct Flag {
    chance: u32,
    divisor: u32,
}

impl Default for Flag {
    fn default() -> Self {
        Self { chance: CERTAIN / 2, divisor: 2 }
    }
}

impl Flag {
    /// Writes `bit`, or reads one.
    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, bit: bool) -> bool {
        let bit = coder.code(bit, (self.chance >> 8).max(1));
        let gap = if bit { CERTAIN - self.chance } else { self.chance };
        let step = if self.divisor == SLOWEST { gap / SLOWEST } else { gap / self.divisor };
        self.chance = if bit { self.chance + step } else { self.chance - step };
        self.divisor = SLOWEST.min(self.divisor + 1);
        bit
    }
}

/// A number under 2^32 - 1, whose size and first bits are learnt.
#[derive(Clone, Debug, Default)]
pub struct Number {
    is_wider: [Flag; MAX_WIDTH],
    bits: [[Flag; 1 << LEARNT_BITS]; MAX_WIDTH + 1],
}

impl Number {
    /// Writes `value`, or reads one.
    pub fn code(&mut self, coder: &mut impl Coder, value: usize) -> usize {
        let (value, mut width) = (value.saturating_add(1), 0);
        while width < MAX_WIDTH && self.is_wider[width].code(coder, value >> width > 1) {
            width += 1;
        }
        let mut coded = 1;
        for place in (0..width).rev() {
            let bit = value >> place & 1 == 1;
            let bit = match self.bits[width].get_mut(coded) {
                Some(flag) => flag.code(coder, bit),
                None => coder.code(bit, EVEN),
            };
            coded = 2 * coded + usize::from(bit);
        }
        coded - 1
    }

    /// Refuses a value over `most`.
    pub fn code_up_to(
        &mut self,
        coder: &mut impl Coder,
        value: usize,
        most: usize,
    ) -> Result<usize, StageError> {
        within(Some(self.code(coder, value)), 0..=most)
    }
}

/// A number that is often what it was last time.
#[derive(Clone, Debug, Default)]
pub struct Repeated {
    is_same: Flag,
    other: Number,
    last: usize,
}

impl Repeated {
    /// Writes `value`, or reads one.
    pub fn code(&mut self, coder: &mut impl Coder, value: usize) -> usize {
        if !self.is_same.code(coder, value == self.last) {
            self.last = self.other.code(coder, value);
        }
        self.last
    }
}

/// A number for which there is a guess.
#[derive(Clone, Debug, Default)]
pub struct Near {
    is_equal: Flag,
    is_above: Flag,
    gaps: [Number; 2],
}

impl Near {
    /// Writes `value`, or reads one, and refuses any that is not `allowed`.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        value: usize,
        guess: usize,
        allowed: RangeInclusive<usize>,
    ) -> Result<usize, StageError> {
        if self.is_equal.code(coder, value == guess) {
            return within(Some(guess), allowed);
        }
        let is_above = self.is_above.code(coder, value > guess);
        let gap = self.gaps[usize::from(is_above)].code(coder, value.abs_diff(guess).saturating_sub(1)) + 1;
        within(if is_above { guess.checked_add(gap) } else { guess.checked_sub(gap) }, allowed)
    }
}

fn within(value: Option<usize>, allowed: RangeInclusive<usize>) -> Result<usize, StageError> {
    value
        .filter(|value| allowed.contains(value))
        .ok_or_else(|| StageError::corrupt("a number of the recipe is out of range"))
}
