//! The trained network: a recurrent state, fed by rows that the last few tokens pick.

use super::{hash, spread};
use crate::lanes::{LANES, Lanes, prefetch};
use crate::layout::{Hidden, INPUTS, Node, Tables, WIDTH};
use crate::text::Item;
use crate::text::vocabulary::{BLANK, Token};

/// The state is this plus a number between minus this and this.
pub(crate) const HIDDEN_ONE: i16 = 32;
pub(crate) const MANNER_INPUT: usize = 4;
/// The input that is summed over many tokens, each fading with age.
pub(crate) const TOPIC_INPUT: usize = INPUTS - 1;
/// How much of the topic each half of the state keeps from one token to the next, out of 32,768.
pub(crate) const TOPIC_KEPT: [i16; WIDTH / LANES] = [28672, 32000];
pub(crate) const MANNERS: usize = 24;
/// What the hashes of a pair of fine classes, and of coarse ones, start from.
const FINE_PAIR_SEED: u32 = 1;
const COARSE_PAIR_SEED: u32 = 2;

/// Where the text stands, apart from its tokens.
#[derive(Clone, Copy, Default)]
pub(crate) struct Manner {
    quoted: bool,
    case: u8,
}

impl Manner {
    /// Takes in an item, and returns a number below [`MANNERS`].
    #[inline(always)]
    pub fn advance(&mut self, token: &Token, item: &Item) -> u8 {
        self.quoted = quoted_after(self.quoted, token);
        self.case = if token.has(Token::CONTINUES) { self.case } else { item.case as u8 };
        self.case * 8 + item.gap.kind() as u8 * 2 + u8::from(self.quoted)
    }
}

#[inline(always)]
pub(super) fn quoted_after(quoted: bool, token: &Token) -> bool {
    if quoted { !token.has(Token::CLOSES_QUOTE) } else { token.has(Token::OPENS_QUOTE) }
}

/// The row of each input, given the token before `token` and how many rows each input has.
#[inline(always)]
pub(crate) fn input_rows(
    before: &Token,
    token: &Token,
    manner: u8,
    sizes: [usize; INPUTS],
) -> [usize; INPUTS] {
    [
        token.class(0) as usize,
        before.class(1) as usize,
        spread(hash(hash(FINE_PAIR_SEED, before.class(0)), token.class(0)), sizes[2]),
        spread(hash(hash(COARSE_PAIR_SEED, before.class(2)), token.class(2)), sizes[3]),
        manner.into(),
        token.class(1) as usize,
    ]
}

pub(super) struct Network<L> {
    hidden: Hidden,
    topic: [L; WIDTH / LANES],
    /// What the state passes on to the next one.
    carried: [L; WIDTH / LANES],
    sizes: [usize; INPUTS],
    before: Token,
    manner: Manner,
}

impl<L: Lanes> Network<L> {
    #[inline(always)]
    pub fn new(tables: &Tables<'_>) -> Self {
        Self {
            hidden: [[HIDDEN_ONE as u8; 4]; WIDTH / 2],
            topic: [L::splat(0); WIDTH / LANES],
            carried: [L::splat(0); WIDTH / LANES],
            sizes: tables.inputs.map(<[_]>::len),
            before: *tables.vocabulary.token(BLANK),
            manner: Manner::default(),
        }
    }

    #[inline(always)]
    pub fn logits(&self, node: &Node) -> L {
        L::load(&node.biases.map(i16::from_le)).add_product(&node.weights, &self.hidden)
    }

    /// Starts to fetch the rows of the next state.
    #[inline(always)]
    pub fn prefetch(&self, tables: &Tables<'_>, token: &Token) {
        self.prefetch_after(tables, &self.before, token);
    }

    #[inline(always)]
    pub fn prefetch_after(&self, tables: &Tables<'_>, before: &Token, token: &Token) {
        for (rows, row) in tables.inputs.iter().zip(input_rows(before, token, 0, self.sizes)) {
            prefetch(rows, row);
        }
    }

    /// Does the part of the next state that needs no row, while the rows are on their way.
    #[inline(always)]
    pub fn carry(&mut self, tables: &Tables<'_>) {
        for (part, node) in tables.feedback.iter().enumerate().take(WIDTH / LANES) {
            self.carried[part] = self.logits(node).shift_right::<6>();
        }
    }

    #[inline(always)]
    pub fn advance(&mut self, tables: &Tables<'_>, token: &Token, item: &Item) {
        let rows = input_rows(&self.before, token, self.manner.advance(token, item), self.sizes);
        self.before = *token;
        let mut sums = self.carried;
        for (input, &row) in rows[..TOPIC_INPUT].iter().enumerate() {
            for (sum, values) in sums.iter_mut().zip(&tables.inputs[input][row]) {
                *sum = sum.plus(L::widen(values));
            }
        }
        let topic_row = &tables.inputs[TOPIC_INPUT][rows[TOPIC_INPUT]];
        for part in 0..WIDTH / LANES {
            let fresh = L::widen(&topic_row[part]);
            let doubled = fresh.plus(fresh);
            self.topic[part] = self.topic[part].scale(L::splat(TOPIC_KEPT[part])).plus(doubled.plus(doubled));
            let sum = sums[part].plus(self.topic[part].scale(L::splat(2048))).plus(L::splat(HIDDEN_ONE));
            self.hidden.as_chunks_mut().0[part] =
                sum.max(L::splat(0)).min(L::splat(2 * HIDDEN_ONE)).to_pairs();
        }
    }
}
