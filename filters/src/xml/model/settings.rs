//! Numbers that describe the block rather than its contents, such as the size of a table.

use super::coder::Coder;
use super::mixer::{Mixer, hash, sets};
use super::seeds;

/// Each kind of setting has statistics of its own.
#[derive(Clone, Copy)]
pub enum Setting {
    FieldCount,
    Width,
    Scale,
    Decimals,
    GuessCount,
    Pivot,
    Sized,
    TermCount,
    TermField,
    TermKind,
    SlotField,
    Base,
    EchoOffset,
    Float,
    Escape,
    IdentifierKind,
    RepeatOffset,
}

impl<C: Coder> Mixer<C> {
    pub fn setting(&mut self, kind: Setting, value: u32) -> u32 {
        let seed = hash(seeds::SETTING, kind as u32);
        let mut decide = |node: u32, bit| self.code(sets::SETTING, [hash(seed, node)], 0, bit);
        let value = u64::from(value) + 1;
        let mut digits = 0;
        while digits < 31 && decide(2 * digits, value >> (digits + 1) != 0) {
            digits += 1;
        }
        let mut known = 1u32;
        for digit in (0..digits).rev() {
            let node = (known << 5 | digits) << 1 | 1;
            known = known << 1 | u32::from(decide(node, value >> digit & 1 != 0));
        }
        known - 1
    }

    /// As [`Self::setting`], for a number that may be negative.
    pub fn signed_setting(&mut self, kind: Setting, value: i32) -> i32 {
        let folded = self.setting(kind, (value << 1 ^ value >> 31) as u32);
        (folded >> 1) as i32 ^ -((folded & 1) as i32)
    }
}
