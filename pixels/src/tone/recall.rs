//! Remembers which level followed each exact neighbourhood. Rendered text, drawings and pictures of few colours
//! repeat themselves in ways that no smooth prediction can see.

use std::hint::select_unpredictable;

use filterchain_core::StageError;

use super::layout::{TILE, steps_of};
use super::plane::{AROUND, BEFORE, HERE, LEFT, Offset, Plane, View, Window};
use crate::buffer;
use crate::lanes::{Job, LANES, Lanes};

/// There are three contexts, each of which holds the one before.
const CONTEXTS: usize = 3;
const MOST_COUNT: u32 = 15;

/// The largest table has 2 to the power of this many entries, or up to 7 more.
pub(super) const LEAST_BITS: u32 = 13;

/// The factor of each sample in a context's sum: the powers of an odd number.
const FACTORS: [[i16; 2]; 16] = {
    let mut factors = [[0; 2]; 16];
    let mut factor = 1_i16;
    let mut at = 0;
    while at < 32 {
        factor = factor.wrapping_mul(20_077);
        factors[at / 2][at % 2] = factor;
        at += 1;
    }
    factors
};

/// What the tables say about one step.
#[derive(Clone, Copy, Default)]
pub(super) struct Recalled {
    /// What the longest known context expects, or else the level to the left.
    pub(super) levels: [i16; LANES],
    /// Five bits for each context: its count, or 0 if it is new; and 16 if it expects another level.
    pub(super) evidence: [i16; LANES],
}

pub(super) struct Recall {
    /// Twelve bits of a hash, four of a count, and sixteen of a level.
    entries: Vec<u32>,
    /// Where each table starts among them, and its size.
    starts: [usize; CONTEXTS],
    bits: [u32; CONTEXTS],
    /// Those of the step that was looked up last.
    hashes: [[u32; LANES]; CONTEXTS],
}

struct Sum<L: Lanes> {
    sums: L::Sums,
    pairs: usize,
}

impl<L: Lanes> Sum<L> {
    #[inline(always)]
    fn new() -> Self {
        Self { sums: L::sums(0), pairs: 0 }
    }

    #[inline(always)]
    fn add_pair(&mut self, a: L, b: L) {
        self.sums = L::add_products(self.sums, a.pair(b), FACTORS[self.pairs]);
        self.pairs += 1;
    }

    #[inline(always)]
    fn add(&mut self, window: Window<'_>, places: &[Offset]) {
        for &[a, b] in places.as_chunks().0 {
            self.add_pair(window.sample(a), window.sample(b));
        }
    }
}

impl Recall {
    /// The shorter contexts are fewer, and quicker to reach in smaller tables.
    fn table_bits(bits: u32) -> [u32; CONTEXTS] {
        [bits.min(15), bits.min(18), bits]
    }

    pub(super) fn footprint(bits: u32) -> u64 {
        Self::table_bits(bits).iter().map(|bits| (size_of::<u32>() as u64) << bits).sum()
    }

    pub(super) fn new(bits: u32) -> Result<Self, StageError> {
        let entries = buffer::zeroed(Self::footprint(bits) as usize / size_of::<u32>())?;
        let bits = Self::table_bits(bits);
        let starts = [0, 1 << bits[0], (1 << bits[0]) + (1 << bits[1])];
        Ok(Self { entries, starts, bits, hashes: [[0; LANES]; CONTEXTS] })
    }

    #[inline(always)]
    fn place(&self, context: usize, hash: u32) -> usize {
        self.starts[context] + (hash >> (32 - self.bits[context])) as usize
    }

    /// Comes before [`look_up`](Self::look_up), and best some time before, as the tables are slow to reach.
    #[inline(always)]
    pub(super) fn aim<L: Lanes>(&mut self, view: &View<'_>) {
        let mut sums = [Sum::<L>::new(), Sum::new(), Sum::new()];
        sums[2].add(view.own, &BEFORE[4..24]);
        if let Some(previous) = view.previous {
            sums[0].add_pair(previous.sample(HERE), view.oldest.unwrap_or(previous).sample(HERE));
            sums[1].add(view.own, &BEFORE[..4]);
            sums[1].add(previous, &AROUND[..2]);
            sums[2].add(previous, &AROUND[2..8]);
        } else {
            sums[0].add(view.own, &BEFORE[..2]);
            sums[1].add(view.own, &BEFORE[2..6]);
        }
        let mut hashes = [0_u32; LANES];
        for (context, sum) in sums.iter().enumerate() {
            for (hash, sum) in hashes.iter_mut().zip(L::sums_to_array(sum.sums)) {
                let product = hash.wrapping_add_signed(sum).wrapping_mul(0x9e37_79b1);
                *hash = product ^ product >> 15;
            }
            self.hashes[context] = hashes;
            for hash in hashes {
                L::prefetch(&self.entries[self.place(context, hash)]);
            }
        }
    }

    #[inline(always)]
    pub(super) fn look_up<L: Lanes>(&mut self, plane: &Plane, view: &View<'_>) -> Recalled {
        let zero = L::splat(0);
        let mut counts = [zero; CONTEXTS];
        let mut expected = [zero; CONTEXTS];
        let mut levels = plane.levels_of(view.own.sample::<L>(LEFT));
        for context in 0..CONTEXTS {
            let mut entries = [0; LANES];
            for (entry, &hash) in entries.iter_mut().zip(&self.hashes[context]) {
                *entry = self.entries[self.place(context, hash)] ^ hash << 20;
            }
            let mut halves = [[0; LANES]; 2];
            for (lane, entry) in entries.into_iter().enumerate() {
                halves[0][lane] = entry as i16;
                halves[1][lane] = (entry >> 16) as i16;
            }
            let count = L::load(&halves[1]);
            counts[context] = count.and(count.shift_right::<4>().equal(zero));
            expected[context] = L::load(&halves[0]);
            levels = counts[context].equal(zero).select(levels, expected[context]);
        }
        let mut evidence = zero;
        for context in (0..CONTEXTS).rev() {
            let dissent = expected[context].equal(levels).select(zero, L::splat(16));
            evidence = evidence.shift_left::<5>().plus(counts[context]).plus(dissent);
        }
        Recalled { levels: levels.to_array(), evidence: evidence.to_array() }
    }

    /// Notes the `levels` that the step last looked up turned out to have.
    #[inline(always)]
    pub(super) fn learn(&mut self, levels: &[i16; LANES], mask: &[i16; LANES]) {
        for context in 0..CONTEXTS {
            for lane in 0..LANES {
                if mask[lane] != 0 {
                    let hash = self.hashes[context][lane];
                    let level = u32::from(levels[lane] as u16);
                    let place = self.place(context, hash);
                    let entry = self.entries[place] ^ hash << 20;
                    let count = select_unpredictable(entry >> 20 == 0, entry >> 16, 0);
                    let was_right = entry & 0xffff == level;
                    let count = select_unpredictable(was_right, (count + 1).min(MOST_COUNT), count / 2);
                    let entry =
                        select_unpredictable(count == 0, 1 << 16 | level, count << 16 | entry & 0xffff);
                    self.entries[place] = entry | hash << 20;
                }
            }
        }
    }
}

/// Runs the tables over the `tiles` of a plane that has all its samples, and gives what they say at each step.
pub(super) struct RecallAll<'a> {
    pub(super) plane: &'a Plane,
    pub(super) references: &'a [Plane],
    pub(super) tiles: &'a [usize],
    pub(super) bits: u32,
}

impl Job for RecallAll<'_> {
    type Output = Result<Vec<Recalled>, StageError>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let mut recall = Recall::new(self.bits)?;
        let mut recalled = buffer::with_capacity(self.tiles.len() * TILE)?;
        for &tile in self.tiles {
            for step in steps_of(tile) {
                let view = View::new(self.plane, self.references, step);
                recall.aim::<L>(&view);
                recalled.push(recall.look_up::<L>(self.plane, &view));
                let levels = self.plane.levels_of(view.own.sample::<L>(HERE));
                recall.learn(&levels.to_array(), &self.plane.layout.mask(step));
            }
        }
        Ok(recalled)
    }
}
