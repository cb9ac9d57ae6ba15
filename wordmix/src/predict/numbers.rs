//! Codes the small numbers of layout: indents, kinds of line end, and where a word is cut.

use super::chance::{errors, softmax};
use super::{hash, spread};
use crate::coder::Coder;
use crate::lanes::{LANES, Lanes};
use crate::layout::NUMBER_ROWS;

/// How fast the rows learn, out of 32,768.
const RATE: i16 = 1600;

#[derive(Clone, Copy)]
pub(super) enum Field {
    Spaces = 1,
    LineEnd,
    Indent,
    CutKind,
    CutPlace,
}

pub(super) struct Numbers<'a> {
    /// Logits in 2,048ths of a bit.
    pub rows: &'a mut [[i16; LANES]; NUMBER_ROWS],
}

impl Numbers<'_> {
    /// Codes a number below 16.
    #[inline(always)]
    pub fn small<L: Lanes, C: Coder>(
        &mut self,
        coder: &mut C,
        field: Field,
        contexts: [u32; 3],
        value: usize,
    ) -> usize {
        self.digit::<L, C>(coder, field as u32, contexts, value)
    }

    /// Codes a number up to 270: 15 stands for more, and the excess follows in two digits.
    #[inline(always)]
    pub fn large<L: Lanes, C: Coder>(
        &mut self,
        coder: &mut C,
        field: Field,
        contexts: [u32; 3],
        value: u16,
    ) -> u16 {
        let excess = usize::from(value.saturating_sub(15));
        let (mut kind, mut total) = (field as u32, 0);
        for (digit, weight) in [(value.min(15).into(), 1), (excess / 16, 16), (excess % 16, 1)] {
            let digit = self.digit::<L, C>(coder, kind, contexts, digit);
            total += weight * digit as u16;
            if total < 15 {
                break;
            }
            kind = kind << 5 | 16 | digit as u32;
        }
        total
    }

    #[inline(always)]
    fn digit<L: Lanes, C: Coder>(
        &mut self,
        coder: &mut C,
        kind: u32,
        contexts: [u32; 3],
        digit: usize,
    ) -> usize {
        let places =
            [0, 1, 2].map(|which| spread(hash(hash(which as u32, kind), contexts[which]), NUMBER_ROWS));
        let mut logits = L::splat(0);
        for place in places {
            logits = logits.plus(L::load(&self.rows[place]).shift_right::<3>());
        }
        let chances = softmax(logits);
        let digit = coder.choice(chances, digit);
        let step = errors(chances, digit).scale(L::splat(RATE));
        for place in places {
            self.rows[place] = L::load(&self.rows[place]).plus(step).to_array();
        }
        digit
    }
}
