//! The first edition's model for bytes: the layout, and text that the dictionary does not suit.

use filterchain_core::{StageError, memory};

use super::coder::Coder;
use super::mixer::{Mixer, hash, hash_all, sets, table_len};
use super::seeds;

/// The hint of a match. Its weight learns how far matches of each length can be trusted.
const MATCH_LOGIT: i16 = 768;
/// Longer matches are trusted no further.
const MAX_MATCH_LEN: u32 = 16;

pub struct ByteModel {
    recent: u64,
    word: u32,
    previous_word: u32,
    /// For a hash of five bytes, the position after their last occurrence.
    last_seen: Vec<u32>,
    /// The position of the byte that an earlier occurrence predicts, or 0.
    match_at: usize,
    match_len: u32,
}

impl ByteModel {
    /// Starts a section of `len` bytes.
    pub fn start<C: Coder>(mixer: &mut Mixer<C>, len: usize) -> Result<Self, StageError> {
        mixer.start_section(table_len(len))?;
        let last_seen = memory::zeroed(table_len(len))?;
        Ok(Self { recent: 0, word: 0, previous_word: 0, last_seen, match_at: 0, match_len: 0 })
    }

    /// Codes the byte that follows `history`.
    pub fn code<C: Coder>(&mut self, mixer: &mut Mixer<C>, history: &[u8], byte: u8) -> u8 {
        let (near, far) = (self.recent as u32, (self.recent >> 32) as u32);
        let orders = [
            hash(seeds::ORDER_1, near & 0xff),
            hash(seeds::ORDER_0, 0),
            hash(seeds::ORDER_2, near & 0xffff),
            hash(seeds::ORDER_3, near & 0xff_ffff),
            hash(seeds::ORDER_4, near),
            hash_all(seeds::ORDER_6, [near, far & 0xffff]),
            hash_all(seeds::WORD, [self.word, near & 0xff]),
            hash_all(seeds::WORD_PAIR, [self.word, self.previous_word, near & 0xff]),
        ];
        let expected = if self.match_at == 0 { 0 } else { 256 | u32::from(history[self.match_at]) };

        let mut known = 1;
        for shifts in [[7, 6, 5, 4], [3, 2, 1, 0]] {
            // The counters of one half of a byte lie side by side, which saves cache misses.
            let lines = orders.map(|order| hash(order, known));
            let mut node = 1;
            for shift in shifts {
                let agrees = expected >> (shift + 1) == known;
                let vote = if expected >> shift & 1 == 1 { MATCH_LOGIT } else { -MATCH_LOGIT };
                let contexts = lines.map(|line| line ^ node);
                let strength = if agrees { 1 + self.match_len.div_ceil(8) as usize } else { 0 };
                let set = sets::BYTE + 2 * strength + usize::from(self.word == 0);
                let bit = u32::from(mixer.code(
                    set,
                    contexts,
                    if agrees { vote } else { 0 },
                    byte >> shift & 1 != 0,
                ));
                (known, node) = (known << 1 | bit, node << 1 | bit);
            }
        }
        self.learn(known as u8, known == expected, history.len() + 1);
        known as u8
    }

    fn learn(&mut self, byte: u8, was_expected: bool, position: usize) {
        self.recent = self.recent << 8 | u64::from(byte);
        if byte.is_ascii_alphabetic() || byte >= 0x80 {
            self.word = hash(self.word, byte.to_ascii_lowercase().into());
        } else if self.word != 0 {
            self.previous_word = std::mem::take(&mut self.word);
        }
        let key = hash_all(seeds::MATCH, [self.recent as u32, (self.recent >> 32) as u32 & 0xff]) as usize;
        let slot = key & (self.last_seen.len() - 1);
        (self.match_at, self.match_len) = if was_expected {
            (self.match_at + 1, (self.match_len + 1).min(MAX_MATCH_LEN))
        } else {
            (self.last_seen[slot] as usize, 0)
        };
        self.last_seen[slot] = position as u32;
    }
}
