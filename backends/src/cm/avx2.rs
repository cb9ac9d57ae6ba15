//! The kernel with AVX2, where one register holds a distribution.
#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::*;

use bytemuck::cast;
use filterchain_core::StageError;

use super::kernel::{
    EXPERTS, Experts, GAINS, Kernel, MIN_SIZE, Mixture, STEPS, WEIGHT_GAIN, WEIGHT_KEEP, WEIGHT_PRIZE,
    Weights,
};
use super::{decoder, encoder};

/// Proof that the CPU has AVX2 and POPCNT.
#[derive(Clone, Copy)]
pub(super) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt")).then_some(Self(()))
    }

    pub fn encode(self, input: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
        #[target_feature(enable = "avx2,popcnt")]
        fn compiled(kernel: Avx2, input: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
            encoder::encode(kernel, input, output)
        }
        // SAFETY: `self` proves that the CPU has both features.
        unsafe { compiled(self, input, output) }
    }

    pub fn decode(self, input: &[u8], len: usize, output: &mut Vec<u8>) -> Result<(), StageError> {
        #[target_feature(enable = "avx2,popcnt")]
        fn compiled(kernel: Avx2, input: &[u8], len: usize, output: &mut Vec<u8>) -> Result<(), StageError> {
            decoder::decode(kernel, input, len, output)
        }
        // SAFETY: `self` proves that the CPU has both features.
        unsafe { compiled(self, input, len, output) }
    }
}

/// `_mm256_mulhi_epu16`. When that intrinsic's operand is used twice, the compiler widens it to 32 bits and
/// spends five instructions in place of one.
#[inline]
#[target_feature(enable = "avx2")]
fn scale(values: __m256i, fractions: __m256i) -> __m256i {
    let scaled;
    // SAFETY: the instruction is part of AVX2, and touches only these registers.
    unsafe {
        asm!(
            "vpmulhuw {}, {}, {}",
            lateout(ymm_reg) scaled, in(ymm_reg) values, in(ymm_reg) fractions,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    scaled
}

#[inline]
#[target_feature(enable = "avx2")]
fn scale_half(values: __m128i, fractions: __m128i) -> __m128i {
    _mm256_castsi256_si128(scale(_mm256_castsi128_si256(values), _mm256_castsi128_si256(fractions)))
}

/// The shuffle that fills each half of a register with its last word.
#[inline(always)]
fn last_word() -> __m256i {
    cast([0x0f0e_u16; 16])
}

impl Kernel for Avx2 {
    #[inline(always)]
    fn mix(self, experts: &Experts<'_>, weights: &Weights, excluded: Option<usize>) -> Mixture {
        // SAFETY: `self` proves that the CPU has AVX2, and no intrinsic here takes a pointer.
        unsafe {
            let mut sizes = _mm256_set1_epi16(MIN_SIZE as i16);
            for (expert, &weight) in experts.iter().zip(weights) {
                let part = scale(cast(**expert), _mm256_set1_epi16(weight as i16));
                sizes = _mm256_add_epi16(sizes, part);
            }
            if let Some(nibble) = excluded {
                // The first expert's step is all ones, so its gain serves as a mask.
                sizes = _mm256_andnot_si256(cast(GAINS[nibble][0]), sizes);
            }
            let mut ends = _mm256_add_epi16(sizes, _mm256_slli_si256::<2>(sizes));
            ends = _mm256_add_epi16(ends, _mm256_slli_si256::<4>(ends));
            ends = _mm256_add_epi16(ends, _mm256_slli_si256::<8>(ends));
            let half_totals = _mm256_shuffle_epi8(ends, last_word());
            ends = _mm256_add_epi16(ends, _mm256_permute2x128_si256::<0x08>(half_totals, half_totals));
            Mixture { sizes: cast(sizes), ends: cast(ends) }
        }
    }

    #[inline(always)]
    fn find(self, mixture: &Mixture, fraction: u16) -> usize {
        // SAFETY: `self` proves that the CPU has AVX2, and no intrinsic here takes a pointer.
        let passed = unsafe {
            let ends = cast(mixture.ends);
            let total = _mm256_shuffle_epi8(_mm256_permute2x128_si256::<0x11>(ends, ends), last_word());
            let point = scale(total, _mm256_set1_epi16(fraction as i16));
            let beyond = _mm256_subs_epu16(ends, point);
            _mm256_movemask_epi8(_mm256_cmpeq_epi16(beyond, _mm256_setzero_si256()))
        };
        passed.count_ones() as usize / 2
    }

    #[inline(always)]
    fn learn(self, experts: Experts<'_>, weights: &mut Weights, nibble: usize, size: u16) {
        let shares: Weights = std::array::from_fn(|expert| experts[expert].0[nibble]);
        let prize = WEIGHT_PRIZE / u32::from(size);
        // SAFETY: `self` proves that the CPU has AVX2, and no intrinsic here takes a pointer.
        unsafe {
            let parts = scale_half(cast(shares), cast(*weights));
            let won = _mm_add_epi16(
                _mm_mullo_epi16(parts, _mm_set1_epi16((prize >> 16) as i16)),
                scale_half(parts, _mm_set1_epi16(prize as i16)),
            );
            let kept = scale_half(cast(*weights), _mm_set1_epi16(WEIGHT_KEEP as i16));
            *weights = cast(_mm_add_epi16(_mm_add_epi16(kept, _mm_set1_epi16(WEIGHT_GAIN as i16)), won));
            // The first expert keeps nothing.
            *experts[0] = GAINS[nibble][0];
            for expert in 1..EXPERTS {
                let kept = scale(cast(*experts[expert]), _mm256_set1_epi16(!STEPS[expert] as i16));
                *experts[expert] = cast(_mm256_add_epi16(kept, cast(GAINS[nibble][expert])));
            }
        }
    }
}
