//! The encoders' phrase table: a trie kept in one hash table.

use filterchain_core::{StageError, memory};

/// A phrase in the trie.
#[derive(Clone, Copy)]
pub(super) struct Node {
    /// Names the node in its children's keys. It is the slot, not the code, so the processor can work out the
    /// next slot without waiting for this one to load.
    place: u32,
    pub code: u32,
}

impl Node {
    /// One of the phrases that the table starts with, whose codes are below 256.
    pub fn root(code: u8) -> Self {
        Self { place: u32::from(code) + 1, code: code.into() }
    }
}

/// The places up to this belong to the roots. None is zero, so no key is.
const FIRST_SLOT_PLACE: u32 = 257;

/// Where a missing phrase would go.
pub(super) struct Vacancy {
    slot: usize,
    key: u32,
}

pub(super) struct Trie {
    /// A key and a code. A key is the parent's place and the last byte; zero marks a free slot.
    slots: Vec<[u32; 2]>,
    shift: u32,
}

impl Trie {
    /// A trie with room for `phrases`, at most 2^22.
    pub fn new(phrases: usize) -> Result<Self, StageError> {
        let size = (2 * phrases.max(1)).next_power_of_two();
        Ok(Self { slots: memory::zeroed(size)?, shift: 32 - size.ilog2() })
    }

    /// The phrase that is `parent` and then `byte`.
    #[inline]
    pub fn child(&self, parent: Node, byte: u8) -> Result<Node, Vacancy> {
        let key = parent.place << 8 | u32::from(byte);
        let mut slot = (key.wrapping_mul(0x9e37_79b1) >> self.shift) as usize;
        loop {
            match self.slots[slot] {
                [found, code] if found == key => {
                    return Ok(Node { place: FIRST_SLOT_PLACE + slot as u32, code });
                }
                [0, _] => return Err(Vacancy { slot, key }),
                _ => slot = (slot + 1) & (self.slots.len() - 1),
            }
        }
    }

    #[inline]
    pub fn insert(&mut self, vacancy: Vacancy, code: u32) {
        self.slots[vacancy.slot] = [vacancy.key, code];
    }

    pub fn clear(&mut self) {
        self.slots.fill([0; 2]);
    }
}
