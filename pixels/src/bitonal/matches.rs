//! The match model: says what came next at the earlier places that look most like this one.

use filterchain_core::StageError;

use super::coder::Chance;
use super::history::BEHIND;
use super::inputs::{MATCHED_PIXEL, MATCHED_SPAN};
use super::lanes::{LANES, Lanes};
use super::network::Judge;
use super::page::{Page, Place, Window};
use super::search::{Found, KEPT, Search, distance, seen};

/// The pixels that a search serves, or a copy gives.
const REACH: usize = 8;
/// A copy is offered where its chance of being right is at least this.
const LEAST_TRUST: u32 = 60_000;

/// For each distance, how many of the bounds it passes.
static CLASSES: [u8; 256] = {
    let bounds = [0, 3, 6, 11, 19, 31, 52];
    let mut classes = [0; 256];
    let mut distance = 1;
    while distance < 256 {
        let class = classes[distance - 1] as usize;
        classes[distance] = class as u8 + (class < bounds.len() && distance > bounds[class]) as u8;
        distance += 1;
    }
    classes
};

/// Pixels that an exact match foretold.
struct Guess {
    x: usize,
    pixels: u64,
    evidence: usize,
}

#[derive(Default)]
pub(super) struct Matches {
    search: Search,
    /// Where the last search or copy in this row stops serving.
    served: usize,
    /// The class of each match's distance.
    classes: [usize; KEPT],
    /// The windows of the best two.
    best: [[u16; LANES]; 2],
    /// For each column, three nibbles: the row below, this row and the one above. Each has a bit from each match,
    /// the best one's on top.
    votes: [u16; LANES],
    guesses: Vec<Guess>,
    /// The chance that a guess is right, by the evidence for it.
    trust: [Chance<7>; 16],
}

impl Matches {
    pub fn new(width: usize, height: usize) -> Result<Self, StageError> {
        Ok(Self { search: Search::new(width, height)?, ..Self::default() })
    }

    #[inline(always)]
    pub fn next_row(&mut self, page: &Page) {
        self.search.next_row(page);
        self.served = 0;
    }

    /// Offers the next pixels of an exact match as one flag, and passes them if they are right. That is for pages
    /// whose letters repeat exactly, and saves most of their time.
    #[inline(always)]
    pub fn copy<L: Lanes, const KNOWN: bool>(
        &mut self,
        judge: &mut impl Judge,
        page: &Page,
        place: &mut Place,
    ) -> bool {
        let x = place.x;
        if x < self.served || x + REACH > page.width {
            return false;
        }
        let offsets = self.search.above(x).offsets;
        let history = &self.search.history;
        let (spot, true) = history.spot(history.position(x), offsets[0]) else { return false };
        let window: L = history.window(spot);
        if distance(seen(page, *place), window) != 0 {
            return false;
        }
        let edges = window.xor(window.shift_right(1)).and(L::splat(0x7ffc)).count_ones();
        let evidence = (edges as usize / 2).min(15);
        let pixels = u64::from(((window.shift_left(14).top_bits() >> BEHIND) as u8).reverse_bits());
        self.guesses.push(Guess { x, pixels, evidence });
        let trust = self.trust[evidence].0;
        if trust < LEAST_TRUST || !judge.flag(trust, KNOWN && page.ahead(x) >> (64 - REACH) == pixels) {
            return false;
        }
        self.search.keep(Found { x, offsets });
        self.served = x + REACH;
        self.classes[0] = 0;
        place.push(pixels, REACH);
        true
    }

    /// Learns from the guesses in the row that `page` now holds in full.
    #[inline(always)]
    pub fn check_guesses(&mut self, page: &Page) {
        for guess in self.guesses.drain(..) {
            self.trust[guess.evidence].learn(page.ahead(guess.x) >> (64 - REACH) == guess.pixels);
        }
    }

    #[inline(always)]
    fn refresh<L: Lanes>(&mut self, page: &Page, place: Place) {
        let mut votes = L::splat(0);
        for (rank, (distance, window)) in self.search.run::<L>(page, place).into_iter().enumerate() {
            let three = L::load(window).and(L::splat(7));
            let spread = three.or(three.shift_left(3)).or(three.shift_left(6)).and(L::splat(0x111));
            votes = votes.shift_left(1).or(spread);
            self.classes[rank] = CLASSES[distance as usize % 256].into();
            if let Some(best) = self.best.get_mut(rank) {
                *best = *window;
            }
        }
        self.votes = votes.to_array();
        self.served = place.x + REACH;
    }

    #[inline(always)]
    pub fn pixel_inputs<L: Lanes>(&mut self, page: &Page, place: Place) -> [usize; 5] {
        if place.x >= self.served {
            self.refresh::<L>(page, place);
        }
        let lane = (place.x - self.search.last.x) % REACH + BEHIND;
        let west = usize::from(place.on_ink());
        let north = page.around(place.x).column(0) & 1;
        let votes = |lane: usize| usize::from(self.votes[lane]);
        let class = |rank: usize| self.classes[rank] % 8;
        let square = |rank: usize| Window(&self.best[rank]).patch(lane as isize - 9, 3, 1, 3);
        let here = votes(lane) & 0xf0;
        MATCHED_PIXEL.rows([
            square(0) * 2 + west,
            square(1) * 2 + north,
            (here | (votes(lane - 1) >> 4 ^ (15 * west)) & 15) * 4 + class(0) / 2,
            (here | (votes(lane) >> 8 ^ (15 * north)) & 15) * 4 + class(3) / 2,
            (votes(lane + 1) & 0xf0 | votes(lane) & 15) * 4 + class(0).min(1) * 2 + (class(1) / 2).min(1),
        ])
    }

    #[inline(always)]
    pub fn span_inputs<L: Lanes>(&mut self, place: Place, len: usize) -> [usize; 1] {
        let above = self.search.above(place.x);
        let last = self.search.last;
        let history = &self.search.history;
        let mut verdicts = 0;
        for offset in [last.offsets[0], above.offsets[0]] {
            verdicts *= 4;
            if let Some(pixels) = history.pixels::<L>(history.position(place.x), offset) {
                let same = (pixels ^ place.colour() as u32).trailing_zeros() as usize;
                verdicts += 1 + usize::from(same < len.min(32)) + usize::from(same <= len.min(31));
            }
        }
        let since = if self.served == 0 { 3 } else { ((place.x - last.x) / 12).min(3) };
        let is_far = above.x >= place.x + len + 5;
        MATCHED_SPAN.rows([((verdicts * 8 + self.classes[0]) * 4 + since) * 2 + usize::from(is_far)])
    }
}
