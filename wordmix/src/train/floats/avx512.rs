//! Floats as one AVX-512 register.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::ops::{Add, Div, Mul, Sub};

use super::{Floats, Halves, Job};
use crate::lanes::LANES;
use crate::train::vector::Vector;

/// Runs `job` if the CPU has what it takes, or else hands it back.
pub(super) fn try_run<J: Job>(job: J) -> Result<(), J> {
    #[target_feature(enable = "avx512f")]
    fn run(job: impl Job) {
        job.run::<Avx512>();
    }

    if !is_x86_feature_detected!("avx512f") {
        return Err(job);
    }
    // SAFETY: the CPU has the feature that `run` enables.
    unsafe { run(job) };
    Ok(())
}

#[derive(Clone, Copy)]
struct Avx512(__m512);

macro_rules! avx512 {
    ($($body:tt)*) => {{
        // SAFETY: the type is private, so its methods are reached only through `try_run`, which has checked
        // the CPU. Every pointer comes from a reference to sixteen floats.
        unsafe { $($body)* }
    }};
}

macro_rules! operators {
    ($($name:ident $method:ident $instruction:ident),*) => {$(
        impl $name for Avx512 {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(avx512!($instruction(self.0, other.0)))
            }
        }
    )*};
}

operators!(Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);

// Orders of four things, as the shuffles take them: the first two come from one register, the rest from another.
const FRONTS: i32 = 0b01_00_01_00;
const BACKS: i32 = 0b11_10_11_10;
const EVENS: i32 = 0b10_00_10_00;
const ODDS: i32 = 0b11_01_11_01;
const SWAP_HALVES: i32 = 0b01_00_11_10;
const SWAP_NEIGHBOURS: i32 = 0b10_11_00_01;

impl Avx512 {
    /// Picks among the runs of four lanes.
    #[inline(always)]
    fn quarters<const ORDER: i32>(self, other: Self) -> Self {
        Self(avx512!(_mm512_shuffle_f32x4::<ORDER>(self.0, other.0)))
    }

    /// Picks within each run of four lanes.
    #[inline(always)]
    fn lanes<const ORDER: i32>(self, other: Self) -> Self {
        Self(avx512!(_mm512_shuffle_ps::<ORDER>(self.0, other.0)))
    }

    /// The eight sums of [`Vector::partial_dot`] for two vectors of products, side by side.
    #[inline(always)]
    fn eights(a: Halves<Self>, b: Halves<Self>) -> Self {
        a.0.quarters::<FRONTS>(b.0)
            + a.0.quarters::<BACKS>(b.0)
            + a.1.quarters::<FRONTS>(b.1)
            + a.1.quarters::<BACKS>(b.1)
    }

    /// Four sums for each of the rows `first`, `first + 4`, `first + 8` and `first + 12`.
    #[inline(always)]
    fn fours(rows: &[Vector; LANES], input: Halves<Self>, first: usize) -> Self {
        let front = Self::eights(
            Halves::load(&rows[first]).times_each(input),
            Halves::load(&rows[first + 4]).times_each(input),
        );
        let back = Self::eights(
            Halves::load(&rows[first + 8]).times_each(input),
            Halves::load(&rows[first + 12]).times_each(input),
        );
        front.quarters::<EVENS>(back) + front.quarters::<ODDS>(back)
    }

    /// The total of each eight lanes, in all of them.
    #[inline(always)]
    fn totals(self) -> Self {
        let fours = self + self.quarters::<SWAP_NEIGHBOURS>(self);
        let twos = fours + fours.lanes::<SWAP_HALVES>(fours);
        twos + twos.lanes::<SWAP_NEIGHBOURS>(twos)
    }
}

impl Floats for Avx512 {
    #[inline(always)]
    fn load(values: &[f32; LANES]) -> Self {
        Self(avx512!(_mm512_loadu_ps(values.as_ptr())))
    }

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self(avx512!(_mm512_set1_ps(value)))
    }

    #[inline(always)]
    fn only(lane: usize) -> Self {
        Self(avx512!(_mm512_maskz_mov_ps(1 << (lane % LANES), _mm512_set1_ps(1.0))))
    }

    #[inline(always)]
    fn to_array(self) -> [f32; LANES] {
        let mut values = [0.0; LANES];
        avx512!(_mm512_storeu_ps(values.as_mut_ptr(), self.0));
        values
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(avx512!(_mm512_sqrt_ps(self.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(avx512!(_mm512_max_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(avx512!(_mm512_min_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn power_of_low_bits(self) -> Self {
        avx512! {
            let biased = _mm512_add_epi32(_mm512_castps_si512(self.0), _mm512_set1_epi32(127));
            Self(_mm512_castsi512_ps(_mm512_slli_epi32::<23>(biased)))
        }
    }

    #[inline(always)]
    fn unless_clipped(self, sums: Self) -> Self {
        avx512! {
            let clipped = _mm512_cmp_ps_mask::<_CMP_GE_OQ>(_mm512_abs_ps(sums.0), _mm512_set1_ps(1.0));
            let outwards = _mm512_cmp_ps_mask::<_CMP_GT_OQ>((sums * self).0, _mm512_setzero_ps());
            Self(_mm512_maskz_mov_ps(!(clipped & outwards), self.0))
        }
    }

    #[inline(always)]
    fn largest(self) -> Self {
        let eights = self.max(self.quarters::<SWAP_HALVES>(self));
        let fours = eights.max(eights.quarters::<SWAP_NEIGHBOURS>(eights));
        let twos = fours.max(fours.lanes::<SWAP_HALVES>(fours));
        twos.max(twos.lanes::<SWAP_NEIGHBOURS>(twos))
    }

    #[inline(always)]
    fn sum(self) -> Self {
        (self + self.quarters::<SWAP_HALVES>(self)).totals()
    }

    #[inline(always)]
    fn energy(halves: Halves<Self>) -> f32 {
        let squares = halves.times_each(halves);
        Self::eights(squares, squares).totals().to_array()[0]
    }

    #[inline(always)]
    fn dots(rows: &[Vector; LANES], input: Halves<Self>) -> Self {
        let (a, b) = (Self::fours(rows, input, 0), Self::fours(rows, input, 1));
        let (c, d) = (Self::fours(rows, input, 2), Self::fours(rows, input, 3));
        let (front, back) =
            (a.lanes::<FRONTS>(b) + a.lanes::<BACKS>(b), c.lanes::<FRONTS>(d) + c.lanes::<BACKS>(d));
        front.lanes::<EVENS>(back) + front.lanes::<ODDS>(back)
    }
}
