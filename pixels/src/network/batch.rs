//! Floats for a batch of samples, as fitting needs them. Every sum is taken in one fixed order.

use crate::lanes::{Floats, LANES, Lanes};

/// The steps of all lanes that make a batch.
pub(crate) const STEPS: usize = 4;
pub(crate) const SAMPLES: usize = STEPS * LANES;

/// One value for each sample of a batch.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Row(pub(crate) [f32; SAMPLES]);

impl Row {
    pub(crate) const ZERO: Self = Self([0.0; SAMPLES]);

    /// The samples of one step.
    #[inline(always)]
    pub(crate) fn step(&mut self, step: usize) -> &mut [f32; LANES] {
        &mut self.0.as_chunks_mut().0[step]
    }

    /// Sets the samples of one step to `values` times `factor`.
    #[inline(always)]
    pub(crate) fn set<L: Lanes>(&mut self, step: usize, values: L, factor: f32) {
        for (float, value) in self.step(step).iter_mut().zip(values.to_array()) {
            *float = f32::from(value) * factor;
        }
    }

    #[inline(always)]
    fn eights(&self) -> &[[f32; 8]] {
        self.0.as_chunks().0
    }
}

/// A row held in registers.
#[derive(Clone, Copy)]
pub(crate) struct Held<F>([F; SAMPLES / 8]);

impl<F: Floats> Held<F> {
    #[inline(always)]
    pub(crate) fn splat(value: f32) -> Self {
        Self([F::splat(value); SAMPLES / 8])
    }

    #[inline(always)]
    pub(crate) fn load(row: &Row) -> Self {
        let mut held = Self::splat(0.0);
        for (floats, eight) in held.0.iter_mut().zip(row.eights()) {
            *floats = F::load(eight);
        }
        held
    }

    #[inline(always)]
    pub(crate) fn store(self, row: &mut Row) {
        for (eight, floats) in row.0.as_chunks_mut().0.iter_mut().zip(self.0) {
            *eight = floats.to_array();
        }
    }

    #[inline(always)]
    pub(crate) fn add_multiple(&mut self, row: &Row, factor: f32) {
        let factor = F::splat(factor);
        for (sum, eight) in self.0.iter_mut().zip(row.eights()) {
            *sum = sum.plus(F::load(eight).times(factor));
        }
    }

    #[inline(always)]
    pub(crate) fn sum(self) -> f32 {
        let [a, b, c, d, e, f, g, h] = self.0;
        a.plus(b).plus(c.plus(d)).plus(e.plus(f).plus(g.plus(h))).sum()
    }

    #[inline(always)]
    pub(crate) fn dot(mut self, row: &Row) -> f32 {
        for (floats, eight) in self.0.iter_mut().zip(row.eights()) {
            *floats = floats.times(F::load(eight));
        }
        self.sum()
    }
}

/// Unlike `f32::clamp` and `f32::max`, this is two instructions, and turns a NaN into `least`.
#[inline(always)]
pub(crate) fn clamp(value: f32, least: f32, most: f32) -> f32 {
    let raised = if value > least { value } else { least };
    if raised < most { raised } else { most }
}

/// 2 to the power of `exponent`, which is within 100 of zero, to six digits.
#[inline(always)]
pub(crate) fn exp2(exponent: f32) -> f32 {
    // Adding this leaves the nearest whole number in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let rounded = exponent + ROUNDER;
    let x = (exponent - (rounded - ROUNDER)) * std::f32::consts::LN_2;
    let series = 1.0 + x * (1.0 + x * (0.499_99 + x * (0.166_665 + x * (0.041_917 + x * 0.008_369))));
    f32::from_bits(series.to_bits().wrapping_add(rounded.to_bits() << 23))
}
