//! Lanes as two NEON registers. Floats stay arrays, which the compiler puts in such registers by itself.
#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;

use bytemuck::cast;

use super::{Job, LANES, Lanes, Table};

/// Runs `job` if the CPU has NEON, or else hands it back.
pub(super) fn try_run<J: Job>(job: J) -> Result<J::Output, J> {
    if is_aarch64_feature_detected!("neon") { Ok(job.run::<Neon>()) } else { Err(job) }
}

#[derive(Clone, Copy)]
struct Neon([int16x8_t; 2]);

macro_rules! neon {
    ($($body:tt)*) => {{
        // SAFETY: the type is private, so its methods are reached only through `try_run`, which has checked
        // the CPU. None of them takes a pointer.
        unsafe { $($body)* }
    }};
}

/// Each operand and the result are read as signed or unsigned, as the instruction wants.
macro_rules! instructions {
    ($($name:ident: $instruction:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self::of_halves(|half| cast(neon!($instruction(cast(self.0[half]), cast(other.0[half])))))
        }
    )*};
}

impl Neon {
    #[inline(always)]
    fn of_halves(half: impl Fn(usize) -> int16x8_t) -> Self {
        Self([half(0), half(1)])
    }
}

impl Lanes for Neon {
    type Pair = [Self; 2];
    type Sums = [[int32x4_t; 2]; 2];
    type Floats = [f32; 8];

    #[inline(always)]
    fn load(values: &[i16; LANES]) -> Self {
        Self(cast(*values))
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self([neon!(vdupq_n_s16(value)); 2])
    }

    #[inline(always)]
    fn to_array(self) -> [i16; LANES] {
        cast(self.0)
    }

    instructions! {
        plus: vaddq_s16;
        minus: vsubq_s16;
        times: vmulq_s16;
        saturating_plus: vqaddq_s16;
        saturating_minus: vqsubq_s16;
        scale: vqrdmulhq_s16;
        mean: vrhaddq_u16;
        min: vminq_s16;
        max: vmaxq_s16;
        unsigned_min: vminq_u16;
        and: vandq_s16;
        xor: veorq_s16;
        equal: vceqq_s16;
        greater: vcgtq_s16;
    }

    #[inline(always)]
    fn times_high(self, other: Self) -> Self {
        Self::of_halves(|half| {
            let a: uint16x8_t = cast(self.0[half]);
            let b: uint16x8_t = cast(other.0[half]);
            neon!(vuzp2q_s16(cast(vmull_u16(vget_low_u16(a), vget_low_u16(b))), cast(vmull_high_u16(a, b))))
        })
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        Self::of_halves(|half| neon!(vabsq_s16(self.0[half])))
    }

    #[inline(always)]
    fn shift_left<const BITS: i32>(self) -> Self {
        Self::of_halves(|half| neon!(vshlq_n_s16::<BITS>(self.0[half])))
    }

    #[inline(always)]
    fn shift_right<const BITS: i32>(self) -> Self {
        Self::of_halves(|half| neon!(vshrq_n_s16::<BITS>(self.0[half])))
    }

    #[inline(always)]
    fn select(self, chosen: Self, otherwise: Self) -> Self {
        Self::of_halves(|half| neon!(vbslq_s16(cast(self.0[half]), chosen.0[half], otherwise.0[half])))
    }

    #[inline(always)]
    fn look_up(self, table: &Table) -> Self {
        // The low byte of a lane picks from the first register, and the high byte from the second.
        let indices = self.times(Self::splat(0x0101)).plus(Self::splat(0x1000));
        let bytes = uint8x16x2_t(cast(table.low), cast(table.high));
        Self::of_halves(|half| cast(neon!(vqtbl2q_u8(bytes, cast(indices.0[half])))))
    }

    #[inline(always)]
    fn log2(self) -> Self {
        let zeros = Self::of_halves(|half| cast(neon!(vclzq_u16(cast(self.0[half])))));
        let topped = Self::of_halves(|half| neon!(vshlq_s16(self.0[half], zeros.0[half])));
        Self::splat(15).minus(zeros).shift_left::<8>().plus(topped.shift_right::<7>().and(Self::splat(255)))
    }

    #[inline(always)]
    fn pair(self, other: Self) -> [Self; 2] {
        [self, other]
    }

    #[inline(always)]
    fn sums(start: i32) -> Self::Sums {
        [[neon!(vdupq_n_s32(start)); 2]; 2]
    }

    #[inline(always)]
    fn add_products(mut sums: Self::Sums, pair: [Self; 2], weights: [i16; 2]) -> Self::Sums {
        for (values, weight) in pair.into_iter().zip(weights) {
            for ([low, high], half) in sums.iter_mut().zip(values.0) {
                *low = neon!(vmlal_n_s16(*low, vget_low_s16(half), weight));
                *high = neon!(vmlal_high_n_s16(*high, half, weight));
            }
        }
        sums
    }

    #[inline(always)]
    fn narrow<const BITS: i32>(sums: Self::Sums) -> Self {
        Self::of_halves(|half| {
            neon!(vqshrn_high_n_s32::<BITS>(vqshrn_n_s32::<BITS>(sums[half][0]), sums[half][1]))
        })
    }

    #[inline(always)]
    fn sums_to_array(sums: Self::Sums) -> [i32; LANES] {
        cast(sums)
    }
}
