//! The mixer of nibbles, with all fifteen questions in one AVX2 vector.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::state::{
    ANSWERS, CONTEXTS, COUNT, EXPECTATION, GRADE, Lanes, MAX_STEP, PULL, Query, RATES, State, ask, check_of,
};
use crate::xml::model::coder::Coder;

/// For each of the four bits, the lanes of its questions.
const LEVELS: [Lanes; 4] = {
    let mut levels = [Lanes([0; 16]); 4];
    let mut lane = 1usize;
    while lane < 16 {
        levels[lane.ilog2() as usize].0[lane] = -1;
        lane += 1;
    }
    levels
};

/// Proof that the processor has AVX2.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    #[inline]
    #[allow(unused_unsafe)]
    pub fn prefetch(self, slot: &Lanes) {
        // SAFETY: a prefetch changes nothing, and every x86-64 processor has it.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(slot).cast()) }
    }

    #[inline]
    pub fn code(self, state: &mut State, coder: &mut impl Coder, query: &Query, nibble: u8) -> u8 {
        // SAFETY: `self` exists only where the processor has AVX2.
        unsafe { code(state, coder, query, nibble) }
    }
}

#[target_feature(enable = "avx2")]
fn code(state: &mut State, coder: &mut impl Coder, query: &Query, nibble: u8) -> u8 {
    let (table, weights) = (&mut state.slots[..], &mut state.sets[query.set]);
    let pace = weights.pace();
    let strength = _mm256_set1_epi16(if query.strength == 0 { 0 } else { EXPECTATION });
    let votes = _mm256_sign_epi16(strength, cast(ANSWERS[usize::from(query.expected & 15)]));
    let trust = &mut weights.trust[query.strength];
    let mut sums = _mm256_mulhrs_epi16(votes, cast(*trust));
    let mask = table.len() - 1;
    let places = query.contexts.map(|context| context as usize & mask);
    let tags = places.map(|place| table[place].0[0]);
    let (mut slots, mut grades) = ([_mm256_setzero_si256(); CONTEXTS], [0; CONTEXTS]);
    for index in 0..CONTEXTS {
        let check = check_of(query.contexts[index]);
        let keep = -i32::from(tags[index] & !COUNT == check);
        let kept = _mm256_and_si256(cast(table[places[index]]), _mm256_set1_epi32(keep));
        slots[index] =
            _mm256_or_si256(kept, _mm256_zextsi128_si256(_mm_cvtsi32_si128((check as u16).into())));
        grades[index] = usize::from(GRADE[(tags[index] & COUNT & keep as i16) as usize]);
        sums = _mm256_adds_epi16(
            sums,
            _mm256_mulhrs_epi16(slots[index], cast(weights.slots[index][grades[index]])),
        );
    }

    let (Lanes(sums), mut node, mut misses) = (cast(sums), 1, _mm256_setzero_si256());
    for (level, lanes) in LEVELS.into_iter().enumerate() {
        let (bit, miss) = ask(coder, sums[node & 15], nibble >> (3 - level) & 1 != 0);
        misses = _mm256_or_si256(misses, _mm256_and_si256(_mm256_set1_epi16(miss), cast(lanes)));
        node = 2 * node + usize::from(bit);
    }

    let answers: __m256i = cast(ANSWERS[node & 15]);
    let asked = _mm256_abs_epi16(answers);
    let misses = _mm256_sign_epi16(misses, asked);
    let pulls = _mm256_slli_epi16::<4>(_mm256_mulhrs_epi16(misses, _mm256_set1_epi16(PULL)));
    let errors = _mm256_mulhrs_epi16(misses, _mm256_set1_epi16(pace));
    let counted = _mm256_or_si256(asked, _mm256_zextsi128_si256(_mm_cvtsi32_si128(1)));
    let learn = |weights: &mut Lanes, logits| {
        *weights = cast(_mm256_adds_epi16(cast(*weights), _mm256_mulhrs_epi16(logits, errors)));
    };
    learn(trust, votes);
    for (index, slot) in slots.into_iter().enumerate() {
        learn(&mut weights.slots[index][grades[index]], slot);
        let counts = _mm256_and_si256(slot, _mm256_set1_epi16(COUNT));
        let rates = _mm256_shuffle_epi8(
            _mm256_broadcastsi128_si256(cast(RATES[index])),
            _mm256_or_si256(counts, _mm256_set1_epi16(i16::MIN)),
        );
        let sureness = _mm256_sign_epi16(_mm256_srai_epi16::<1>(slot), answers);
        let doubts = _mm256_subs_epi16(_mm256_set1_epi16(i16::MAX / 2), sureness);
        let squares = _mm256_mulhrs_epi16(doubts, doubts);
        let steps = _mm256_mulhrs_epi16(_mm256_mulhrs_epi16(squares, squares), _mm256_slli_epi16::<5>(rates));
        let steps = _mm256_slli_epi16::<4>(_mm256_min_epi16(steps, _mm256_set1_epi16(MAX_STEP)));
        let slot = _mm256_add_epi16(
            slot,
            _mm256_min_epi16(counted, _mm256_xor_si256(counts, _mm256_set1_epi16(COUNT))),
        );
        table[places[index]] =
            cast(_mm256_adds_epi16(slot, _mm256_adds_epi16(_mm256_sign_epi16(steps, answers), pulls)));
    }
    node as u8 & 15
}
