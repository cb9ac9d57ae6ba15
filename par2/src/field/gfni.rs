//! The kernel with GFNI and AVX-512, which multiplies each byte by a matrix of bits.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::sync::LazyLock;

use super::kernel::{Block, ByBytes, Kernel};

/// What a low byte and a high byte add to the product's low byte, and then to its high byte.
type Matrices = [u64; 4];

/// The truth table of `a ^ b ^ c`.
const XOR_OF_THREE: i32 = 0x96;

static MATRICES: LazyLock<ByBytes<4>> = LazyLock::new(|| {
    ByBytes::new(|products| {
        [(0, 0), (8, 0), (0, 8), (8, 8)].map(|(from, to)| {
            let row =
                |bit| (0..8).fold(0, |row, it| row | ((products[from + it] >> (to + bit)) as u8 & 1) << it);
            u64::from_be_bytes(std::array::from_fn(row))
        })
    })
});

/// Proof that the CPU has GFNI and AVX-512.
#[derive(Clone, Copy)]
pub(super) struct Gfni(());

impl Gfni {
    pub(super) fn detect() -> Option<Self> {
        let has_avx512 = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw");
        (has_avx512 && is_x86_feature_detected!("gfni")).then_some(Self(()))
    }
}

impl Kernel for Gfni {
    type Factor = Matrices;

    fn prepare(self, factor: u16) -> Matrices {
        MATRICES.get(factor)
    }

    fn add_products(self, sum: &mut [Block], sources: &[&[Block]], factors: &[Matrices]) {
        // SAFETY: `self` proves that the CPU has all three features.
        unsafe { add_products(sum, sources, factors) }
    }
}

type Registers = [[__m512i; 2]; 2];

#[inline(always)]
fn registers(block: &Block) -> Registers {
    // SAFETY: both types are plain bytes of one size.
    unsafe { transmute::<Block, Registers>(*block) }
}

#[target_feature(enable = "gfni,avx512f,avx512bw")]
fn add_products(sum: &mut [Block], sources: &[&[Block]], factors: &[Matrices]) {
    for (at, sum) in sum.iter_mut().enumerate() {
        let mut total = registers(sum);
        for (source, matrices) in sources.iter().zip(factors) {
            let [low, high] = registers(&source[at]);
            for byte in 0..2 {
                let of_low = _mm512_set1_epi64(matrices[2 * byte] as i64);
                let of_high = _mm512_set1_epi64(matrices[2 * byte + 1] as i64);
                for half in 0..2 {
                    total[byte][half] = _mm512_ternarylogic_epi64::<XOR_OF_THREE>(
                        total[byte][half],
                        _mm512_gf2p8affine_epi64_epi8::<0>(low[half], of_low),
                        _mm512_gf2p8affine_epi64_epi8::<0>(high[half], of_high),
                    );
                }
            }
        }
        // SAFETY: both types are plain bytes of one size.
        *sum = unsafe { transmute::<Registers, Block>(total) };
    }
}
