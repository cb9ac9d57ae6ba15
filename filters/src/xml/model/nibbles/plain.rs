//! The mixer of nibbles, one question at a time.

use std::array::from_fn;

use super::state::{
    ANSWERS, CONTEXTS, COUNT, EXPECTATION, GRADE, Lanes, MAX_STEP, PULL, Query, RATES, State, ask, check_of,
};
use crate::xml::model::coder::Coder;

/// The product of two fractions in 32768ths, rounded.
fn times(one: i16, other: i16) -> i16 {
    ((i32::from(one) * i32::from(other) + (1 << 14)) >> 15) as i16
}

fn counted(value: i16) -> i16 {
    value + i16::from(value & COUNT != COUNT)
}

pub fn code(state: &mut State, coder: &mut impl Coder, query: &Query, nibble: u8) -> u8 {
    let weights = &mut state.sets[query.set];
    let pace = weights.pace();
    let places = query.contexts.map(|context| context as usize & (state.slots.len() - 1));
    let mut inputs: [_; CONTEXTS] = from_fn(|index| {
        let (found, check) = (state.slots[places[index]], check_of(query.contexts[index]));
        let Lanes(mut slot) = if found.0[0] & !COUNT == check { found } else { Lanes([0; 16]) };
        let grade = usize::from(GRADE[(slot[0] & COUNT) as usize]);
        slot[0] = counted(slot[0] | check);
        (slot, grade)
    });

    let mut node = 1;
    for shift in (0..4).rev() {
        let vote =
            if query.strength == 0 { 0 } else { EXPECTATION * ANSWERS[usize::from(query.expected)].0[node] };
        let trust = &mut weights.trust[query.strength].0[node];
        let terms = inputs
            .iter()
            .zip(&weights.slots)
            .map(|((slot, grade), row)| times(slot[node], row[*grade].0[node]));
        let (bit, miss) =
            ask(coder, terms.fold(times(vote, *trust), i16::saturating_add), nibble >> shift & 1 != 0);

        let (error, pull, sign) = (times(miss, pace), times(miss, PULL) << 4, if bit { 1 } else { -1 });
        *trust = trust.saturating_add(times(vote, error));
        for (((slot, grade), row), rates) in inputs.iter_mut().zip(&mut weights.slots).zip(&RATES) {
            let (logit, weight) = (&mut slot[node], &mut row[*grade].0[node]);
            *weight = weight.saturating_add(times(*logit, error));
            // The step shrinks as the logit grows sure of this answer, and as its count rises.
            let doubt = (i16::MAX / 2).saturating_sub(sign * (*logit >> 1));
            let (square, rate) = (times(doubt, doubt), i16::from(rates[(*logit & COUNT) as usize]) << 5);
            let step = times(times(square, square), rate).min(MAX_STEP) << 4;
            *logit = counted(*logit).saturating_add((sign * step).saturating_add(pull));
        }
        node = 2 * node + usize::from(bit);
    }
    for (place, (slot, _)) in places.into_iter().zip(inputs) {
        state.slots[place] = Lanes(slot);
    }
    node as u8 & 15
}
