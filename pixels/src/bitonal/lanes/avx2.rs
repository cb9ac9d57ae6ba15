//! Lanes as one AVX2 register.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Job, LANES, Lanes};

/// Runs `job` if the CPU has what it takes, or else hands it back.
pub(super) fn try_run<J: Job>(job: J) -> Result<J::Output, J> {
    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    fn run<J: Job>(job: J) -> J::Output {
        job.run::<Avx2>()
    }

    let supported = is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt");
    // SAFETY: the CPU has every feature that `run` enables.
    if supported { Ok(unsafe { run(job) }) } else { Err(job) }
}

#[derive(Clone, Copy)]
struct Avx2(__m256i);

macro_rules! avx2 {
    ($($body:tt)*) => {{
        // SAFETY: the type is private, so its methods are reached only through `try_run`, which has checked
        // the CPU. None of them takes a pointer.
        unsafe { $($body)* }
    }};
}

macro_rules! lane_by_lane {
    ($($name:ident: $instruction:ident,)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(avx2!($instruction(self.0, other.0)))
        }
    )*};
}

#[inline(always)]
fn halves(both: __m256i) -> (__m128i, __m128i) {
    avx2!((_mm256_castsi256_si128(both), _mm256_extracti128_si256::<1>(both)))
}

impl Lanes for Avx2 {
    lane_by_lane! {
        wrapping_add: _mm256_add_epi16,
        saturating_add: _mm256_adds_epi16,
        scale: _mm256_mulhrs_epi16,
        max: _mm256_max_epi16,
        greater: _mm256_cmpgt_epi16,
        equal: _mm256_cmpeq_epi16,
        and: _mm256_and_si256,
        or: _mm256_or_si256,
        xor: _mm256_xor_si256,
    }

    #[inline(always)]
    fn load(values: &[u16; LANES]) -> Self {
        Self(cast(*values))
    }

    #[inline(always)]
    fn splat(value: u16) -> Self {
        Self(avx2!(_mm256_set1_epi16(value as i16)))
    }

    #[inline(always)]
    fn to_array(self) -> [u16; LANES] {
        cast(self.0)
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        Self(avx2!(_mm256_sll_epi16(self.0, _mm_cvtsi32_si128(bits as i32))))
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        Self(avx2!(_mm256_srl_epi16(self.0, _mm_cvtsi32_si128(bits as i32))))
    }

    #[inline(always)]
    fn top_bits(self) -> u32 {
        let (low, high) = halves(self.0);
        avx2!(_mm_movemask_epi8(_mm_packs_epi16(low, high))) as u32
    }

    #[inline(always)]
    fn dot(self, other: Self) -> i32 {
        avx2! {
            let (low, high) = halves(_mm256_madd_epi16(self.0, other.0));
            let four = _mm_add_epi32(low, high);
            let two = _mm_add_epi32(four, _mm_shuffle_epi32::<0b1110>(four));
            _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32::<1>(two)))
        }
    }

    #[inline(always)]
    fn prefetch<T>(items: &[T], index: usize) {
        // SAFETY: a prefetch reads nothing, and is harmless at any address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(items.as_ptr().wrapping_add(index).cast()) }
    }

    #[inline(always)]
    fn count_ones(self) -> u32 {
        let ones: __m256i = cast([[0u8, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4]; 2]);
        let nibble = Self::splat(0x0f0f);
        avx2! {
            let low = _mm256_shuffle_epi8(ones, self.and(nibble).0);
            let high = _mm256_shuffle_epi8(ones, self.shift_right(4).and(nibble).0);
            let (first, second) = halves(_mm256_add_epi8(low, high));
            let two = _mm_sad_epu8(_mm_add_epi8(first, second), _mm_setzero_si128());
            _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32::<2>(two))) as u32
        }
    }
}
