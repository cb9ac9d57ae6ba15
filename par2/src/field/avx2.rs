//! The kernel with AVX2, which looks up the product of each nibble.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::{cast, cast_mut, cast_ref};

use super::kernel::{Block, Kernel};
use super::nibbles::{self, Tables};

/// Proof that the CPU has AVX2.
#[derive(Clone, Copy)]
pub(super) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }
}

impl Kernel for Avx2 {
    type Factor = Tables;

    fn prepare(self, factor: u16) -> Tables {
        nibbles::tables(factor)
    }

    fn add_products(self, sum: &mut [Block], sources: &[&[Block]], factors: &[Tables]) {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { add_products(sum, sources, factors) }
    }
}

#[target_feature(enable = "avx2")]
fn add_products(sum: &mut [Block], sources: &[&[Block]], factors: &[Tables]) {
    let mask = _mm256_set1_epi8(15);
    for (source, &factor) in sources.iter().zip(factors) {
        let mut tables = [mask; 8];
        for (table, half) in tables.iter_mut().zip(cast::<_, [__m128i; 8]>(factor)) {
            *table = _mm256_broadcastsi128_si256(half);
        }
        for (sum, source) in sum.iter_mut().zip(*source) {
            let (sum, source): (&mut [[__m256i; 4]; 2], &[[__m256i; 4]; 2]) =
                (cast_mut(sum), cast_ref(source));
            for at in 0..4 {
                let (low, high) = (source[0][at], source[1][at]);
                let nibbles = [low, _mm256_srli_epi16::<4>(low), high, _mm256_srli_epi16::<4>(high)];
                let (mut low, mut high) = (sum[0][at], sum[1][at]);
                for place in 0..4 {
                    let nibble = _mm256_and_si256(nibbles[place], mask);
                    low = _mm256_xor_si256(low, _mm256_shuffle_epi8(tables[2 * place], nibble));
                    high = _mm256_xor_si256(high, _mm256_shuffle_epi8(tables[2 * place + 1], nibble));
                }
                (sum[0][at], sum[1][at]) = (low, high);
            }
        }
    }
}
