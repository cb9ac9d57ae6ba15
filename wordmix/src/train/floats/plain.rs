//! Floats as an array.

use std::ops::{Add, Div, Mul, Sub};

use super::{Floats, Halves};
use crate::lanes::LANES;
use crate::train::vector::{Vector, total};

#[derive(Clone, Copy)]
pub(in crate::train) struct Plain([f32; LANES]);

impl Plain {
    #[inline(always)]
    fn zip(mut self, other: Self, operation: impl Fn(f32, f32) -> f32) -> Self {
        for lane in 0..LANES {
            self.0[lane] = operation(self.0[lane], other.0[lane]);
        }
        self
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl $name for Plain {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f32::$method)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl Floats for Plain {
    #[inline(always)]
    fn load(values: &[f32; LANES]) -> Self {
        Self(*values)
    }

    #[inline(always)]
    fn splat(value: f32) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn only(lane: usize) -> Self {
        Self(std::array::from_fn(|other| if other == lane { 1.0 } else { 0.0 }))
    }

    #[inline(always)]
    fn to_array(self) -> [f32; LANES] {
        self.0
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.zip(self, |value, _| value.sqrt())
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    fn power_of_low_bits(self) -> Self {
        self.zip(self, |value, _| f32::from_bits(value.to_bits().wrapping_add(127) << 23))
    }

    #[inline(always)]
    fn unless_clipped(self, sums: Self) -> Self {
        self.zip(sums, |value, sum| if (sum.abs() >= 1.0) & (sum * value > 0.0) { 0.0 } else { value })
    }

    #[inline(always)]
    fn largest(self) -> Self {
        Self::splat(self.0.iter().fold(f32::MIN, |most, &value| if value > most { value } else { most }))
    }

    #[inline(always)]
    fn sum(self) -> Self {
        Self::splat(total(std::array::from_fn(|lane| self.0[lane] + self.0[lane + 8])))
    }

    #[inline(always)]
    fn energy(halves: Halves<Self>) -> f32 {
        halves.to_vector().dot(&halves.to_vector())
    }

    #[inline(always)]
    fn dots(rows: &[Vector; LANES], input: Halves<Self>) -> Self {
        let (input, mut partial) = (input.to_vector(), [[0.0; 8]; LANES]);
        for (sums, row) in partial.iter_mut().zip(rows) {
            *sums = row.partial_dot(&input);
            // Keeps the compiler from vectorising across rows, which is several times slower.
            std::hint::black_box(sums);
        }
        let mut totals = [0.0; LANES];
        for (sum, sums) in totals.iter_mut().zip(partial) {
            *sum = total(sums);
        }
        Self(totals)
    }
}
