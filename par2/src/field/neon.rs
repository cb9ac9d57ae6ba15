//! The kernel with NEON, which looks up the product of each nibble.
#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;

use bytemuck::{cast, cast_mut, cast_ref};

use super::kernel::{Block, Kernel};
use super::nibbles::{self, Tables};

/// Proof that the CPU has NEON.
#[derive(Clone, Copy)]
pub(super) struct Neon(());

impl Neon {
    pub(super) fn detect() -> Option<Self> {
        is_aarch64_feature_detected!("neon").then_some(Self(()))
    }
}

impl Kernel for Neon {
    type Factor = Tables;

    fn prepare(self, factor: u16) -> Tables {
        nibbles::tables(factor)
    }

    fn add_products(self, sum: &mut [Block], sources: &[&[Block]], factors: &[Tables]) {
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe { add_products(sum, sources, factors) }
    }
}

#[target_feature(enable = "neon")]
fn add_products(sum: &mut [Block], sources: &[&[Block]], factors: &[Tables]) {
    let mask = vdupq_n_u8(15);
    for (source, &factor) in sources.iter().zip(factors) {
        let tables: [uint8x16_t; 8] = cast(factor);
        for (sum, source) in sum.iter_mut().zip(*source) {
            let (sum, source): (&mut [[uint8x16_t; 8]; 2], &[[uint8x16_t; 8]; 2]) =
                (cast_mut(sum), cast_ref(source));
            for at in 0..8 {
                let (low, high) = (source[0][at], source[1][at]);
                let nibbles =
                    [vandq_u8(low, mask), vshrq_n_u8::<4>(low), vandq_u8(high, mask), vshrq_n_u8::<4>(high)];
                let (mut low, mut high) = (sum[0][at], sum[1][at]);
                for place in 0..4 {
                    low = veorq_u8(low, vqtbl1q_u8(tables[2 * place], nibbles[place]));
                    high = veorq_u8(high, vqtbl1q_u8(tables[2 * place + 1], nibbles[place]));
                }
                (sum[0][at], sum[1][at]) = (low, high);
            }
        }
    }
}
