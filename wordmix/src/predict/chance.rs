//! From logits, which are base-2 logarithms of odds, to the chances that the range coder takes.

use crate::lanes::{LANES, Lanes, MANTISSAS};

/// Chances that add up to at most 32,767, none of them zero, from logits in 256ths of a bit.
#[inline(always)]
pub(super) fn softmax<L: Lanes>(logits: L) -> L {
    let steps = logits.largest().minus(logits).plus(L::splat(8)).shift_right::<4>().min(L::splat(255));
    let weights = steps.decay();
    let factor = ((i16::MAX as u32 - LANES as u32) << 15) / weights.sum() as u32;
    weights.scale_down(factor as u16).plus(L::splat(1))
}

/// How much each chance fell short, given that `lane` was chosen.
#[inline(always)]
pub(super) fn errors<L: Lanes>(chances: L, lane: usize) -> L {
    L::only(lane).and(L::splat(i16::MAX)).minus(chances)
}

/// The chance of a flag, out of 65,536, for each logit from -255 to 255 sixteenths of a bit.
static SQUASH: [u16; 511] = {
    let (mut table, mut steps) = ([0; 511], 0);
    while steps < 256 {
        let odds = (MANTISSAS[steps % 16] as u64) << 16 >> (steps / 16);
        let chance = ((odds << 16) / (odds + (255 << 16))) as u16;
        table[255 - steps] = chance;
        table[255 + steps] = chance.wrapping_neg();
        steps += 1;
    }
    table
};

/// The chance of a flag, 1 to 65,535, from a logit in sixteenths of a bit.
#[inline(always)]
pub(super) fn squash(logit: i32) -> u32 {
    SQUASH[(logit.clamp(-255, 255) + 255) as usize].into()
}
