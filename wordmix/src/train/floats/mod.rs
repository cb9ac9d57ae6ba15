//! Sixteen floats at a time, for the trainer's inner loops. The plain version defines each operation and the
//! order of its sums; the AVX-512 version gives the same bits faster.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod plain;

use std::ops::{Add, Div, Mul, Sub};

use super::vector::Vector;
use crate::lanes::{self, LANES, Lanes};
pub(super) use plain::Plain;

pub(super) trait Floats:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn load(values: &[f32; LANES]) -> Self;
    fn splat(value: f32) -> Self;
    /// One in lane `lane`, and zero elsewhere.
    fn only(lane: usize) -> Self;
    fn to_array(self) -> [f32; LANES];

    fn sqrt(self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// 2 to the power of the whole number that the low bits of each lane hold.
    fn power_of_low_bits(self) -> Self;
    /// Zero in the lanes that point outwards where `sums` is at or past plus or minus one.
    fn unless_clipped(self, sums: Self) -> Self;

    /// The largest lane, in every lane.
    fn largest(self) -> Self;
    /// The sum of the lanes, in every lane.
    fn sum(self) -> Self;
    /// The dot product of a vector with itself.
    fn energy(halves: Halves<Self>) -> f32;
    /// The dot product of each row with `input`.
    fn dots(rows: &[Vector; LANES], input: Halves<Self>) -> Self;

    /// About 2 to the power of each lane, which is at most zero.
    #[inline(always)]
    fn exp2(self) -> Self {
        let rounder = Self::splat((3 << 22) as f32);
        let exponent = self.max(Self::splat(-40.0));
        let shifted = exponent + rounder;
        let rest = exponent - (shifted - rounder);
        let series = Self::splat(0.693_12) + rest * (Self::splat(0.242_23) + rest * Self::splat(0.055_92));
        shifted.power_of_low_bits() * (Self::splat(1.0) + rest * series)
    }
}

/// A [`Vector`] in registers.
#[derive(Clone, Copy)]
pub(super) struct Halves<F>(pub F, pub F);

impl<F: Floats> Halves<F> {
    #[inline(always)]
    pub fn load(vector: &Vector) -> Self {
        let [low, high]: &[[f32; LANES]; 2] = bytemuck::cast_ref(&vector.0);
        Self(F::load(low), F::load(high))
    }

    #[inline(always)]
    pub fn to_vector(self) -> Vector {
        Vector(bytemuck::cast([self.0.to_array(), self.1.to_array()]))
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }

    #[inline(always)]
    pub fn times(self, factor: f32) -> Self {
        Self(self.0 * F::splat(factor), self.1 * F::splat(factor))
    }

    #[inline(always)]
    pub fn times_each(self, other: Self) -> Self {
        Self(self.0 * other.0, self.1 * other.1)
    }
}

/// Work that can be done with either kind of floats. Mark `run` and all that it calls `#[inline(always)]`.
pub(super) trait Job {
    fn run<F: Floats>(self);
}

pub(super) fn run_fastest(job: impl Job) {
    /// Lets the compiler use AVX2, where there is any, for the plain floats.
    struct Vectorised<J>(J);

    impl<J: Job> lanes::Job for Vectorised<J> {
        type Output = ();

        #[inline(always)]
        fn run<L: Lanes>(self) {
            self.0.run::<Plain>();
        }
    }

    #[cfg(target_arch = "x86_64")]
    let Err(job) = avx512::try_run(job) else { return };
    lanes::run_fastest(Vectorised(job));
}
