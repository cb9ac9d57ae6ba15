//! Floating point for training. Only operations that IEEE 754 defines exactly are used, in a fixed order, so
//! every machine trains the same model.

use std::array::from_fn;

use bytemuck::{Pod, Zeroable};

use crate::layout::WIDTH;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Vector(pub [f32; WIDTH]);

impl Vector {
    pub const ZERO: Self = Self([0.0; WIDTH]);

    pub fn random(random: &mut Random, size: f32) -> Self {
        Self(from_fn(|_| (random.below(1 << 20) as f32 / (1 << 19) as f32 - 1.0) * size))
    }

    /// Eight sums that together make the dot product.
    #[inline(always)]
    pub fn partial_dot(&self, other: &Self) -> [f32; 8] {
        let mut sums: [f32; 8] = from_fn(|lane| self.0[lane] * other.0[lane]);
        for part in 1..WIDTH / 8 {
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum += self.0[part * 8 + lane] * other.0[part * 8 + lane];
            }
        }
        sums
    }

    #[inline(always)]
    pub fn dot(&self, other: &Self) -> f32 {
        total(self.partial_dot(other))
    }

    /// Adds `factor` times `other`.
    #[inline(always)]
    pub fn add(&mut self, factor: f32, other: &Self) {
        for (sum, value) in self.0.iter_mut().zip(&other.0) {
            *sum += factor * value;
        }
    }

    #[inline(always)]
    pub fn times(mut self, factor: f32) -> Self {
        self.0.iter_mut().for_each(|value| *value *= factor);
        self
    }
}

#[inline(always)]
pub(super) fn total(sums: [f32; 8]) -> f32 {
    let halves: [f32; 4] = from_fn(|lane| sums[lane] + sums[lane + 4]);
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

/// A seeded generator (xorshift64*).
pub(super) struct Random(u64);

impl Random {
    pub fn new() -> Self {
        Self(0x2545_f491_4f6c_dd1d)
    }

    #[inline(always)]
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 >> 12;
        self.0 ^= self.0 << 25;
        self.0 ^= self.0 >> 27;
        (((self.0.wrapping_mul(0x2545_f491_4f6c_dd1d) >> 32) * bound as u64) >> 32) as usize
    }
}
