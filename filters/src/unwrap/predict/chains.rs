//! Hash chains: places with equal hashes, each linked to the one before.

const SLOTS: usize = 1 << 16;

/// Streams take turns with no clearing between them. Each is numbered on from the last, whose places then lie
/// before its start.
pub struct Chains {
    heads: Box<[u32; SLOTS]>,
    /// By the low bits of a place, the distance to the one before it.
    links: Box<[u16; SLOTS]>,
    /// The number of the stream's first place, and that of the next stream's.
    base: u32,
    end: u32,
}

impl Chains {
    pub fn new() -> Self {
        Self { heads: bytemuck::zeroed_box(), links: bytemuck::zeroed_box(), base: 0, end: 1 }
    }

    /// Starts on a stream of at most 2 GiB.
    pub fn start(&mut self, len: usize) {
        if self.end.checked_add(len as u32).is_none() {
            *self = Self::new();
        }
        (self.base, self.end) = (self.end, self.end + len as u32);
    }

    /// Returns the new [`link`](Self::link).
    #[inline]
    pub fn insert(&mut self, place: usize, hash: usize) -> usize {
        let link = self.latest(place, hash).min(u16::MAX.into());
        (self.heads[hash % SLOTS], self.links[place % SLOTS]) = (self.base + place as u32, link as u16);
        link
    }

    /// How far before `place` the last one with this hash lies.
    #[inline]
    pub fn latest(&self, place: usize, hash: usize) -> usize {
        (self.base + place as u32 - self.heads[hash % SLOTS]) as usize
    }

    /// How far before `place` the next in its chain lies. With none, that is outside the window or the stream.
    #[inline]
    pub fn link(&self, place: usize) -> usize {
        self.links[place % SLOTS].into()
    }
}

/// Each place's number in its chain, which tells how many steps lie between two without taking them.
pub struct Ordinals(Box<[u16; SLOTS]>);

impl Ordinals {
    pub fn new() -> Self {
        Self(bytemuck::zeroed_box())
    }

    #[inline]
    pub fn insert(&mut self, place: usize, link: usize) {
        self.0[place % SLOTS] = self.0[place.wrapping_sub(link) % SLOTS].wrapping_add(1);
    }

    #[inline]
    pub fn steps(&self, from: usize, to: usize) -> usize {
        self.0[from % SLOTS].wrapping_sub(self.0[to % SLOTS]).into()
    }
}
