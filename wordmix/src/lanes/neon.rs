//! Lanes as two NEON registers.
#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::arch::{asm, is_aarch64_feature_detected};

use bytemuck::cast;

use super::{Hidden, Job, LANES, Lanes, MANTISSAS, MIXER_WEIGHT_LIMIT, Weights};

/// Runs `job` if the CPU has NEON, or else hands it back.
pub(super) fn try_run<J: Job>(job: J) -> Result<J::Output, J> {
    if is_aarch64_feature_detected!("neon") { Ok(job.run::<Neon>()) } else { Err(job) }
}

#[derive(Clone, Copy)]
struct Neon(int16x8_t, int16x8_t);

macro_rules! neon {
    ($($body:tt)*) => {{
        // SAFETY: the type is private, so its methods are reached only through `try_run`, which has checked
        // the CPU. None of them takes a pointer.
        unsafe { $($body)* }
    }};
}

impl Neon {
    #[inline(always)]
    fn map(self, change: impl Fn(int16x8_t) -> int16x8_t) -> Self {
        Self(change(self.0), change(self.1))
    }

    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(int16x8_t, int16x8_t) -> int16x8_t) -> Self {
        Self(combine(self.0, other.0), combine(self.1, other.1))
    }

    /// Four sums that add up to the dot product.
    #[inline(always)]
    fn dot(self, other: Self) -> int32x4_t {
        neon! {
            let sums = vmlal_high_s16(vmull_s16(vget_low_s16(self.0), vget_low_s16(other.0)), self.0, other.0);
            vmlal_high_s16(vmlal_s16(sums, vget_low_s16(self.1), vget_low_s16(other.1)), self.1, other.1)
        }
    }
}

#[inline(always)]
fn shuffle(bytes: uint8x16_t, indices: uint8x16_t) -> int16x8_t {
    neon!(vreinterpretq_s16_u8(vqtbl1q_u8(bytes, indices)))
}

/// Each lane's entry in `table`, in its high byte.
#[inline(always)]
fn high_bytes(table: [u8; 16], indices: int16x8_t) -> int16x8_t {
    neon!(vshlq_n_s16::<8>(shuffle(cast(table), vreinterpretq_u8_s16(indices))))
}

impl Lanes for Neon {
    #[inline(always)]
    fn load(values: &[i16; LANES]) -> Self {
        let [low, high]: [int16x8_t; 2] = cast(*values);
        Self(low, high)
    }

    #[inline(always)]
    fn widen(values: &[i8; LANES]) -> Self {
        let bytes = cast(*values);
        neon!(Self(vmovl_s8(vget_low_s8(bytes)), vmovl_high_s8(bytes)))
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        neon!(Self(vdupq_n_s16(value), vdupq_n_s16(value)))
    }

    #[inline(always)]
    fn from_nibbles(nibbles: u64) -> Self {
        neon! {
            let bytes = vcreate_u8(nibbles);
            let (even, odd) = (vand_u8(bytes, vdup_n_u8(15)), vshr_n_u8::<4>(bytes));
            Self(cast(vmovl_u8(vzip1_u8(even, odd))), cast(vmovl_u8(vzip2_u8(even, odd))))
        }
    }

    #[inline(always)]
    fn to_array(self) -> [i16; LANES] {
        cast([self.0, self.1])
    }

    #[inline(always)]
    fn to_pairs(self) -> [[u8; 4]; LANES / 2] {
        const ORDER: [u8; 16] = [0, 2, 0, 2, 4, 6, 4, 6, 8, 10, 8, 10, 12, 14, 12, 14];
        cast(self.map(|half| shuffle(cast(half), cast(ORDER))).to_array())
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.zip(other, |a, b| neon!(vqaddq_s16(a, b)))
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        self.zip(other, |a, b| neon!(vqsubq_s16(a, b)))
    }

    #[inline(always)]
    fn scale(self, other: Self) -> Self {
        // It saturates only if both lanes are `i16::MIN`.
        self.zip(other, |a, b| neon!(vqrdmulhq_s16(a, b)))
    }

    #[inline(always)]
    fn shift_right<const BITS: i32>(self) -> Self {
        // Unlike the immediate form, this one takes a shift of zero.
        self.map(|half| neon!(vshlq_s16(half, vdupq_n_s16(-BITS as i16))))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| neon!(vandq_s16(a, b)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| neon!(vminq_s16(a, b)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| neon!(vmaxq_s16(a, b)))
    }

    #[inline(always)]
    fn equal(self, other: Self) -> Self {
        self.zip(other, |a, b| cast(neon!(vceqq_s16(a, b))))
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        self.zip(other, |a, b| cast(neon!(vcgtq_s16(a, b))))
    }

    #[inline(always)]
    fn look_up(self, table: &[i8; 16]) -> Self {
        self.map(|half| high_bytes(cast(*table), half))
    }

    #[inline(always)]
    fn largest(self) -> Self {
        Self::splat(neon!(vmaxvq_s16(vmaxq_s16(self.0, self.1))))
    }

    #[inline(always)]
    fn sum(self) -> i32 {
        neon!(vaddvq_s32(vpadalq_s16(vpaddlq_s16(self.0), self.1)))
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        neon! {
            let zero = vdupq_n_s16(0);
            let Self(low, high) = self
                .map(|sums| vaddq_s16(sums, vextq_s16::<7>(zero, sums)))
                .map(|sums| vaddq_s16(sums, vextq_s16::<6>(zero, sums)))
                .map(|sums| vaddq_s16(sums, vextq_s16::<4>(zero, sums)));
            Self(low, vaddq_s16(high, vdupq_laneq_s16::<7>(low)))
        }
    }

    #[inline(always)]
    fn rank(self, value: i16) -> usize {
        // Each lane that is greater counts as minus one.
        let Self(low, high) = self.greater(Self::splat(value));
        (LANES as i16 + neon!(vaddvq_s16(vaddq_s16(low, high)))) as usize
    }

    #[inline(always)]
    fn decay(self) -> Self {
        self.map(|steps| {
            neon! {
                let mantissas = high_bytes(MANTISSAS, vandq_s16(steps, vdupq_n_s16(15)));
                // Shifting left by the complement of a number is shifting right by one more than it.
                cast(vshlq_u16(cast(mantissas), vmvnq_s16(vshrq_n_s16::<4>(steps))))
            }
        })
    }

    #[inline(always)]
    fn scale_down(self, factor: u16) -> Self {
        self.map(|half| {
            neon! {
                let values = cast(half);
                let low = vshrn_n_u32::<15>(vmull_n_u16(vget_low_u16(values), factor));
                cast(vshrn_high_n_u32::<15>(low, vmull_high_n_u16(values, factor)))
            }
        })
    }

    #[inline(always)]
    fn add_product(self, weights: &Weights, hidden: &Hidden) -> Self {
        neon! {
            // The two products of a lane are summed side by side, and joined only at the end.
            let mut sums = [vdupq_n_s16(0); 4];
            for (weights, inputs) in weights.iter().zip(hidden) {
                let [low, high]: [int8x16_t; 2] = cast(*weights);
                let inputs = vreinterpretq_s8_u32(vdupq_n_u32(cast(*inputs)));
                sums = [
                    vmlal_s8(sums[0], vget_low_s8(low), vget_low_s8(inputs)),
                    vmlal_high_s8(sums[1], low, inputs),
                    vmlal_s8(sums[2], vget_low_s8(high), vget_low_s8(inputs)),
                    vmlal_high_s8(sums[3], high, inputs),
                ];
            }
            self.zip(Self(vpaddq_s16(sums[0], sums[1]), vpaddq_s16(sums[2], sums[3])), |a, b| vaddq_s16(a, b))
        }
    }

    #[inline(always)]
    fn add_wide(sums: [i32; 8], values: [i32; 8]) -> [i32; 8] {
        let (sums, values): ([int32x4_t; 2], [int32x4_t; 2]) = (cast(sums), cast(values));
        cast(neon!([vaddq_s32(sums[0], values[0]), vaddq_s32(sums[1], values[1])]))
    }

    #[inline(always)]
    fn correct<const SHIFT: i32>(self, inputs: &[Self; 4], weights: &mut [i32; 4]) {
        neon! {
            let front = vpaddq_s32(self.dot(inputs[0]), self.dot(inputs[1]));
            let back = vpaddq_s32(self.dot(inputs[2]), self.dot(inputs[3]));
            let moved = vsraq_n_s32::<SHIFT>(cast(*weights), vpaddq_s32(front, back));
            let capped = vminq_s32(moved, vdupq_n_s32(MIXER_WEIGHT_LIMIT));
            *weights = cast(vmaxq_s32(capped, vdupq_n_s32(-MIXER_WEIGHT_LIMIT)));
        }
    }
}

/// Asks the CPU to fetch the cache line of `place`.
#[inline(always)]
pub(super) fn prefetch<T>(place: *const T) {
    // SAFETY: a prefetch is only a hint, valid for any address, and every AArch64 CPU has it.
    unsafe { asm!("prfm pldl1keep, [{}]", in(reg) place, options(readonly, nostack, preserves_flags)) }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use filterchain_core::testing::Rng;

    use super::super::Plain;
    use super::*;

    /// Numbers from `least` to `most`, often those two.
    fn numbers<const N: usize>(rng: &mut Rng, least: i32, most: i32) -> [i16; N] {
        from_fn(|_| {
            let any = least + rng.below((most - least) as usize + 1) as i32;
            rng.pick(&[least, most, any, any, any]) as i16
        })
    }

    /// The results of every operation, on inputs from all of its domain.
    fn results<L: Lanes>(seed: u64) -> String {
        let rng = &mut Rng(seed);
        let mut lanes = |least, most| L::load(&numbers(rng, least, most));
        let (any, other) = (lanes(-32_768, 32_767), lanes(-32_767, 32_767));
        let (indices, steps, shares) = (lanes(0, 15), lanes(0, 255), lanes(0, 2047));
        let (halves, errors) = (lanes(0, 16_383), lanes(-2047, 2047));
        let inputs = from_fn(|_| lanes(-32_768, 32_767));
        let table: [i8; 16] = numbers(rng, -128, 127).map(|it| it as i8);
        let weights: Weights = from_fn(|_| from_fn(|_| numbers(rng, -128, 127).map(|it| it as i8)));
        let hidden: Hidden = from_fn(|_| cast([numbers::<2>(rng, 0, 127).map(|it| it as u8); 2]));
        let mut mixer = [MIXER_WEIGHT_LIMIT, -MIXER_WEIGHT_LIMIT, 0, 12_345];
        errors.correct::<3>(&inputs, &mut mixer);
        let vectors = [
            L::widen(&table),
            L::from_nibbles(cast(numbers::<4>(rng, -32_768, 32_767))),
            any.plus(other),
            any.minus(other),
            any.scale(other),
            any.shift_right::<0>(),
            any.shift_right::<5>(),
            any.and(other),
            any.min(other),
            any.max(other),
            any.equal(other),
            any.greater(other),
            indices.look_up(&table),
            any.largest(),
            shares.running_sum(),
            steps.decay(),
            halves.scale_down(rng.below(1 << 16) as u16),
            any.add_product(&weights, &hidden),
        ];
        let ranks = numbers::<8>(rng, -1, 32_767).map(|value| shares.running_sum().rank(value));
        let wide = L::add_wide(cast(any.to_array()), cast(other.to_array()));
        format!("{:?}", (vectors.map(L::to_array), any.to_pairs(), any.sum(), ranks, wide, mixer))
    }

    #[test]
    fn every_operation_agrees_with_the_plain_one() {
        (1..500).for_each(|seed| assert_eq!(results::<Neon>(seed), results::<Plain>(seed)));
    }
}
