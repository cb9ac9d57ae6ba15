//! The kernel with NEON, where two registers hold a distribution.
#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::arch::is_aarch64_feature_detected;

use bytemuck::cast;

use super::kernel::{
    EXPERTS, Experts, GAINS, Kernel, MIN_SIZE, Mixture, STEPS, Shares, WEIGHT_GAIN, WEIGHT_KEEP,
    WEIGHT_PRIZE, Weights,
};

/// Proof that the CPU has NEON.
#[derive(Clone, Copy)]
pub(super) struct Neon(());

impl Neon {
    pub fn detect() -> Option<Self> {
        is_aarch64_feature_detected!("neon").then_some(Self(()))
    }
}

#[inline(always)]
fn halves(shares: Shares) -> [uint16x8_t; 2] {
    cast(shares)
}

/// The high half of each product.
#[inline]
#[target_feature(enable = "neon")]
fn scale(values: uint16x8_t, fractions: uint16x8_t) -> uint16x8_t {
    let low = vmull_u16(vget_low_u16(values), vget_low_u16(fractions));
    vuzp2q_u16(vreinterpretq_u16_u32(low), vreinterpretq_u16_u32(vmull_high_u16(values, fractions)))
}

#[inline]
#[target_feature(enable = "neon")]
fn running_sum(values: uint16x8_t) -> uint16x8_t {
    let zero = vdupq_n_u16(0);
    let sums = vaddq_u16(values, vextq_u16::<7>(zero, values));
    let sums = vaddq_u16(sums, vextq_u16::<6>(zero, sums));
    vaddq_u16(sums, vextq_u16::<4>(zero, sums))
}

impl Kernel for Neon {
    #[inline(always)]
    fn mix(self, experts: &Experts<'_>, weights: &Weights, excluded: Option<usize>) -> Mixture {
        // SAFETY: `self` proves that the CPU has NEON, and no intrinsic here takes a pointer.
        unsafe {
            let [mut low, mut high] = [vdupq_n_u16(MIN_SIZE); 2];
            for (expert, &weight) in experts.iter().zip(weights) {
                let (shares, weight) = (halves(**expert), vdupq_n_u16(weight));
                low = vaddq_u16(low, scale(shares[0], weight));
                high = vaddq_u16(high, scale(shares[1], weight));
            }
            if let Some(nibble) = excluded {
                // The first expert's step is all ones, so its gain serves as a mask.
                let mask = halves(GAINS[nibble][0]);
                (low, high) = (vbicq_u16(low, mask[0]), vbicq_u16(high, mask[1]));
            }
            let low_ends = running_sum(low);
            let high_ends = vaddq_u16(running_sum(high), vdupq_laneq_u16::<7>(low_ends));
            Mixture { sizes: cast([low, high]), ends: cast([low_ends, high_ends]) }
        }
    }

    #[inline(always)]
    fn find(self, mixture: &Mixture, fraction: u16) -> usize {
        let [low, high] = halves(mixture.ends);
        // SAFETY: `self` proves that the CPU has NEON, and no intrinsic here takes a pointer.
        let passed = unsafe {
            let point = scale(vdupq_laneq_u16::<7>(high), vdupq_n_u16(fraction));
            vaddvq_u16(vaddq_u16(vcleq_u16(low, point), vcleq_u16(high, point)))
        };
        // Each end that is passed has counted as minus one.
        passed.wrapping_neg().into()
    }

    #[inline(always)]
    fn learn(self, experts: Experts<'_>, weights: &mut Weights, nibble: usize, size: u16) {
        let shares: Weights = std::array::from_fn(|expert| experts[expert].0[nibble]);
        let prize = WEIGHT_PRIZE / u32::from(size);
        // SAFETY: `self` proves that the CPU has NEON, and no intrinsic here takes a pointer.
        unsafe {
            let parts = scale(cast(shares), cast(*weights));
            let won = vmlaq_n_u16(scale(parts, vdupq_n_u16(prize as u16)), parts, (prize >> 16) as u16);
            let kept = scale(cast(*weights), vdupq_n_u16(WEIGHT_KEEP));
            *weights = cast(vaddq_u16(vaddq_u16(kept, vdupq_n_u16(WEIGHT_GAIN)), won));
            // The first expert keeps nothing.
            *experts[0] = GAINS[nibble][0];
            for expert in 1..EXPERTS {
                let (shares, gains) = (halves(*experts[expert]), halves(GAINS[nibble][expert]));
                let keep = vdupq_n_u16(!STEPS[expert]);
                *experts[expert] = cast([
                    vaddq_u16(scale(shares[0], keep), gains[0]),
                    vaddq_u16(scale(shares[1], keep), gains[1]),
                ]);
            }
        }
    }
}
