//! Lanes in the vectors that every CPU of the target has: NEON on ARM, and SSE2 on x86-64.

use bytemuck::cast;
use wide::{i16x16, u16x16};

use super::{LANES, Lanes};

#[derive(Clone, Copy)]
pub(in crate::bitonal) struct Portable(i16x16);

macro_rules! lane_by_lane {
    ($($name:ident: $operation:path,)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self($operation(self.0, other.0))
        }
    )*};
}

impl Lanes for Portable {
    lane_by_lane! {
        wrapping_add: std::ops::Add::add,
        saturating_add: i16x16::saturating_add,
        scale: i16x16::mul_scale_round,
        max: i16x16::max,
        greater: i16x16::simd_gt,
        equal: i16x16::simd_eq,
        and: std::ops::BitAnd::bitand,
        or: std::ops::BitOr::bitor,
        xor: std::ops::BitXor::bitxor,
    }

    #[inline(always)]
    fn load(values: &[u16; LANES]) -> Self {
        Self(cast(*values))
    }

    #[inline(always)]
    fn splat(value: u16) -> Self {
        Self(i16x16::splat(value as i16))
    }

    #[inline(always)]
    fn to_array(self) -> [u16; LANES] {
        cast(self.0)
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        Self(self.0 << bits)
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        Self(cast(cast::<_, u16x16>(self.0) >> bits))
    }

    #[inline(always)]
    fn top_bits(self) -> u32 {
        self.0.to_bitmask()
    }

    #[inline(always)]
    fn dot(self, other: Self) -> i32 {
        self.0.dot(other.0).to_array().into_iter().fold(0, i32::wrapping_add)
    }

    #[inline(always)]
    fn count_ones(self) -> u32 {
        cast::<_, [u64; 4]>(self.0).into_iter().map(u64::count_ones).sum()
    }
}
