//! The longest match at one place, as zlib finds it.
//!
//! [`Search::walk`] is the definition. [`Search::leap`] gives the same answer in fewer steps.

use super::chains::{Chains, Ordinals};
use crate::unwrap::deflate::Token;

/// The bytes that the second set of chains is hashed by.
pub const GRAM: usize = 5;

#[inline]
pub fn gram_hash(bytes: &[u8]) -> usize {
    let gram =
        u64::from(u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])) << 8 | u64::from(bytes[4]);
    (gram.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 49) as usize
}

pub struct Search<'a> {
    pub content: &'a [u8],
    pub at: usize,
    /// How far back the origin lies. No match starts there or before.
    pub known: usize,
    /// The bytes from there that a match may cover: more than `to_beat`.
    pub here: &'a [u8],
    pub chains: &'a Chains,
    pub to_beat: usize,
    pub steps: usize,
    pub reach: usize,
    /// At most the length of `here`.
    pub nice: usize,
}

impl Search<'_> {
    /// Follows the chain of the place, nearest first, until a match has `nice` bytes.
    #[inline]
    pub fn walk(&self, nice: usize) -> Option<Token> {
        let (mut best, mut found, mut distance) = (self.to_beat, None, self.chains.link(self.at));
        // Only the first of a chain may lie at the very end of the reach, and none at the origin.
        let (mut bound, later_bound) = (self.known.min(self.reach + 1), self.known.min(self.reach));
        for _ in 0..self.steps {
            if distance >= bound {
                break;
            }
            if let Some(len) = self.longer(distance, best) {
                (best, found) = (len, Some(Token::new(len, distance)));
                if len >= nice {
                    break;
                }
            }
            (distance, bound) = (distance + self.chains.link(self.at - distance), later_bound);
        }
        found
    }

    /// A longer match must hold the gram that ends one byte past the best so far. That gram is rare as a
    /// rule, so its chain is short. Every place must be in `grams`.
    #[inline]
    pub fn leap(&self, grams: &Chains, ordinals: &Ordinals) -> Option<Token> {
        let (mut best, mut found) = (self.to_beat.max(GRAM - 1), None);
        if self.nice < GRAM {
            return self.walk(self.nice);
        }
        // No nearer match than `done` is longer than `best`.
        let (mut done, mut steps, bound) = (0, 0, self.known.min(self.reach + 1));
        'chains: loop {
            // The places of a gram that lies ahead are not in the chains yet, so near matches go by the first.
            let last_gram = best + 1 - GRAM;
            let offset = if done < last_gram { 0 } else { last_gram };
            let mut distance = match offset {
                0 => grams.link(self.at),
                _ => grams.latest(self.at + offset, gram_hash(&self.here[offset..])),
            };
            while distance < bound {
                if distance > done {
                    done = distance;
                    if let Some(len) = self.longer(distance, best) {
                        let depth = ordinals.steps(self.at, self.at - distance);
                        if depth > self.steps || (distance == self.reach && depth > 1) {
                            break;
                        }
                        (best, found) = (len, Some(Token::new(len, distance)));
                        if len >= self.nice {
                            break;
                        }
                        continue 'chains;
                    }
                    if offset < last_gram && done >= last_gram {
                        continue 'chains;
                    }
                }
                steps += 1;
                if steps > self.steps {
                    return self.walk(self.nice);
                }
                distance += grams.link(self.at + offset - distance);
            }
            return found.or_else(|| (self.to_beat < GRAM - 1).then(|| self.walk(GRAM - 1))?);
        }
    }

    /// The length of the match at `distance`, if it is over `best`.
    #[inline]
    fn longer(&self, distance: usize, best: usize) -> Option<usize> {
        let earlier = &self.content[self.at - distance..];
        let pair = |bytes: &[u8]| u16::from_le_bytes([bytes[best - 1], bytes[best]]);
        if pair(earlier) != pair(self.here) {
            return None;
        }
        Some(common_len(earlier, self.here)).filter(|&len| len > best)
    }
}

/// How many bytes of `here` start `earlier`, which is longer.
#[inline]
fn common_len(earlier: &[u8], here: &[u8]) -> usize {
    let mut len = 0;
    for (a, b) in earlier.as_chunks::<8>().0.iter().zip(here.as_chunks::<8>().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        if difference != 0 {
            return len + difference.trailing_zeros() as usize / 8;
        }
        len += 8;
    }
    len + earlier[len..].iter().zip(&here[len..]).take_while(|(a, b)| a == b).count()
}
