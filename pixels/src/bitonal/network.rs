//! The network that gives each answer its chance, and learns as it goes.
//!
//! Each input picks a row of a table. The rows are added, sums below zero become zero, and the dot product with
//! one more row, the head, is the logarithm of the odds. So a wide view of the page costs a few vector additions.

use std::hint::select_unpredictable;

use super::coder::Coder;
use super::inputs::ROWS;
use super::lanes::{LANES, Lanes};

/// A yes-or-no question about the picture, as rows of the network's table.
#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    /// The row of output weights.
    pub head: usize,
    /// The rows that the surroundings pick.
    pub near: &'a [usize],
    /// The rows that the matches pick, if there is a match model.
    pub matched: &'a [usize],
}

/// Whatever settles the questions: a network with its coder, or the trainer.
pub(super) trait Judge {
    /// A decoder ignores `answer`.
    fn ask<L: Lanes>(&mut self, question: Question<'_>, answer: bool) -> bool;
    /// Settles a flag whose chance is known.
    fn flag(&mut self, chance: u32, set: bool) -> bool;
}

/// The rows at the start of the table that are heads.
pub const HEADS: usize = 208;

/// Log odds are in 32nds, and stay within plus or minus this.
const ODDS_LIMIT: i32 = 352;

/// The chance, out of 65,536, for each of the log odds from the least on.
static CHANCES: [u16; 2 * ODDS_LIMIT as usize + 1] = {
    let middle = ODDS_LIMIT as usize;
    let mut chances = [0; 2 * ODDS_LIMIT as usize + 1];
    let mut odds: u64 = 1 << 32;
    let mut step = 0;
    while step <= middle {
        let chance = (odds << 16) / (odds + (1 << 32));
        chances[middle - step] = chance as u16;
        chances[middle + step] = (65536 - chance) as u16;
        // The factor is exp(-1/32), out of 2 to the 24.
        odds = (odds * 16_261_035) >> 24;
        step += 1;
    }
    chances
};

/// Errors below this, out of 65,536, are saved up and learnt from together. That is quicker, and loses nothing
/// to rounding.
const LEAST_ERROR: u32 = 1 << 14;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
struct Row([u16; LANES]);

/// Heads have 13 bits of fraction, and other rows 11.
pub(super) struct Network<C> {
    rows: Box<[Row; ROWS]>,
    pub coder: C,
    /// The small errors that have not been learnt from.
    debt: u32,
    /// The steps of learning so far.
    lessons: u32,
}

impl<C: Coder> Network<C> {
    /// `built_in` holds the first rows, with 5 bits of fraction.
    pub fn new(built_in: &[u8], coder: C) -> Self {
        let mut rows: Box<[Row; ROWS]> = bytemuck::zeroed_box();
        for (at, (row, bytes)) in rows.iter_mut().zip(built_in.as_chunks::<LANES>().0).enumerate() {
            let shift = if at < HEADS { 8 } else { 6 };
            row.0 = bytes.map(|byte| (i16::from(byte as i8) << shift) as u16);
        }
        Self { rows, coder, debt: 0, lessons: 0 }
    }

    /// One step of gradient descent. `error` is out of 65,536.
    #[inline(always)]
    fn learn<L: Lanes>(&mut self, question: Question<'_>, units: L, error: u32, answer: bool) {
        let rate = 160 + (320 >> (self.lessons >> 15).min(9));
        self.lessons = self.lessons.saturating_add(1);
        let size = ((error * rate) >> 16) as u16;
        let step = L::splat(select_unpredictable(answer, size, size.wrapping_neg()));
        let head = &mut self.rows[question.head].0;
        let weights = L::load(head);
        *head = weights.saturating_add(units.scale(step)).to_array();
        let change = weights.and(units.greater(L::splat(0))).scale(step);
        for inputs in [question.near, question.matched] {
            for &input in inputs {
                let row = &mut self.rows[input].0;
                *row = L::load(row).saturating_add(change).to_array();
            }
        }
    }
}

impl<C: Coder> Judge for Network<C> {
    #[inline(always)]
    fn ask<L: Lanes>(&mut self, question: Question<'_>, answer: bool) -> bool {
        let mut sums = L::splat(0);
        for inputs in [question.near, question.matched] {
            for &input in inputs {
                sums = sums.wrapping_add(L::load(&self.rows[input].0));
            }
        }
        let units = sums.max(L::splat(0));
        let odds = units.dot(L::load(&self.rows[question.head].0)) >> 19;
        let chance = u32::from(CHANCES[(odds.clamp(-ODDS_LIMIT, ODDS_LIMIT) + ODDS_LIMIT) as usize]);
        let answer = self.coder.flag(chance, answer);

        let error = select_unpredictable(answer, 65536 - chance, chance);
        self.debt += error.min(LEAST_ERROR);
        if self.debt >= LEAST_ERROR {
            self.debt -= LEAST_ERROR;
            self.learn(question, units, error.max(LEAST_ERROR), answer);
        }
        answer
    }

    #[inline(always)]
    fn flag(&mut self, chance: u32, set: bool) -> bool {
        self.coder.flag(chance, set)
    }
}
