//! Lanes as an array, for any CPU.

use std::array::from_fn;

use super::{Hidden, LANES, Lanes, MANTISSAS, MIXER_WEIGHT_LIMIT, Weights};

#[derive(Clone, Copy)]
pub(crate) struct Plain([i16; LANES]);

impl Plain {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(i16, i16) -> i16) -> Self {
        Self(from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    fn map(self, change: impl Fn(i16) -> i16) -> Self {
        Self(from_fn(|lane| change(self.0[lane])))
    }
}

impl Lanes for Plain {
    #[inline(always)]
    fn load(values: &[i16; LANES]) -> Self {
        Self(*values)
    }

    #[inline(always)]
    fn widen(values: &[i8; LANES]) -> Self {
        Self(from_fn(|lane| values[lane].into()))
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn from_nibbles(nibbles: u64) -> Self {
        Self(from_fn(|lane| (nibbles >> (4 * lane) & 15) as i16))
    }

    #[inline(always)]
    fn to_array(self) -> [i16; LANES] {
        self.0
    }

    #[inline(always)]
    fn to_pairs(self) -> [[u8; 4]; LANES / 2] {
        from_fn(|pair| from_fn(|byte| self.0[2 * pair + byte % 2] as u8))
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.zip(other, i16::saturating_add)
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.zip(other, i16::saturating_sub)
    }

    #[inline(always)]
    fn scale(self, other: Self) -> Self {
        self.zip(other, |a, b| ((i32::from(a) * i32::from(b) + 0x4000) >> 15) as i16)
    }

    #[inline(always)]
    fn shift_right<const BITS: i32>(self) -> Self {
        self.map(|value| value >> BITS)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, Ord::min)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, Ord::max)
    }

    #[inline(always)]
    fn equal(self, other: Self) -> Self {
        self.zip(other, |a, b| -i16::from(a == b))
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        self.zip(other, |a, b| -i16::from(a > b))
    }

    #[inline(always)]
    fn look_up(self, table: &[i8; 16]) -> Self {
        self.map(|index| i16::from(table[index as usize & 15]) << 8)
    }

    #[inline(always)]
    fn largest(self) -> Self {
        Self::splat(self.0.into_iter().fold(i16::MIN, Ord::max))
    }

    #[inline(always)]
    fn sum(self) -> i32 {
        self.0.into_iter().map(i32::from).sum()
    }

    #[inline(always)]
    fn running_sum(mut self) -> Self {
        for lane in 1..LANES {
            self.0[lane] += self.0[lane - 1];
        }
        self
    }

    #[inline(always)]
    fn rank(self, value: i16) -> usize {
        self.0.into_iter().filter(|&lane| lane <= value).count()
    }

    #[inline(always)]
    fn decay(self) -> Self {
        self.map(|steps| i16::from(MANTISSAS[steps as usize & 15]) << 7 >> (steps >> 4))
    }

    #[inline(always)]
    fn scale_down(self, factor: u16) -> Self {
        self.map(|value| ((i32::from(value) * i32::from(factor)) >> 15) as i16)
    }

    #[inline(always)]
    fn add_product(mut self, weights: &Weights, hidden: &Hidden) -> Self {
        for (weights, inputs) in weights.iter().zip(hidden) {
            let inputs = inputs.map(i16::from);
            for (sum, pair) in self.0.iter_mut().zip(weights) {
                *sum = sum.wrapping_add(i16::from(pair[0]) * inputs[0] + i16::from(pair[1]) * inputs[1]);
            }
        }
        self
    }

    #[inline(always)]
    fn add_wide(sums: [i32; 8], values: [i32; 8]) -> [i32; 8] {
        from_fn(|lane| sums[lane].wrapping_add(values[lane]))
    }

    #[inline(always)]
    fn correct<const SHIFT: i32>(self, inputs: &[Self; 4], weights: &mut [i32; 4]) {
        for (weight, input) in weights.iter_mut().zip(inputs) {
            let dot: i32 = self.0.iter().zip(&input.0).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum();
            *weight = weight.wrapping_add(dot >> SHIFT).clamp(-MIXER_WEIGHT_LIMIT, MIXER_WEIGHT_LIMIT);
        }
    }
}
