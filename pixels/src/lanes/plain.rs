//! Lanes as arrays, for any CPU.

use std::array::from_fn;

use super::{Floats, LANES, Lanes, Table};

#[derive(Clone, Copy)]
pub(crate) struct Plain([i16; LANES]);

macro_rules! lane_by_lane {
    ($($name:ident: $operation:expr;)*) => {$(
        #[inline]
        fn $name(self, other: Self) -> Self {
            let operation: fn(i16, i16) -> i16 = $operation;
            Self(from_fn(|lane| operation(self.0[lane], other.0[lane])))
        }
    )*};
}

#[inline]
fn unsigned(value: i16) -> u32 {
    u32::from(value as u16)
}

impl Lanes for Plain {
    type Pair = [Self; 2];
    type Sums = [i32; LANES];
    type Floats = [f32; 8];

    #[inline]
    fn load(values: &[i16; LANES]) -> Self {
        Self(*values)
    }

    #[inline]
    fn splat(value: i16) -> Self {
        Self([value; LANES])
    }

    #[inline]
    fn to_array(self) -> [i16; LANES] {
        self.0
    }

    lane_by_lane! {
        plus: i16::wrapping_add;
        minus: i16::wrapping_sub;
        times: i16::wrapping_mul;
        saturating_plus: i16::saturating_add;
        saturating_minus: i16::saturating_sub;
        scale: |a, b| ((i32::from(a) * i32::from(b) + (1 << 14)) >> 15) as i16;
        times_high: |a, b| ((unsigned(a) * unsigned(b)) >> 16) as i16;
        mean: |a, b| (unsigned(a) + unsigned(b)).div_ceil(2) as i16;
        min: Ord::min;
        max: Ord::max;
        unsigned_min: |a, b| (a as u16).min(b as u16) as i16;
        and: |a, b| a & b;
        xor: |a, b| a ^ b;
        equal: |a, b| -i16::from(a == b);
        greater: |a, b| -i16::from(a > b);
    }

    #[inline]
    fn magnitude(self) -> Self {
        Self(self.0.map(i16::wrapping_abs))
    }

    #[inline]
    fn shift_left<const BITS: i32>(self) -> Self {
        Self(self.0.map(|value| value << BITS))
    }

    #[inline]
    fn shift_right<const BITS: i32>(self) -> Self {
        Self(self.0.map(|value| value >> BITS))
    }

    #[inline]
    fn select(self, chosen: Self, otherwise: Self) -> Self {
        otherwise.xor(self.and(chosen.xor(otherwise)))
    }

    #[inline]
    fn look_up(self, table: &Table) -> Self {
        Self(self.0.map(|index| table.get(index as usize) as i16))
    }

    #[inline]
    fn log2(self) -> Self {
        Self(self.0.map(|value| {
            let place = (unsigned(value) | 1).ilog2();
            (place << 8 | (unsigned(value) << 8 >> place) & 255) as i16
        }))
    }

    #[inline]
    fn pair(self, other: Self) -> [Self; 2] {
        [self, other]
    }

    #[inline]
    fn sums(start: i32) -> Self::Sums {
        [start; LANES]
    }

    #[inline]
    fn add_products(sums: Self::Sums, pair: [Self; 2], weights: [i16; 2]) -> Self::Sums {
        let product = |side: usize, lane: usize| i32::from(pair[side].0[lane]) * i32::from(weights[side]);
        from_fn(|lane| sums[lane].wrapping_add(product(0, lane)).wrapping_add(product(1, lane)))
    }

    #[inline]
    fn narrow<const BITS: i32>(sums: Self::Sums) -> Self {
        Self(sums.map(|sum| (sum >> BITS).clamp(i16::MIN.into(), i16::MAX.into()) as i16))
    }

    #[inline]
    fn sums_to_array(sums: Self::Sums) -> [i32; LANES] {
        sums
    }
}

impl Floats for [f32; 8] {
    #[inline]
    fn load(values: &[f32; 8]) -> Self {
        *values
    }

    #[inline]
    fn to_array(self) -> [f32; 8] {
        self
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        from_fn(|lane| self[lane] + other[lane])
    }

    #[inline]
    fn times(self, other: Self) -> Self {
        from_fn(|lane| self[lane] * other[lane])
    }

    #[inline]
    fn sum(self) -> f32 {
        let half: [f32; 4] = from_fn(|lane| self[lane] + self[lane + 4]);
        (half[0] + half[2]) + (half[1] + half[3])
    }
}
