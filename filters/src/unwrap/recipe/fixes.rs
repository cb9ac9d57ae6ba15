//! Whether each guessed token is right, and what stands there if not.

use filterchain_core::StageError;

use super::counters::{Flag, Near, Number};
use crate::arithmetic::Coder;
use crate::unwrap::deflate::{MAX_DISTANCE, MAX_MATCH, MIN_MATCH};
use crate::unwrap::predict::{Fix, Guess, Place};

/// No match; then six lengths of a match that is taken; then the same of one that is deferred.
const CLASSES: usize = 13;

#[derive(Default)]
pub struct FixModel {
    /// A bit for each of the last 64 guesses, the latest lowest: whether it was wrong.
    misses: u64,
    was_literal: bool,
    /// For an encoder that the model has right, one flag is all that needs learning.
    is_wrong_when_calm: Flag,
    is_wrong: [[Flag; 8]; CLASSES],
    is_literal: [Flag; CLASSES],
    len: [Near; CLASSES],
    /// By how the length compares with the one found, and whether that was deferred.
    rank: [[Number; 2]; 3],
    distance: Number,
}

impl FixModel {
    #[inline]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        guess: Guess,
        fix: Option<Fix>,
    ) -> Result<Option<Fix>, StageError> {
        let flag = match self.misses {
            0 => &mut self.is_wrong_when_calm,
            misses => {
                &mut self.is_wrong[class(guess)][2 * (misses % 4) as usize + usize::from(self.was_literal)]
            }
        };
        let is_wrong = flag.code(coder, fix.is_some());
        let fix =
            if is_wrong { Some(self.code_fix(coder, guess, fix.unwrap_or(Fix::Literal))?) } else { None };
        self.misses = self.misses << 1 | u64::from(is_wrong);
        self.was_literal = fix.map_or(guess.token().is_literal(), |fix| fix == Fix::Literal);
        Ok(fix)
    }

    fn code_fix(&mut self, coder: &mut impl Coder, guess: Guess, fix: Fix) -> Result<Fix, StageError> {
        let class = class(guess);
        if !guess.token().is_literal() && self.is_literal[class].code(coder, fix == Fix::Literal) {
            return Ok(Fix::Literal);
        }
        let (len, rank_field, distance) = match fix {
            Fix::Literal => (0, 0, 1),
            Fix::Match { len, place: Place::Rank(rank) } => (len, usize::from(rank) + 1, 1),
            Fix::Match { len, place: Place::Distance(distance) } => (len, 0, usize::from(distance)),
        };
        let found = guess.found.len().max(MIN_MATCH);
        let len = self.len[class].code(coder, len.into(), found, MIN_MATCH..=MAX_MATCH)?;
        let comparison = (len.cmp(&guess.found.len()) as isize + 1) as usize;
        let rank = &mut self.rank[comparison][usize::from(guess.is_deferred)];
        let place = match rank.code_up_to(coder, rank_field, MAX_DISTANCE)? {
            0 => Place::Distance(self.distance.code_up_to(coder, distance - 1, MAX_DISTANCE - 1)? as u16 + 1),
            field => Place::Rank(field as u16 - 1),
        };
        Ok(Fix::Match { len: len as u16, place })
    }
}

#[inline]
fn class(guess: Guess) -> usize {
    let by_len = match guess.found.len() {
        ..3 => return 0,
        len @ 3..6 => len - 2,
        6..9 => 4,
        9..17 => 5,
        _ => 6,
    };
    by_len + 6 * usize::from(guess.is_deferred)
}
