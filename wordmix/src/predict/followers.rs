//! The last three tokens that followed each pair of tokens.

use bytemuck::{Pod, Zeroable};

use crate::lanes::{LANES, prefetch};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Followers {
    /// The hash of the pair.
    check: u32,
    /// Paths in the tree, newest first, each with [`PRESENT`] added.
    paths: [u32; 3],
}

/// No path reaches this bit.
const PRESENT: u32 = 1 << 31;

/// Tokens that may come next, followed down the tree for as long as they agree with the choices made.
pub(super) struct Guesses {
    /// What is left of each path.
    paths: [u32; 4],
    /// Zero for a guess that still stands, and otherwise 16.
    fallen: [u32; 4],
}

impl Guesses {
    /// The lane that each guess takes, or 16 and more if it has fallen.
    #[inline(always)]
    pub fn lanes(&self) -> [u32; 4] {
        std::array::from_fn(|guess| self.paths[guess] & 15 | self.fallen[guess])
    }

    #[inline(always)]
    pub fn descend(&mut self, lane: usize) {
        for guess in 0..4 {
            self.fallen[guess] |= u32::from(self.paths[guess] & 15 != lane as u32) * LANES as u32;
            self.paths[guess] >>= 4;
        }
    }
}

pub(super) struct FollowerTable<'a> {
    places: &'a mut [Followers],
    shift: u32,
}

impl<'a> FollowerTable<'a> {
    pub fn new(places: &'a mut [Followers]) -> Self {
        Self { shift: 32 - places.len().ilog2(), places }
    }

    #[inline(always)]
    pub fn prefetch(&self, pair: u32) {
        prefetch(self.places, (pair >> self.shift) as usize);
    }

    #[inline(always)]
    fn paths(&self, pair: u32) -> [u32; 3] {
        let followers = &self.places[(pair >> self.shift) as usize];
        let keep = u32::from(followers.check == pair).wrapping_neg();
        followers.paths.map(|path| path & keep)
    }

    /// The followers of `pair`, and then `repeat`.
    #[inline(always)]
    pub fn guesses(&self, pair: u32, repeat: u32, has_repeat: bool) -> Guesses {
        let [first, second, third] = self.paths(pair);
        let paths = [first, second, third, repeat | u32::from(has_repeat) << 31];
        Guesses { paths, fallen: paths.map(|path| (!path & PRESENT) >> 27) }
    }

    #[inline(always)]
    pub fn add(&mut self, pair: u32, path: u32) {
        let [first, second, _] = self.paths(pair);
        self.places[(pair >> self.shift) as usize] =
            Followers { check: pair, paths: [path | PRESENT, first, second] };
    }
}
