//! Turns bytes and run lengths into nibbles, and picks the experts and weights for each. The encoder and
//! decoder share it, so they cannot drift apart.

use bytemuck::{Pod, Zeroable};
use filterchain_core::StageError;

use super::kernel::{Kernel, Mixture, Shares, Weights};

/// After this many equal bytes, the rest of the run is coded as a length.
const RUN_START: usize = 24;

/// The working memory of either direction, in bytes.
pub(super) const MEMORY: usize = size_of::<Tables>();

// A node is one 16-way question.
const HIGH_NODE: usize = 0;
const LOW_NODES: usize = 1;
const WIDTH_NODE: usize = 17;
const LONG_WIDTH_NODE: usize = 18;
/// Run lengths of this many bits and more share a node for their leading bits.
const SHARED_WIDTH: usize = 8;
const NODES: usize = LONG_WIDTH_NODE + 1 + SHARED_WIDTH;

/// Whether each of the last four bytes repeated its predecessor; or this value, straight after a run.
const AFTER_RUN: usize = 16;

const FIRST_WEIGHTS: Weights = [4000, 5000, 8000, 3000, 14000, 9000, 13000, 6000];
/// The expert that forgets slowest starts level, and the others empty.
const SLOWEST: usize = 3;

/// What a nibble is part of. With the history, it picks the weights.
#[derive(Clone, Copy)]
enum Role {
    High,
    LowOfLast,
    LowOfOther,
    LowOfNeither,
    RunWidth,
    RunBits,
}

/// The range coder, in either direction. The decoder ignores the value passed and returns what it reads.
pub(super) trait Coder {
    fn nibble(&mut self, kernel: impl Kernel, mixture: &Mixture, nibble: usize) -> usize;

    /// Codes `count` bits, at most 16, as equally likely.
    fn bits(&mut self, count: usize, bits: usize) -> usize;
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Node {
    recent: [Shares; 4],
    by_last_byte: [[Shares; 2]; 256],
    by_last_nibble: [Shares; 16],
    by_other_byte: [Shares; 256],
}

#[derive(Clone, Copy, Zeroable)]
struct Tables {
    nodes: [Node; NODES],
    weights: [[Weights; AFTER_RUN + 1]; Role::RunBits as usize + 1],
    last_nibbles: [u8; NODES],
}

pub(super) struct Model<K> {
    kernel: K,
    tables: Box<Tables>,
    last: u8,
    /// The latest byte that differs from `last`.
    other: u8,
    history: usize,
    /// How many bytes equal to `last` have come in a row.
    run: usize,
}

impl<K: Kernel> Model<K> {
    pub fn new(kernel: K) -> Result<Self, StageError> {
        let tables = bytemuck::allocation::try_zeroed_box::<Tables>();
        let mut tables = tables.map_err(|()| StageError::OutOfMemory(MEMORY as u64))?;
        tables.nodes.iter_mut().for_each(|node| node.recent[SLOWEST] = Shares([u16::MAX / 16; 16]));
        tables.weights.as_flattened_mut().fill(FIRST_WEIGHTS);
        Ok(Self { kernel, tables, last: 0, other: 0, history: 0, run: 0 })
    }

    /// Whether a run length comes next.
    #[inline(always)]
    pub fn in_run(&self) -> bool {
        self.run == RUN_START
    }

    #[inline(always)]
    pub fn code_byte(&mut self, coder: &mut impl Coder, byte: u8) -> u8 {
        let (last, other) = (usize::from(self.last), usize::from(self.other));
        let high = self.code_nibble(coder, HIGH_NODE, Role::High, None, usize::from(byte >> 4));
        let role = std::hint::select_unpredictable(high == other >> 4, Role::LowOfOther, Role::LowOfNeither);
        let role = std::hint::select_unpredictable(high == last >> 4, Role::LowOfLast, role);
        // A run has taken all the copies of its byte.
        let excluded = (self.history == AFTER_RUN && high == last >> 4).then_some(last & 15);
        let low = self.code_nibble(coder, LOW_NODES + high, role, excluded, usize::from(byte & 15));

        let byte = (high << 4 | low) as u8;
        let repeated = byte == self.last;
        self.history = (self.history << 1 | usize::from(repeated)) & 15;
        self.run = std::hint::select_unpredictable(repeated, self.run + 1, 1);
        self.other = std::hint::select_unpredictable(repeated, self.other, self.last);
        self.last = byte;
        byte
    }

    /// Codes how many more copies of the last byte follow. `None` means damaged data.
    #[inline(always)]
    pub fn code_run(&mut self, coder: &mut impl Coder, copies: usize) -> Option<usize> {
        let number = copies + 1;
        let true_width = number.ilog2() as usize;
        let mut width = self.code_nibble(coder, WIDTH_NODE, Role::RunWidth, None, true_width.min(15));
        if width == 15 {
            width +=
                self.code_nibble(coder, LONG_WIDTH_NODE, Role::RunWidth, None, true_width.saturating_sub(15));
        }
        let (mut value, mut left) = (1, width);
        let field = |left: usize, count: usize| number >> left & ((1 << count) - 1);
        if width > 0 {
            let (node, count) = (LONG_WIDTH_NODE + width.min(SHARED_WIDTH), width.min(4));
            left -= count;
            let leading = self.code_nibble(coder, node, Role::RunBits, None, field(left, count));
            if leading >> count != 0 {
                return None;
            }
            value = value << count | leading;
        }
        while left > 0 {
            let count = left.min(16);
            left -= count;
            value = value << count | coder.bits(count, field(left, count));
        }
        (self.history, self.run) = (AFTER_RUN, 0);
        Some(value - 1)
    }

    #[inline(always)]
    fn code_nibble(
        &mut self,
        coder: &mut impl Coder,
        node: usize,
        role: Role,
        excluded: Option<usize>,
        nibble: usize,
    ) -> usize {
        let Tables { nodes, weights, last_nibbles } = &mut *self.tables;
        let Node { recent, by_last_byte, by_last_nibble, by_other_byte } = &mut nodes[node];
        let [latest, fast, medium, slow] = recent;
        let [after_last_fast, after_last_slow] = &mut by_last_byte[usize::from(self.last)];
        let after_nibble = &mut by_last_nibble[usize::from(last_nibbles[node] & 15)];
        let after_other = &mut by_other_byte[usize::from(self.other)];
        let experts =
            [latest, fast, medium, slow, after_last_fast, after_last_slow, after_nibble, after_other];
        let weights = &mut weights[role as usize][self.history];

        let mixture = self.kernel.mix(&experts, weights, excluded);
        let nibble = coder.nibble(self.kernel, &mixture, nibble) & 15;
        self.kernel.learn(experts, weights, nibble, mixture.sizes.0[nibble]);
        last_nibbles[node] = nibble as u8;
        nibble
    }
}
