//! Codes four bits at a time. A context finds one slot, which holds a logit for each of the fifteen questions that
//! a nibble may raise, so `avx2` can mix all of them at once. Its twin, `plain`, visits the four that are asked.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod plain;
mod state;

use filterchain_core::StageError;

use self::state::State;
pub use self::state::{CONTEXTS, Query};
use super::coder::Coder;

pub struct NibbleMixer {
    state: State,
    #[cfg(target_arch = "x86_64")]
    avx2: Option<avx2::Avx2>,
}

impl NibbleMixer {
    pub fn new(slot_bits: u8, sets: usize) -> Result<Self, StageError> {
        Ok(Self {
            state: State::new(slot_bits, sets)?,
            #[cfg(target_arch = "x86_64")]
            avx2: avx2::Avx2::detect(),
        })
    }

    /// Says that the slot of `context` will soon be needed.
    #[inline]
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub fn prefetch(&self, context: u32) {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2 {
            avx2.prefetch(&self.state.slots[context as usize & (self.state.slots.len() - 1)]);
        }
    }

    #[inline]
    pub fn code(&mut self, coder: &mut impl Coder, query: &Query, nibble: u8) -> u8 {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = self.avx2 {
            return avx2.code(&mut self.state, coder, query, nibble);
        }
        plain::code(&mut self.state, coder, query, nibble)
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use filterchain_core::testing::Rng;

    use super::super::coder::Encoder;
    use super::super::mixer::hash;
    use super::*;

    #[test]
    fn the_fastest_path_writes_what_the_plain_one_does() {
        let (mut fastest, mut twin) = (NibbleMixer::new(10, 2).unwrap(), State::new(10, 2).unwrap());
        let (mut coders, mut rng) = ([Encoder::new(), Encoder::new()], Rng(1));
        for round in 0..60_000 {
            // Long runs drive the logits and the weights to their limits, and noise then surprises them.
            let (nibble, variety) = if round % 20_000 < 15_000 { (5, 2) } else { (rng.below(16) as u8, 400) };
            let contexts = from_fn(|index| hash(index as u32 % 5, rng.below(variety) as u32));
            let query =
                Query { set: round % 2, contexts, expected: rng.pick(&[nibble, 5]), strength: rng.below(6) };
            assert_eq!(fastest.code(&mut coders[0], &query, nibble), nibble);
            assert_eq!(plain::code(&mut twin, &mut coders[1], &query, nibble), nibble);
        }
        let [fastest, twin] = coders.map(Encoder::finish);
        assert!(fastest == twin);
    }
}
