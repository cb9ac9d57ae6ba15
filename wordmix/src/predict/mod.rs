//! Predicts and codes one item at a time. The same code runs in the encoder and the decoder.

mod arena;
mod chance;
mod counts;
mod followers;
mod lines;
mod mixer;
pub(crate) mod network;
mod numbers;
mod repeats;
mod style;

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::coder::Coder;
use super::lanes::{LANES, Lanes, prefetch, prefetch_whole};
use super::layout::{Adaptive, MAX_DEPTH, MIXER_SETS, Node, Tables};
use super::text::Item;
use super::text::vocabulary::Token;
pub(crate) use arena::Arena;
use counts::{CountTable, Counts};
use followers::{FollowerTable, Followers};
use mixer::Evidence;
use network::Network;
use repeats::Repeats;
use style::{Style, StyleRow};

/// How fast a node's biases follow the text, out of 32,768.
const BIAS_RATE: i16 = 150;

/// The route to the root of the tree. Each lane taken adds a hexadecimal digit.
const ROOT_ROUTE: u32 = 1;
/// The hash of no tokens.
const RUN_SEED: u32 = 1;

/// Mixes `value` into `hash`. The high bits of the result are the good ones.
#[inline(always)]
pub(crate) fn hash(hash: u32, value: u32) -> u32 {
    (hash.rotate_left(15) ^ value).wrapping_mul(0x9e37_79b1)
}

/// Maps a hash to a number below `len`.
#[inline(always)]
pub(crate) fn spread(hash: u32, len: usize) -> usize {
    ((u64::from(hash) * len as u64) >> 32) as usize
}

/// What this text has shown at one node of the tree, in any context.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Habit {
    biases: [i16; LANES],
    counts: Counts,
}

pub(crate) struct Predictor<'a, L> {
    tables: &'a Tables<'a>,
    mixer: &'a mut [[i32; 4]; MIXER_SETS],
    network: Network<L>,
    habits: &'a mut [Habit],
    counts: CountTable<'a>,
    /// The counts on the path of the latest token. They are put back late, once their places are in the cache.
    counted: [Counts; MAX_DEPTH],
    followers: FollowerTable<'a>,
    repeats: Repeats<'a>,
    style: Style<'a>,
}

/// The entries in each table that a text fills.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    counts: usize,
    followers: usize,
    positions: usize,
    styles: usize,
    history: usize,
    nodes: usize,
}

impl Sizes {
    pub fn new(tables: &Tables<'_>, text_len: usize) -> Self {
        let len_bits = usize::BITS - text_len.leading_zeros();
        // Short texts can afford roomy tables. Long ones gain more from staying in the cache.
        let bits = len_bits.clamp(12, 16).max(len_bits.saturating_sub(2)).min(21);
        Self {
            counts: 1 << bits,
            followers: 1 << (bits - 1),
            positions: 1 << (bits - 1),
            styles: 1 << (bits - 2).min(13),
            history: 1 << (bits + 1),
            nodes: tables.tree.len(),
        }
    }

    pub fn bytes(self) -> usize {
        self.counts * size_of::<Counts>()
            + self.followers * size_of::<Followers>()
            + self.positions * size_of::<u32>()
            + self.styles * size_of::<StyleRow>()
            + self.history * size_of::<u32>()
            + self.nodes * size_of::<Habit>()
    }
}

impl<'a, L: Lanes> Predictor<'a, L> {
    /// `arena` is new, and has room for `sizes`.
    #[inline(always)]
    pub fn new(
        tables: &'a Tables<'a>,
        adaptive: &'a mut Adaptive,
        arena: &'a mut Arena,
        sizes: Sizes,
    ) -> Self {
        let mut space = arena.space();
        let (counts, positions) = (space.take(sizes.counts), space.take(sizes.positions));
        Self {
            tables,
            mixer: &mut adaptive.mixer,
            network: Network::new(tables),
            counts: CountTable::new(counts),
            counted: Zeroable::zeroed(),
            followers: FollowerTable::new(space.take(sizes.followers)),
            style: Style::new(&mut adaptive.style, &mut adaptive.numbers, space.take(sizes.styles)),
            habits: space.take(sizes.nodes),
            repeats: Repeats::new(space.take(sizes.history), positions),
        }
    }

    /// Starts to fetch what coding `next` will need. Only an encoder knows it so early.
    #[inline(always)]
    pub fn look_ahead(&self, this: u16, next: u16) {
        let token = self.tables.vocabulary.token(next);
        let (context, mut path, mut route) =
            (hash(RUN_SEED, this.into()), u32::from_le(token.path), ROOT_ROUTE);
        for _ in 0..3 {
            self.counts.prefetch(context, route);
            (route, path) = (route << 4 | path & 15, path >> 4);
        }
        self.followers.prefetch(hash(self.repeats.run(1), this.into()));
        self.network.prefetch_after(self.tables, self.tables.vocabulary.token(this), token);
        self.style.prefetch(next);

        // The top two levels of the tree stay in the cache, so they are cheap to walk.
        let child = |number: usize, lane: u32| {
            let child = self
                .tables
                .tree
                .get(number)
                .map_or(0, |node| u16::from_le(node.children[lane as usize % LANES]));
            select_unpredictable(child >= Node::BRANCH, usize::from(child & !Node::BRANCH), 0)
        };
        let path = u32::from_le(token.path);
        let third = child(child(0, path), path >> 4);
        prefetch(self.habits, third);
        prefetch_whole(self.tables.tree, third);
    }

    /// Codes `item`; a decoder fills it in. Returns `None` if the stream is damaged.
    #[inline(always)]
    pub fn code<C: Coder>(&mut self, coder: &mut C, item: &mut Item) -> Option<()> {
        let (number, depth) = self.code_token(coder, item.token)?;
        item.token = number;
        let (token, pair) = (self.tables.vocabulary.token(number), self.repeats.run(2));
        self.counts.prefetch(hash(RUN_SEED, number.into()), ROOT_ROUTE);
        self.followers.prefetch(hash(self.repeats.run(1), number.into()));
        if !C::ENCODES {
            self.network.prefetch(self.tables, token);
        }
        let path = u32::from_le(token.path);
        let expected_style = self.repeats.see_token(number, path);
        self.followers.add(pair, path);
        self.network.carry(self.tables);
        if token.has(Token::CONTINUES) {
            self.style.continue_word(token);
        } else {
            self.style.code::<L, C>(coder, item, token, expected_style)?;
        }
        for counts in &self.counted[..=depth] {
            self.counts.put(counts);
        }
        self.network.advance(self.tables, token, item);
        self.repeats.advance(item, path);
        Some(())
    }

    /// Returns the token, and the depth of the choice that gave it.
    #[inline(always)]
    fn code_token<C: Coder>(&mut self, coder: &mut C, token: u16) -> Option<(u16, usize)> {
        let (tables, context) = (self.tables, self.repeats.run(1));
        let mut path = if C::ENCODES { u32::from_le(tables.vocabulary.token(token).path) } else { 0 };
        let (repeat, repeat_level) = self.repeats.expected();
        let mut guesses = self.followers.guesses(self.repeats.run(2), repeat, repeat_level > 0);
        let (mut number, mut route, mut may_be_known) = (0, ROOT_ROUTE, true);
        for depth in 0..MAX_DEPTH {
            let (node, habit) = (tables.tree.get(number)?, &self.habits[number]);
            let counts = &mut self.counted[depth];
            *counts = self.counts.get(context, route, may_be_known);
            self.counts.prefetch(context, route << 4 | u32::from(counts.last));
            let evidence = Evidence {
                depth,
                logits: self.network.logits(node),
                biases: L::load(&habit.biases),
                counts: [&habit.counts, counts],
                guesses: guesses.lanes(),
                repeat_level,
            };
            let mix = mixer::mix(self.mixer, &evidence);
            let lane = coder.choice(mix.chances, path as usize % LANES);
            route = route << 4 | lane as u32;
            let child = u16::from_le(node.children[lane % LANES]);
            let next = usize::from(child & !Node::BRANCH);
            if child >= Node::BRANCH {
                self.counts.prefetch(context, route);
                prefetch(self.habits, next);
                prefetch_whole(tables.tree, next);
            } else {
                prefetch(tables.vocabulary.tokens, next);
                self.style.prefetch(child);
            }

            let errors = chance::errors(mix.chances, lane);
            mix.learn(self.mixer, errors);
            let habit = &mut self.habits[number];
            habit.biases = L::load(&habit.biases).plus(errors.scale(L::splat(BIAS_RATE))).to_array();
            habit.counts.add(lane);
            may_be_known = counts.has(lane);
            counts.add(lane);
            if child < Node::BRANCH {
                return Some((child, depth));
            }
            guesses.descend(lane);
            (number, path) = (next, path >> 4);
        }
        None
    }
}
