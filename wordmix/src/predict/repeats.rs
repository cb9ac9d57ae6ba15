//! Finds where the last few tokens stood before, and expects what followed them there.
//!
//! A place that is found becomes the source only if the next token agrees too. That gives memory a whole
//! token's time to fetch it.

use std::hint::select_unpredictable as select;

use super::{RUN_SEED, hash};
use crate::lanes::prefetch;
use crate::text::Item;

/// The tokens in a run that is looked up.
const ORDER: usize = 3;
/// The level of each length of repeat.
const LENGTH_LEVELS: [u8; 25] = [1, 2, 2, 3, 4, 5, 5, 6, 6, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 8];
const MAX_LENGTH: usize = LENGTH_LEVELS.len() - 1;
/// A repeat that misses this often is dropped.
const MAX_MISSES: usize = 8;
const POSITION_BITS: u32 = 22;
const POSITION_MASK: u32 = (1 << POSITION_BITS) - 1;
/// An item is remembered as its path, with its gap and case above.
const PATH_BITS: u32 = 28;
const PATH_MASK: u32 = (1 << PATH_BITS) - 1;

pub(super) struct Repeats<'a> {
    /// A ring of the latest items.
    history: &'a mut [u32],
    /// By hash of a run of tokens: the position after it, and above that a check.
    positions: &'a mut [u32],
    shift: u32,
    /// Hashes of the last token, the last two, and so on.
    runs: [u32; ORDER],
    /// The position after the last run like the latest, or 0.
    candidate: usize,
    next: usize,
    /// The position of the expected item, or 0 for none.
    source: usize,
    length: usize,
    misses: usize,
}

impl<'a> Repeats<'a> {
    pub fn new(history: &'a mut [u32], positions: &'a mut [u32]) -> Self {
        let shift = 32 - positions.len().ilog2();
        Self {
            history,
            positions,
            shift,
            runs: [0; ORDER],
            candidate: 0,
            next: 0,
            source: 0,
            length: 0,
            misses: 0,
        }
    }

    /// The hash of the last `len` tokens.
    #[inline(always)]
    pub fn run(&self, len: usize) -> u32 {
        self.runs[len - 1]
    }

    /// The path expected next, and how far to trust it: 1 to 15, or 0 for not at all.
    #[inline(always)]
    pub fn expected(&self) -> (u32, usize) {
        let level = usize::from(LENGTH_LEVELS[self.length]);
        let level = if self.misses > 0 { 8 + level.min(7) } else { level };
        (self.history[self.source] & PATH_MASK, if self.source == 0 { 0 } else { level })
    }

    /// Takes in the token of an item. Returns a context for its style: the one expected, if any.
    #[inline(always)]
    pub fn see_token(&mut self, token: u16, path: u32) -> u32 {
        self.runs = std::array::from_fn(|len| {
            hash(if len == 0 { RUN_SEED } else { self.runs[len - 1] }, token.into())
        });
        prefetch(self.positions, (self.run(ORDER) >> self.shift) as usize);
        let history = &*self.history;
        let agrees = |position: usize| (position != 0) & (history[position] & PATH_MASK == path);
        let is_hit = agrees(self.source);
        self.length = select(is_hit, (self.length + 1).min(MAX_LENGTH), 0);
        self.misses = (self.misses + usize::from(!is_hit)).min(MAX_MISSES);
        let moves = (self.length <= ORDER) & agrees(self.candidate);
        (self.source, self.length, self.misses) =
            select(moves, (self.candidate, ORDER + 1, 0), (self.source, self.length, self.misses));
        let style = (self.history[self.source] >> PATH_BITS) + 16 * u32::from(LENGTH_LEVELS[self.length] / 2);
        style * u32::from(self.length > 0)
    }

    #[inline(always)]
    pub fn advance(&mut self, item: &Item, path: u32) {
        let ring = self.history.len() - 1;
        self.history[self.next] = (item.gap.kind() * 4 + item.case as u32) << PATH_BITS | path;
        self.next = (self.next + 1) & ring;
        self.source = select((self.source == 0) | (self.misses >= MAX_MISSES), 0, (self.source + 1) & ring);
        let run = self.run(ORDER);
        let check = run << POSITION_BITS;
        let entry =
            std::mem::replace(&mut self.positions[(run >> self.shift) as usize], check | self.next as u32);
        self.candidate = select(entry & !POSITION_MASK == check, entry & POSITION_MASK, 0) as usize;
        prefetch(self.history, self.candidate);
    }
}
