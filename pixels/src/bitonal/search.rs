//! Finds earlier places that look like this one. Encoder and decoder search alike, so nothing is stored.
//!
//! A search tries what was kept just above and on the left, and the latest places with the same hash.

use std::hint::select_unpredictable;

use filterchain_core::{StageError, memory};

use super::counts::hash;
use super::history::{BEHIND, History, Spot};
use super::lanes::{LANES, Lanes, array_at};
use super::page::{MARGIN, Page, Place, Window};

/// The matches that a search keeps.
pub(super) const KEPT: usize = 4;
/// The pixels that are hashed, in each four columns of the window: rows 1, 2, 4 and 8 of every other one.
const SAMPLE: u64 = 0x0000_008b_0000_008b;
/// The slot that stands for no match, and its distance.
const NONE: usize = 15;
const NO_DISTANCE: u32 = 255;

/// What a search kept, the best first. An offset is the difference of two positions, or 0 for none.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    pub x: usize,
    pub offsets: [u32; KEPT],
}

const END: Found = Found { x: usize::MAX / 2, offsets: [0; KEPT] };

#[derive(Default)]
pub(super) struct Search {
    pub history: History,
    /// The latest result.
    pub last: Found,
    /// The results in this row.
    this_row: Vec<Found>,
    /// Those in the last row that had any, and then two of `END`.
    above: Vec<Found>,
    /// The first of them that has not been left behind.
    cursor: usize,
    /// For each hash, the latest positions.
    buckets: Vec<[u32; 4]>,
    bucket_bits: u32,
    /// For each tag of an offset, the last position at which it was proposed.
    tags: Vec<u32>,
    /// A slot for each candidate.
    offsets: [u32; 16],
    spots: [Spot; 16],
    windows: [[u16; LANES]; 16],
}

/// What is known around `place`, in the shape of a match's window.
#[inline(always)]
pub(super) fn seen<L: Lanes>(page: &Page, place: Place) -> L {
    let left = L::spread((place.left << (LANES - BEHIND)) as u16).and(L::splat(2));
    L::load_at(page.columns(), place.x + MARGIN - BEHIND).shift_left(2).or(left)
}

/// In how many of the known pixels a window differs.
#[inline(always)]
pub(super) fn distance<L: Lanes>(seen: L, window: L) -> u32 {
    let known = L::spread(u16::MAX << (LANES - BEHIND)).and(L::splat(2)).or(L::splat(0xfffc));
    window.xor(seen).and(known).count_ones()
}

impl Search {
    pub fn new(width: usize, height: usize) -> Result<Self, StageError> {
        let bucket_bits = ((width * height).ilog2() / 2 + 5).min(18);
        Ok(Self {
            history: History::new(width, height)?,
            above: vec![END; 2],
            buckets: memory::zeroed(1 << bucket_bits)?,
            bucket_bits,
            tags: vec![0; 256],
            ..Self::default()
        })
    }

    #[inline(always)]
    pub fn next_row(&mut self, page: &Page) {
        self.history.push(page);
        if !self.this_row.is_empty() {
            self.this_row.extend([END; 2]);
            std::mem::swap(&mut self.above, &mut self.this_row);
            self.this_row.clear();
        }
        self.cursor = 0;
    }

    /// The first result above that is at most three columns left of `x`. Within a row, `x` never falls.
    #[inline(always)]
    pub fn above(&mut self, x: usize) -> Found {
        // One step is the usual case, and this one needs no branch.
        self.cursor += usize::from(self.above[self.cursor].x + 3 < x);
        while self.above[self.cursor].x + 3 < x {
            self.cursor += 1;
        }
        self.above[self.cursor]
    }

    #[inline(always)]
    pub fn keep(&mut self, found: Found) {
        self.last = found;
        self.this_row.push(found);
    }

    /// Where `offset` leads from `here`, and whether it is usable and new.
    #[inline(always)]
    fn propose(&mut self, here: u32, offset: u32) -> (Spot, bool) {
        let (spot, is_usable) = self.history.spot(here, offset);
        let tag = &mut self.tags[(offset.wrapping_mul(0x9e37_79b1) >> 24) as usize];
        (spot, is_usable & (std::mem::replace(tag, here) != here))
    }

    /// The distance of the window at `spot` and its slot, as one number to sort by.
    #[inline(always)]
    fn measure<L: Lanes>(&mut self, seen: L, spot: Spot, slot: usize) -> u32 {
        let window: L = self.history.window(spot);
        self.windows[slot] = window.to_array();
        distance(seen, window) << 4 | slot as u32
    }

    /// The best matches' distances and windows.
    #[inline(always)]
    pub fn run<L: Lanes>(&mut self, page: &Page, place: Place) -> [(u32, &[u16; LANES]); KEPT] {
        let columns = Window(array_at(page.columns(), place.x + MARGIN - BEHIND));
        let sample = |dx: isize| columns.four(dx) & SAMPLE;
        let index =
            (hash([sample(-8), sample(-4), sample(0), sample(4)]) >> (64 - self.bucket_bits)) as usize;
        L::prefetch(&self.buckets, index);

        // What was kept above is measured while the bucket arrives, and is nearly always usable.
        let here = self.history.position(place.x);
        let seen: L = seen(page, place);
        let none = NO_DISTANCE << 4 | NONE as u32;
        let mut keys = [none; KEPT];
        for (slot, offset) in self.above(place.x).offsets.into_iter().enumerate() {
            let (spot, is_new) = self.propose(here, offset);
            self.offsets[slot] = offset;
            let key = self.measure(seen, select_unpredictable(is_new, spot, Spot::default()), slot);
            insert(&mut keys, select_unpredictable(is_new, key, none));
        }

        let bucket = self.buckets[index];
        if self.history.is_two_rows_back(bucket[0]) {
            self.buckets[index] = [here, bucket[0], bucket[1], bucket[2]];
        }
        let left = self.last.offsets;
        let right = self.above[self.cursor + 1].offsets;
        let back = |at: usize| if bucket[at] == 0 { 0 } else { here - bucket[at] };
        let mut count = KEPT;
        for offset in [left[0], left[1], right[0], right[1], back(0), back(1), back(2), back(3)] {
            let (spot, is_new) = self.propose(here, offset);
            self.history.prefetch::<L>(spot);
            self.offsets[count] = offset;
            self.spots[count] = spot;
            count += usize::from(is_new);
        }
        for slot in KEPT..count {
            insert(&mut keys, self.measure(seen, self.spots[slot], slot));
        }

        let mut found = Found { x: place.x, offsets: [0; KEPT] };
        for (offset, key) in found.offsets.iter_mut().zip(keys) {
            *offset = self.offsets[key as usize % 16];
        }
        self.keep(found);
        let result = |rank: usize| (keys[rank] >> 4, &self.windows[keys[rank] as usize % 16]);
        [result(0), result(1), result(2), result(3)]
    }
}

/// Keeps the least keys, in order.
#[inline(always)]
fn insert(keys: &mut [u32; KEPT], mut key: u32) {
    for kept in keys {
        (*kept, key) = (key.min(*kept), key.max(*kept));
    }
}
