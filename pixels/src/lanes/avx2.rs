//! Lanes as one AVX2 register.
#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Floats, Job, LANES, Lanes, Table};

/// Runs `job` if the CPU has what it takes, or else hands it back.
pub(super) fn try_run<J: Job>(job: J) -> Result<J::Output, J> {
    #[target_feature(enable = "avx2,bmi2")]
    fn run<J: Job>(job: J) -> J::Output {
        job.run::<Avx2>()
    }

    let is_supported = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2");
    // SAFETY: the CPU has every feature that `run` enables.
    if is_supported { Ok(unsafe { run(job) }) } else { Err(job) }
}

#[derive(Clone, Copy)]
struct Avx2(__m256i);

#[derive(Clone, Copy)]
struct AvxFloats(__m256);

macro_rules! avx2 {
    ($($body:tt)*) => {{
        // SAFETY: the types are private, so their methods are reached only through `try_run`, which has
        // checked the CPU. None of them takes a pointer.
        unsafe { $($body)* }
    }};
}

macro_rules! instructions {
    ($($name:ident: $instruction:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(avx2!($instruction(self.0, other.0)))
        }
    )*};
}

/// Given the intrinsic, the compiler widens an operand outside the loop, and then needs six instructions.
#[inline]
#[target_feature(enable = "avx2")]
fn multiply_high(a: __m256i, b: __m256i) -> __m256i {
    let product;
    // SAFETY: the instruction is part of AVX2, and touches only these registers.
    unsafe {
        asm!(
            "vpmulhuw {}, {}, {}",
            lateout(ymm_reg) product, in(ymm_reg) a, in(ymm_reg) b,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    product
}

impl Lanes for Avx2 {
    /// As unpacking leaves them: lanes 0 to 3 and 8 to 11 in the first register, the rest in the second.
    type Pair = [__m256i; 2];
    type Sums = [__m256i; 2];
    type Floats = AvxFloats;

    #[inline(always)]
    fn load(values: &[i16; LANES]) -> Self {
        Self(cast(*values))
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self(avx2!(_mm256_set1_epi16(value)))
    }

    #[inline(always)]
    fn to_array(self) -> [i16; LANES] {
        cast(self.0)
    }

    instructions! {
        plus: _mm256_add_epi16;
        minus: _mm256_sub_epi16;
        times: _mm256_mullo_epi16;
        saturating_plus: _mm256_adds_epi16;
        saturating_minus: _mm256_subs_epi16;
        scale: _mm256_mulhrs_epi16;
        mean: _mm256_avg_epu16;
        min: _mm256_min_epi16;
        max: _mm256_max_epi16;
        unsigned_min: _mm256_min_epu16;
        and: _mm256_and_si256;
        xor: _mm256_xor_si256;
        equal: _mm256_cmpeq_epi16;
        greater: _mm256_cmpgt_epi16;
    }

    #[inline(always)]
    fn times_high(self, other: Self) -> Self {
        Self(avx2!(multiply_high(self.0, other.0)))
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        Self(avx2!(_mm256_abs_epi16(self.0)))
    }

    #[inline(always)]
    fn shift_left<const BITS: i32>(self) -> Self {
        Self(avx2!(_mm256_slli_epi16::<BITS>(self.0)))
    }

    #[inline(always)]
    fn shift_right<const BITS: i32>(self) -> Self {
        Self(avx2!(_mm256_srai_epi16::<BITS>(self.0)))
    }

    #[inline(always)]
    fn select(self, chosen: Self, otherwise: Self) -> Self {
        Self(avx2!(_mm256_blendv_epi8(otherwise.0, chosen.0, self.0)))
    }

    #[inline(always)]
    fn look_up(self, table: &Table) -> Self {
        avx2! {
            // A set top bit makes the shuffle clear the lane's high byte.
            let indices = _mm256_or_si256(self.0, _mm256_set1_epi16(i16::MIN));
            let low = _mm256_shuffle_epi8(cast([table.low; 2]), indices);
            let high = _mm256_shuffle_epi8(cast([table.high; 2]), self.0);
            Self(_mm256_or_si256(low, _mm256_slli_epi16::<8>(high)))
        }
    }

    #[inline(always)]
    fn log2(self) -> Self {
        // Sixteen bits convert exactly, and the exponent and the mantissa are then the bits wanted.
        let [low, high] = self.pair(Self::splat(0));
        avx2! {
            let one = _mm256_set1_epi32(127 << 23);
            Self::narrow::<15>([
                _mm256_sub_epi32(_mm256_castps_si256(_mm256_cvtepi32_ps(low)), one),
                _mm256_sub_epi32(_mm256_castps_si256(_mm256_cvtepi32_ps(high)), one),
            ])
        }
    }

    #[inline(always)]
    fn pair(self, other: Self) -> Self::Pair {
        avx2!([_mm256_unpacklo_epi16(self.0, other.0), _mm256_unpackhi_epi16(self.0, other.0)])
    }

    #[inline(always)]
    fn sums(start: i32) -> Self::Sums {
        [avx2!(_mm256_set1_epi32(start)); 2]
    }

    #[inline(always)]
    fn add_products(sums: Self::Sums, pair: Self::Pair, weights: [i16; 2]) -> Self::Sums {
        avx2! {
            let weights = _mm256_set1_epi32(cast(weights));
            [
                _mm256_add_epi32(sums[0], _mm256_madd_epi16(pair[0], weights)),
                _mm256_add_epi32(sums[1], _mm256_madd_epi16(pair[1], weights)),
            ]
        }
    }

    #[inline(always)]
    fn narrow<const BITS: i32>(sums: Self::Sums) -> Self {
        Self(avx2!(_mm256_packs_epi32(
            _mm256_srai_epi32::<BITS>(sums[0]),
            _mm256_srai_epi32::<BITS>(sums[1])
        )))
    }

    #[inline(always)]
    fn sums_to_array([low, high]: Self::Sums) -> [i32; LANES] {
        cast(avx2!([
            _mm256_permute2x128_si256::<0x20>(low, high),
            _mm256_permute2x128_si256::<0x31>(low, high)
        ]))
    }

    #[inline(always)]
    fn prefetch<T>(item: &T) {
        for offset in (0..size_of::<T>()).step_by(64) {
            let line = std::ptr::from_ref(item).cast::<i8>().wrapping_add(offset);
            // SAFETY: a prefetch reads nothing and cannot fault.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(line) };
        }
    }
}

impl Floats for AvxFloats {
    #[inline(always)]
    fn load(values: &[f32; 8]) -> Self {
        Self(cast(*values))
    }

    #[inline(always)]
    fn to_array(self) -> [f32; 8] {
        cast(self.0)
    }

    instructions! {
        plus: _mm256_add_ps;
        times: _mm256_mul_ps;
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        avx2! {
            let half = _mm_add_ps(_mm256_castps256_ps128(self.0), _mm256_extractf128_ps::<1>(self.0));
            let quarter = _mm_add_ps(half, _mm_movehl_ps(half, half));
            _mm_cvtss_f32(_mm_add_ss(quarter, _mm_movehdup_ps(quarter)))
        }
    }
}
