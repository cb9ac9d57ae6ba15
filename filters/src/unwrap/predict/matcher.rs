//! The model of an encoder: hash chains, and greedy or lazy matching.

use super::chains::{Chains, Ordinals};
use super::search::{GRAM, Search, gram_hash};
use super::settings::{MAX_CHAIN, Settings};
use crate::unwrap::deflate::{MAX_DISTANCE, MAX_MATCH, MIN_MATCH, Token};

/// With shorter chains, leaping saves less than its tables cost.
const MIN_LEAPING_CHAIN: usize = 64;
const NOTHING_AWAITED: (usize, Token) = (usize::MAX, Token::LITERAL);

/// What the model would do at one place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guess {
    /// The best match here, or else a literal.
    pub found: Token,
    /// A longer match starts at the next byte, so a literal comes first.
    pub is_deferred: bool,
}

impl Guess {
    #[inline]
    pub fn token(self) -> Token {
        if self.is_deferred { Token::LITERAL } else { self.found }
    }
}

/// What rebuilding a stream asks. Places never go back.
pub trait Guesser {
    fn guess(&mut self, at: usize) -> Guess;

    /// The distance of the match of `len` bytes at `at` that has `rank` nearer ones.
    fn locate(&mut self, at: usize, len: usize, rank: usize) -> Option<usize>;

    /// Learns the token that really stands at `at`.
    fn accept(&mut self, at: usize, token: Token);

    /// Guesses from `at` on as if the content started there.
    fn restart(&mut self, at: usize);
}

/// The memory of a [`Matcher`], kept from stream to stream.
pub struct Tables {
    chains: Chains,
    grams: Chains,
    ordinals: Ordinals,
}

impl Tables {
    pub fn new() -> Self {
        Self { chains: Chains::new(), grams: Chains::new(), ordinals: Ordinals::new() }
    }
}

pub struct Matcher<'a> {
    content: &'a [u8],
    settings: Settings,
    tables: &'a mut Tables,
    leaps: bool,
    /// The first place that is neither in the chains nor passed over.
    frontier: usize,
    /// The place of the last restart.
    origin: usize,
    /// The place and the match that the last guess was deferred for.
    awaited: (usize, Token),
}

impl<'a> Matcher<'a> {
    pub fn new(content: &'a [u8], settings: Settings, tables: &'a mut Tables) -> Self {
        tables.chains.start(content.len());
        tables.grams.start(content.len());
        let leaps = settings.insert == MAX_MATCH && settings.chain >= MIN_LEAPING_CHAIN;
        Self { content, settings, tables, leaps, frontier: 0, origin: 0, awaited: NOTHING_AWAITED }
    }

    /// How many matches of `token`'s length are nearer than it, if the chain leads to it.
    pub fn rank(&self, at: usize, token: Token) -> Option<usize> {
        let mut nearer = self.matches(at, token.len()).take_while(|&distance| distance <= token.distance());
        nearer.position(|distance| distance == token.distance())
    }

    fn matches(&self, at: usize, len: usize) -> impl Iterator<Item = usize> {
        let (content, chains) = (self.content, &self.tables.chains);
        let (mut distance, reach) = (0, at.min(MAX_DISTANCE));
        let chain = std::iter::from_fn(move || {
            distance += chains.link(at - distance);
            (distance <= reach).then_some(distance)
        });
        let steps = if at + self.settings.key_len <= content.len() { MAX_CHAIN } else { 0 };
        chain.take(steps).filter(move |distance| {
            let (earlier, here) = (&content[at - distance..][..len], &content[at..][..len]);
            earlier[len - 1] == here[len - 1] && earlier == here
        })
    }

    #[inline]
    fn insert_through(&mut self, at: usize) {
        let Settings { key_len, hash_bits, .. } = self.settings;
        let Tables { chains, grams, ordinals } = &mut *self.tables;
        let keys = |len| {
            (self.frontier..).zip(self.content[self.frontier..self.content.len().min(at + len)].windows(len))
        };
        let mut insert = |place: usize, hash: usize| {
            let link = chains.insert(place, hash);
            if self.leaps {
                ordinals.insert(place, link);
            }
        };
        if key_len == MIN_MATCH {
            let (shift, mask) = (hash_bits.div_ceil(3), (1 << hash_bits) - 1);
            for (place, key) in keys(3) {
                let [a, b, c] = [key[0], key[1], key[2]].map(usize::from);
                insert(place, ((a << shift ^ b) << shift ^ c) & mask);
            }
        } else {
            for (place, key) in keys(4) {
                let key = u32::from_le_bytes([key[0], key[1], key[2], key[3]]);
                insert(place, (key.wrapping_mul(0x9e37_79b1) >> (32 - hash_bits)) as usize);
            }
        }
        if self.leaps {
            keys(GRAM).for_each(|(place, gram)| _ = grams.insert(place, gram_hash(gram)));
        }
        self.frontier = self.frontier.max(at + 1);
    }

    /// The match at `at` that is longer than `to_beat`, or else a literal.
    #[inline]
    fn search(&mut self, at: usize, to_beat: usize) -> Token {
        self.insert_through(at);
        let Settings { key_len, reach, chain, good, nice, shortest, near, .. } = self.settings;
        let (content, Tables { chains, grams, ordinals }) = (self.content, &*self.tables);
        let here = &content[at..content.len().min(at + MAX_MATCH)];
        if here.len() < key_len || here.len() <= to_beat {
            return Token::LITERAL;
        }
        let (steps, nice) = (if to_beat >= good { chain / 4 } else { chain }, nice.min(here.len()));
        let search =
            Search { content, at, known: at - self.origin, here, chains, to_beat, steps, reach, nice };
        let found = if self.leaps { search.leap(grams, ordinals) } else { search.walk(nice) };
        let is_taken =
            |found: &Token| found.len() >= shortest && (found.len() > MIN_MATCH || found.distance() <= near);
        found.filter(is_taken).unwrap_or(Token::LITERAL)
    }
}

impl Guesser for Matcher<'_> {
    #[inline]
    fn guess(&mut self, at: usize) -> Guess {
        let found = if self.awaited.0 == at { self.awaited.1 } else { self.search(at, MIN_MATCH - 1) };
        if found.is_literal() || found.len() >= self.settings.lazy {
            return Guess { found, is_deferred: false };
        }
        let next = self.search(at + 1, found.len());
        if !next.is_literal() {
            self.awaited = (at + 1, next);
        }
        Guess { found, is_deferred: !next.is_literal() }
    }

    fn locate(&mut self, at: usize, len: usize, rank: usize) -> Option<usize> {
        self.matches(at, len).nth(rank)
    }

    #[inline]
    fn accept(&mut self, at: usize, token: Token) {
        if token.len() > self.settings.insert {
            self.frontier = self.frontier.max(at + token.len() - self.settings.tail);
        }
    }

    fn restart(&mut self, at: usize) {
        self.origin = at;
        self.awaited = NOTHING_AWAITED;
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Rng, shapes};

    use super::*;

    #[test]
    fn leaping_finds_what_walking_does() {
        let (mut rng, mut tables, mut plain_tables) = (Rng(1), Tables::new(), Tables::new());
        let two_letters = (0..40_000).map(|_| b"ab"[usize::from(rng.below(8) == 0)]).collect();
        for content in shapes(1, 70_000).into_iter().chain([two_letters]) {
            for settings in [
                Settings::USUAL,
                Settings::lazy(4, 258, 258, 256).with_long_key(),
                Settings { reach: 250, hash_bits: 8, ..Settings::lazy(8, 32, 6, 64) },
                Settings::greedy(MAX_MATCH, 4, 64),
            ] {
                let mut leaping = Matcher::new(&content, settings, &mut tables);
                let mut walking =
                    Matcher { leaps: false, ..Matcher::new(&content, settings, &mut plain_tables) };
                assert!(leaping.leaps);
                let mut at = 0;
                while at < content.len() {
                    if rng.below(5000) == 0 {
                        leaping.restart(at);
                        walking.restart(at);
                    }
                    let guess = leaping.guess(at);
                    assert_eq!(guess, walking.guess(at), "at {at} with {settings:?}");
                    at += if rng.below(4) == 0 { 1 } else { guess.token().len() };
                }
            }
        }
    }
}
