//! Lanes as one AVX2 register.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Hidden, Job, LANES, Lanes, MANTISSAS, MIXER_WEIGHT_LIMIT, Weights};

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

/// Each lane's entry in `table`, in its high byte.
#[inline(always)]
fn high_bytes(table: [u8; 16], indices: __m256i) -> __m256i {
    avx2!(_mm256_slli_epi16::<8>(_mm256_shuffle_epi8(cast([table; 2]), indices)))
}

#[inline(always)]
fn halves(both: __m256i) -> (__m128i, __m128i) {
    avx2!((_mm256_castsi256_si128(both), _mm256_extracti128_si256::<1>(both)))
}

impl Lanes for Avx2 {
    #[inline(always)]
    fn load(values: &[i16; LANES]) -> Self {
        Self(cast(*values))
    }

    #[inline(always)]
    fn widen(values: &[i8; LANES]) -> Self {
        Self(avx2!(_mm256_cvtepi8_epi16(cast(*values))))
    }

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self(avx2!(_mm256_set1_epi16(value)))
    }

    #[inline(always)]
    fn from_nibbles(nibbles: u64) -> Self {
        avx2! {
            let bytes = _mm_cvtsi64_si128(nibbles as i64);
            let spread = _mm256_cvtepu8_epi16(_mm_unpacklo_epi8(bytes, _mm_srli_epi16::<4>(bytes)));
            Self(spread).and(Self::splat(15))
        }
    }

    #[inline(always)]
    fn to_array(self) -> [i16; LANES] {
        cast(self.0)
    }

    #[inline(always)]
    fn to_pairs(self) -> [[u8; 4]; LANES / 2] {
        const ORDER: [u8; 16] = [0, 2, 0, 2, 4, 6, 4, 6, 8, 10, 8, 10, 12, 14, 12, 14];
        cast(avx2!(_mm256_shuffle_epi8(self.0, cast([ORDER; 2]))))
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(avx2!(_mm256_adds_epi16(self.0, other.0)))
    }

    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(avx2!(_mm256_subs_epi16(self.0, other.0)))
    }

    #[inline(always)]
    fn scale(self, other: Self) -> Self {
        Self(avx2!(_mm256_mulhrs_epi16(self.0, other.0)))
    }

    #[inline(always)]
    fn shift_right<const BITS: i32>(self) -> Self {
        Self(avx2!(_mm256_srai_epi16::<BITS>(self.0)))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(avx2!(_mm256_and_si256(self.0, other.0)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(avx2!(_mm256_min_epi16(self.0, other.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(avx2!(_mm256_max_epi16(self.0, other.0)))
    }

    #[inline(always)]
    fn equal(self, other: Self) -> Self {
        Self(avx2!(_mm256_cmpeq_epi16(self.0, other.0)))
    }

    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self(avx2!(_mm256_cmpgt_epi16(self.0, other.0)))
    }

    #[inline(always)]
    fn look_up(self, table: &[i8; 16]) -> Self {
        Self(high_bytes(cast(*table), self.0))
    }

    #[inline(always)]
    fn largest(self) -> Self {
        avx2! {
            // The one horizontal instruction finds an unsigned minimum, so the order is flipped around it.
            let (low, high) = halves(self.0);
            let flip = _mm_set1_epi16(i16::MAX);
            let least = _mm_minpos_epu16(_mm_xor_si128(_mm_max_epi16(low, high), flip));
            Self(_mm256_broadcastw_epi16(_mm_xor_si128(least, flip)))
        }
    }

    #[inline(always)]
    fn sum(self) -> i32 {
        avx2! {
            let (low, high) = halves(_mm256_madd_epi16(self.0, _mm256_set1_epi16(1)));
            let four = _mm_add_epi32(low, high);
            let two = _mm_add_epi32(four, _mm_shuffle_epi32::<0x4e>(four));
            _mm_cvtsi128_si32(_mm_add_epi32(two, _mm_shuffle_epi32::<0xb1>(two)))
        }
    }

    #[inline(always)]
    fn running_sum(self) -> Self {
        avx2! {
            let sums = _mm256_add_epi16(self.0, _mm256_slli_si256::<2>(self.0));
            let sums = _mm256_add_epi16(sums, _mm256_slli_si256::<4>(sums));
            let sums = _mm256_add_epi16(sums, _mm256_slli_si256::<8>(sums));
            let totals = _mm256_shuffle_epi8(sums, _mm256_set1_epi16(0x0f0e));
            Self(_mm256_add_epi16(sums, _mm256_permute2x128_si256::<0x08>(totals, totals)))
        }
    }

    #[inline(always)]
    fn rank(self, value: i16) -> usize {
        avx2!(_mm256_movemask_epi8(self.greater(Self::splat(value)).0)).trailing_zeros() as usize / 2
    }

    #[inline(always)]
    fn decay(self) -> Self {
        const POWERS: [u8; 16] = [0, 0, 0, 0, 0, 0, 0, 0, 128, 64, 32, 16, 8, 4, 2, 1];
        avx2! {
            let mantissas = high_bytes(MANTISSAS, self.and(Self::splat(15)).0);
            // Looks up both bytes of 2 to the (15 - whole) at once.
            let whole = _mm256_srli_epi16::<4>(self.0);
            let both = _mm256_or_si256(whole, _mm256_slli_epi16::<8>(whole));
            let powers = _mm256_shuffle_epi8(cast([POWERS; 2]), _mm256_xor_si256(both, _mm256_set1_epi16(0x800)));
            Self(_mm256_mulhi_epu16(mantissas, powers))
        }
    }

    #[inline(always)]
    fn scale_down(self, factor: u16) -> Self {
        Self(avx2!(_mm256_mulhi_epu16(_mm256_add_epi16(self.0, self.0), _mm256_set1_epi16(factor as i16))))
    }

    #[inline(always)]
    fn add_product(self, weights: &Weights, hidden: &Hidden) -> Self {
        avx2! {
            let mut sum = self.0;
            for (weights, inputs) in weights.iter().zip(hidden) {
                let products = _mm256_maddubs_epi16(_mm256_set1_epi32(cast(*inputs)), cast(*weights));
                sum = _mm256_add_epi16(sum, products);
            }
            Self(sum)
        }
    }

    #[inline(always)]
    fn add_wide(sums: [i32; 8], values: [i32; 8]) -> [i32; 8] {
        cast(avx2!(_mm256_add_epi32(cast(sums), cast(values))))
    }

    #[inline(always)]
    fn correct<const SHIFT: i32>(self, inputs: &[Self; 4], weights: &mut [i32; 4]) {
        avx2! {
            let (first, second) = (_mm256_madd_epi16(self.0, inputs[0].0), _mm256_madd_epi16(self.0, inputs[1].0));
            let (third, fourth) = (_mm256_madd_epi16(self.0, inputs[2].0), _mm256_madd_epi16(self.0, inputs[3].0));
            let front = _mm256_add_epi32(_mm256_unpacklo_epi32(first, second), _mm256_unpackhi_epi32(first, second));
            let back = _mm256_add_epi32(_mm256_unpacklo_epi32(third, fourth), _mm256_unpackhi_epi32(third, fourth));
            let (low, high) =
                halves(_mm256_add_epi32(_mm256_unpacklo_epi64(front, back), _mm256_unpackhi_epi64(front, back)));
            let moved = _mm_add_epi32(cast(*weights), _mm_srai_epi32::<SHIFT>(_mm_add_epi32(low, high)));
            let capped = _mm_min_epi32(moved, _mm_set1_epi32(MIXER_WEIGHT_LIMIT));
            *weights = cast(_mm_max_epi32(capped, _mm_set1_epi32(-MIXER_WEIGHT_LIMIT)));
        }
    }
}

/// Asks the CPU to fetch the cache line of `place`.
#[inline(always)]
pub(super) fn prefetch<T>(place: *const T) {
    // SAFETY: a prefetch is only a hint, valid for any address, and every x86-64 CPU has it.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(place.cast()) }
}
