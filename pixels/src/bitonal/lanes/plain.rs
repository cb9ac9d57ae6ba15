//! Lanes as an array, one at a time.

use std::array::from_fn;

use super::{LANES, Lanes};

#[derive(Clone, Copy)]
pub(in crate::bitonal) struct Plain([i16; LANES]);

macro_rules! lane_by_lane {
    ($($name:ident: $operation:expr,)*) => {$(
        fn $name(self, other: Self) -> Self {
            let operation: fn(i16, i16) -> i16 = $operation;
            Self(from_fn(|lane| operation(self.0[lane], other.0[lane])))
        }
    )*};
}

impl Lanes for Plain {
    lane_by_lane! {
        wrapping_add: i16::wrapping_add,
        saturating_add: i16::saturating_add,
        scale: |a, b| ((i32::from(a) * i32::from(b) + 16384) >> 15) as i16,
        max: i16::max,
        greater: |a, b| -i16::from(a > b),
        equal: |a, b| -i16::from(a == b),
        and: |a, b| a & b,
        or: |a, b| a | b,
        xor: |a, b| a ^ b,
    }

    fn load(values: &[u16; LANES]) -> Self {
        Self(values.map(|value| value as i16))
    }

    fn splat(value: u16) -> Self {
        Self::load(&[value; LANES])
    }

    fn to_array(self) -> [u16; LANES] {
        self.0.map(|value| value as u16)
    }

    fn shift_left(self, bits: u32) -> Self {
        Self(self.0.map(|value| value << bits))
    }

    fn shift_right(self, bits: u32) -> Self {
        Self::load(&self.to_array().map(|value| value >> bits))
    }

    fn top_bits(self) -> u32 {
        (0..LANES).map(|lane| u32::from(self.0[lane] < 0) << lane).sum()
    }

    fn dot(self, other: Self) -> i32 {
        (0..LANES).map(|lane| i32::from(self.0[lane]) * i32::from(other.0[lane])).fold(0, i32::wrapping_add)
    }

    fn count_ones(self) -> u32 {
        self.0.into_iter().map(i16::count_ones).sum()
    }
}
