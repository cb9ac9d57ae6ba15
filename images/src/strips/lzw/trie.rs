//! An encoder's table: it finds an entry from a shorter one and a byte.

use std::hint::select_unpredictable;

use super::{CODES, FIRST_ENTRY, MOST_ENTRIES};

const SLOTS: usize = 1 << 15;

#[derive(Debug)]
pub struct Trie {
    /// A hash table of codes, in which 0 is empty. It is kept small, since every byte waits for a read from it.
    slots: Box<[u16; SLOTS]>,
    /// For each code, the one that it extends and its last byte.
    keys: Box<[u32; CODES]>,
    /// The slot of each entry, so that clearing costs no more than filling did.
    used: Box<[u16; CODES]>,
    /// The code that each entry extends. These are also the codes of the table, in order.
    parents: Box<[u16; CODES]>,
    len: usize,
}

impl Default for Trie {
    fn default() -> Self {
        Self {
            slots: Box::new([0; _]),
            keys: Box::new([0; _]),
            used: Box::new([0; _]),
            parents: Box::new([0; _]),
            len: 0,
        }
    }
}

/// The slot in which `code` and `byte` are or belong, what it holds, and what it would hold without its own code.
#[inline(always)]
fn probe(slots: &[u16; SLOTS], keys: &[u32; CODES], code: usize, byte: u8) -> (usize, u16, u32) {
    let key = (code as u32) << 8 | u32::from(byte);
    // Only the exclusive or waits for the code.
    let mut slot = (u32::from(byte).wrapping_mul(0x9e37_79b1) >> 17) as usize ^ (code % CODES);
    loop {
        let held = slots[slot];
        // One test for both "empty" and "found", since which of them it is cannot be predicted.
        if u32::from(held).min(keys[usize::from(held) % CODES] ^ key) == 0 {
            return (slot, held, key);
        }
        slot = (slot + 0x2f1b) % SLOTS;
    }
}

impl Trie {
    pub fn clear(&mut self) {
        for &slot in &self.used[..self.len] {
            self.slots[usize::from(slot) % SLOTS] = 0;
        }
        self.len = 0;
    }

    #[inline(always)]
    fn child(&self, code: usize, byte: u8) -> Option<usize> {
        let (_, held, _) = probe(&self.slots, &self.keys, code, byte);
        (held != 0).then_some(held as usize % CODES)
    }

    /// Makes the next entry, if there is room. An older twin hides it.
    pub fn add(&mut self, code: usize, byte: u8) {
        let (slot, held, key) = probe(&self.slots, &self.keys, code, byte);
        if self.len < MOST_ENTRIES {
            if held == 0 {
                self.slots[slot] = (FIRST_ENTRY + self.len) as u16;
                self.keys[FIRST_ENTRY + self.len] = key;
            }
            self.used[self.len] = slot as u16;
            self.parents[self.len] = code as u16;
            self.len += 1;
        }
    }

    /// The bytes that `code` stands for, if it stands for any.
    pub fn string_len(&self, mut code: usize) -> Option<usize> {
        let mut len = 1;
        while code > 255 {
            code = (*self.parents[..self.len].get(code.checked_sub(FIRST_ENTRY)?)?).into();
            len += 1;
        }
        Some(len)
    }

    /// The code and the length of the longest match at the start of `input`, which is not empty.
    pub fn longest_match(&self, input: &[u8]) -> (usize, usize) {
        let mut code = input[0].into();
        let mut len = 1;
        while let Some(longer) = input.get(len).and_then(|&byte| self.child(code, byte)) {
            code = longer;
            len += 1;
        }
        (code, len)
    }

    /// Takes longest matches from `input`, which is not empty, and makes their entries. It stops once there are
    /// `most_entries`, more than now, or `enough` bytes are taken. Returns the codes and the bytes that they cover.
    pub fn take_matches(&mut self, input: &[u8], mut most_entries: usize, enough: usize) -> (&[u16], usize) {
        let slots = &mut *self.slots;
        let keys = &mut *self.keys;
        let used = &mut *self.used;
        let parents = &mut *self.parents;
        let first = self.len;
        let mut len = first;
        let mut code = usize::from(input[0]);
        let mut at = 1;
        for part in [&input[..enough.min(input.len())], input] {
            // In a photograph every other byte ends a match, so this loop does not branch on that.
            while let Some(&byte) = part.get(at) {
                let (slot, held, key) = probe(slots, keys, code, byte);
                let is_new = held == 0;
                slots[slot] = select_unpredictable(is_new, (FIRST_ENTRY + len) as u16, held);
                keys[(FIRST_ENTRY + len) % CODES] = key;
                used[len % CODES] = slot as u16;
                parents[len % CODES] = code as u16;
                code = select_unpredictable(is_new, byte.into(), held as usize % CODES);
                len += usize::from(is_new);
                if len == most_entries {
                    self.len = len;
                    return (&self.parents[first..len], at);
                }
                at += 1;
            }
            most_entries = len + 1;
        }
        parents[len] = code as u16;
        self.len = len;
        (&self.parents[first..=len], at)
    }
}
