//! How often each lane of a node was chosen in this text, by context.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::hash;
use crate::lanes::prefetch;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Counts {
    /// Four bits for each lane.
    pub nibbles: u64,
    /// Tells apart the contexts that share a place in the table.
    check: u32,
    /// The lane chosen last.
    pub last: u8,
    visits: u8,
    /// 0 to 31: how often the context was seen, and with how many different lanes.
    pub confidence: u8,
    /// 0 if the context is new, 1 if seen once, 2 if always with one lane, else 3.
    pub summary: u8,
}

const LOW_BITS: u64 = 0x1111_1111_1111_1111;
const MAX_VISITS: u8 = 65;

/// Four times the level of each number of visits: 0, 1, 2, to 4, to 8, to 16, to 64, more.
static VISIT_LEVELS: [u8; 256] = {
    let (mut table, mut visits) = ([0; 256], 0);
    while visits < 256 {
        table[visits] = 4 * match visits {
            0..=2 => visits as u8,
            3..=4 => 3,
            5..=8 => 4,
            9..=16 => 5,
            17..=64 => 6,
            _ => 7,
        };
        visits += 1;
    }
    table
};

/// The level of each number of different lanes.
const VARIETY_LEVELS: [u8; 17] = [0, 0, 1, 2, 2, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3];

impl Counts {
    #[inline(always)]
    pub fn has(&self, lane: usize) -> bool {
        self.nibbles >> (4 * lane) & 15 != 0
    }

    #[inline(always)]
    pub fn add(&mut self, lane: usize) {
        let halved = (self.nibbles >> 1) & (7 * LOW_BITS);
        let is_full = self.nibbles >> (4 * lane) & 15 == 15;
        self.nibbles = select_unpredictable(is_full, halved, self.nibbles) + (1 << (4 * lane));
        let pairs = self.nibbles | self.nibbles >> 2;
        let variety = ((pairs | pairs >> 1) & LOW_BITS).count_ones() as usize;
        self.last = lane as u8;
        self.visits = (self.visits + 1).min(MAX_VISITS);
        self.confidence = VISIT_LEVELS[usize::from(self.visits)] + VARIETY_LEVELS[variety];
        self.summary = 1 + u8::from(self.visits > 1) + u8::from(variety > 1);
    }
}

/// The counts after each token, by hash of the token and the route to a node: 1, then each lane taken as a
/// further hexadecimal digit. A new context replaces an old one.
pub(super) struct CountTable<'a> {
    places: &'a mut [Counts],
    shift: u32,
}

impl<'a> CountTable<'a> {
    pub fn new(places: &'a mut [Counts]) -> Self {
        Self { shift: 32 - places.len().ilog2(), places }
    }

    #[inline(always)]
    pub fn prefetch(&self, context: u32, route: u32) {
        prefetch(self.places, (hash(context, route) >> self.shift) as usize);
    }

    /// The counts of a context. They are empty unless `may_be_known`, which then spares a wait for memory.
    #[inline(always)]
    pub fn get(&self, context: u32, route: u32, may_be_known: bool) -> Counts {
        static EMPTY: Counts = Counts { nibbles: 0, check: 0, last: 0, visits: 0, confidence: 0, summary: 0 };
        let check = hash(context, route);
        let found = select_unpredictable(may_be_known, &self.places[(check >> self.shift) as usize], &EMPTY);
        Counts { check, ..*select_unpredictable(found.check == check, found, &EMPTY) }
    }

    #[inline(always)]
    pub fn put(&mut self, counts: &Counts) {
        self.places[(counts.check >> self.shift) as usize] = *counts;
    }
}
