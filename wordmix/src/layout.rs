//! The model as bytes. Its tables are used where they lie, so every number in them is little-endian.

use bytemuck::{Pod, Zeroable};

use super::error::ModelError;
use super::lanes::LANES;
use super::predict::network::{MANNER_INPUT, MANNERS, TOPIC_INPUT};
use super::text::vocabulary::{
    BLANK, CONTINUING_BYTES, FIXED_TOKENS, MAX_TOKEN_LEN, MAX_TOKENS, Token, Vocabulary,
};

const VERSION: u32 = 1;
/// Each table starts at a multiple of this, a cache line.
const ALIGNMENT: usize = 64;

/// The numbers in the network's state.
pub(crate) const WIDTH: usize = 32;
/// The most decisions that lead to a token.
pub(crate) const MAX_DEPTH: usize = 7;
/// The tables of rows that feed the network.
pub(crate) const INPUTS: usize = 6;

/// The network's state, in pairs. Each pair is there twice, which is quicker to spread across lanes.
pub(crate) type Hidden = [[u8; 4]; WIDTH / 2];
/// For each pair of the state, the two weights of each lane.
pub(crate) type Weights = [[[i8; 2]; LANES]; WIDTH / 2];
/// What one input adds to the state.
pub(crate) type Row = [[i8; LANES]; WIDTH / LANES];

/// Sixteen outputs of the network: a choice in the tree, or a half of the next state.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Node {
    /// A token, [`Node::BRANCH`] plus the number of a node, or [`Node::UNUSED`].
    pub children: [u16; LANES],
    pub biases: [i16; LANES],
    pub weights: Weights,
}

impl Node {
    pub const BRANCH: u16 = 0x8000;
    pub const UNUSED: u16 = 0xffff;
}

pub(crate) const MIXER_SETS: usize = 4096;
pub(crate) const STYLE_ROWS: usize = 8192;
pub(crate) const NUMBER_ROWS: usize = 512;

/// The tables that go on learning from each text. The model holds their starting values.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Adaptive {
    pub mixer: [[i32; 4]; MIXER_SETS],
    pub style: [[i32; 8]; STYLE_ROWS],
    pub numbers: [[i16; LANES]; NUMBER_ROWS],
}

impl Adaptive {
    /// A copy in the other byte order, on a machine whose order is not the file's.
    pub fn converted(&self) -> Box<Self> {
        let mut copy = Vec::with_capacity(1);
        filterchain_core::memory::ask_for_pages(copy.spare_capacity_mut());
        copy.extend_from_slice(std::slice::from_ref(self));
        let mut copy: Box<Self> =
            bytemuck::allocation::from_box_bytes(bytemuck::allocation::box_bytes_of(copy.into_boxed_slice()));
        if cfg!(target_endian = "big") {
            let wide = copy.mixer.as_flattened_mut().iter_mut().chain(copy.style.as_flattened_mut());
            wide.for_each(|value| *value = value.swap_bytes());
            copy.numbers.as_flattened_mut().iter_mut().for_each(|value| *value = value.swap_bytes());
        }
        copy
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    version: u32,
    tokens: u32,
    text: u32,
    index: u32,
    nodes: u32,
    inputs: [u32; INPUTS],
    reserved: [u32; 11 - INPUTS],
}

/// The tables of a model.
#[derive(Clone, Copy)]
pub(crate) struct Tables<'a> {
    pub vocabulary: Vocabulary<'a>,
    pub tree: &'a [Node],
    pub feedback: &'a [Node],
    pub inputs: [&'a [Row]; INPUTS],
    pub adaptive: &'a Adaptive,
}

fn damaged(cause: &'static str) -> ModelError {
    ModelError::Damaged(cause)
}

fn ensure(holds: bool, otherwise: &'static str) -> Result<(), ModelError> {
    if holds { Ok(()) } else { Err(damaged(otherwise)) }
}

fn take<'a, T: Pod>(bytes: &mut &'a [u8], count: u32) -> Result<&'a [T], ModelError> {
    let len = u64::from(u32::from_le(count)) * size_of::<T>() as u64;
    let padded = usize::try_from(len.next_multiple_of(ALIGNMENT as u64)).unwrap_or(usize::MAX);
    let (table, rest) = bytes.split_at_checked(padded).ok_or(damaged("it ends early"))?;
    *bytes = rest;
    bytemuck::try_cast_slice(&table[..len as usize]).map_err(|_| damaged("it is not aligned in memory"))
}

fn put<T: Pod>(bytes: &mut Vec<u8>, table: &[T]) {
    bytes.extend_from_slice(bytemuck::cast_slice(table));
    bytes.resize(bytes.len().next_multiple_of(ALIGNMENT), 0);
}

impl<'a> Tables<'a> {
    /// Finds the tables, without reading them.
    pub fn locate(mut bytes: &'a [u8]) -> Result<Self, ModelError> {
        let (bytes, one) = (&mut bytes, 1u32.to_le());
        let header: Header = take(bytes, one)?[0];
        if u32::from_le(header.version) != VERSION || header.reserved.iter().any(|&word| word != 0) {
            return Err(ModelError::NeedsNewer);
        }
        let vocabulary = Vocabulary {
            tokens: take(bytes, header.tokens)?,
            text: take(bytes, header.text)?,
            index: take(bytes, header.index)?,
        };
        let (tree, feedback) = (take(bytes, header.nodes)?, take(bytes, ((WIDTH / LANES) as u32).to_le())?);
        let mut inputs = [&[][..]; INPUTS];
        for (rows, count) in inputs.iter_mut().zip(header.inputs) {
            *rows = take(bytes, count)?;
        }
        let adaptive = &take(bytes, one)?[0];
        ensure(bytes.is_empty(), "bytes follow its end")?;
        Ok(Self { vocabulary, tree, feedback, inputs, adaptive })
    }

    pub fn to_bytes(self) -> Vec<u8> {
        let count = |len: usize| (len as u32).to_le();
        let Vocabulary { tokens, text, index } = self.vocabulary;
        let header = Header {
            version: VERSION.to_le(),
            tokens: count(tokens.len()),
            text: count(text.len()),
            index: count(index.len()),
            nodes: count(self.tree.len()),
            inputs: self.inputs.map(|rows| count(rows.len())),
            reserved: Zeroable::zeroed(),
        };
        let mut bytes = Vec::new();
        put(&mut bytes, &[header]);
        put(&mut bytes, tokens);
        put(&mut bytes, text);
        put(&mut bytes, index);
        put(&mut bytes, self.tree);
        put(&mut bytes, self.feedback);
        self.inputs.iter().for_each(|rows| put(&mut bytes, rows));
        put(&mut bytes, std::slice::from_ref(self.adaptive));
        bytes
    }

    /// Checks all that coding relies on to stay in bounds, to end, and to give every byte back. Any weights
    /// will do for that.
    pub fn validate(&self) -> Result<(), ModelError> {
        let Vocabulary { tokens, index, .. } = self.vocabulary;
        ensure((FIXED_TOKENS..=MAX_TOKENS).contains(&tokens.len()), "it has too few or too many tokens")?;
        ensure((1..MAX_TOKENS).contains(&self.tree.len()), "its tree is empty or too large")?;
        ensure(self.inputs.iter().all(|rows| !rows.is_empty()), "a table of inputs is empty")?;
        ensure(self.inputs[MANNER_INPUT].len() == MANNERS, "its table of manners has the wrong size")?;
        ensure(index.len().is_power_of_two(), "the size of its index is not a power of two")?;
        ensure(
            index.iter().all(|&token| usize::from(u16::from_le(token)) < tokens.len()),
            "its index is wrong",
        )?;
        for (number, node) in self.tree.iter().enumerate() {
            let is_valid = |child: u16| match child.checked_sub(Node::BRANCH) {
                None => usize::from(child) < tokens.len(),
                Some(node) => child == Node::UNUSED || (number + 1..self.tree.len()).contains(&node.into()),
            };
            ensure(node.children.map(u16::from_le).into_iter().all(is_valid), "its tree points astray")?;
        }
        tokens.iter().zip(0..).try_for_each(|(token, number)| self.validate_token(token, number))
    }

    fn validate_token(&self, token: &Token, number: u16) -> Result<(), ModelError> {
        let fits =
            token.len() <= MAX_TOKEN_LEN && token.offset() + MAX_TOKEN_LEN <= self.vocabulary.text.len();
        ensure(fits, "a token lies outside its text")?;
        let (text, continues) = (self.vocabulary.text_of(token), token.has(Token::CONTINUES));
        let is_in_place = match number {
            ..BLANK => text == [number as u8] && continues == (number >= CONTINUING_BYTES),
            BLANK => text.is_empty() && !continues,
            _ => text.len() >= 2,
        };
        let [fine, medium, _] = token.classes.map(|class| usize::from(u16::from_le(class)));
        let has_rows =
            fine < self.inputs[0].len() && medium < self.inputs[1].len().min(self.inputs[TOPIC_INPUT].len());
        ensure(has_rows, "a class has no row")?;
        ensure(
            is_in_place && token.flags == Token::flags_of(text, continues),
            "a token is not what it must be",
        )?;
        let path = u32::from_le(token.path);
        ensure(
            path >> (4 * MAX_DEPTH) == 0 && self.follow(path) == Some(number),
            "a path does not lead to its token",
        )
    }

    fn follow(&self, path: u32) -> Option<u16> {
        let mut node = self.tree.first()?;
        for depth in 0..MAX_DEPTH {
            let child = u16::from_le(node.children[(path >> (4 * depth)) as usize % LANES]);
            let Some(next) = child.checked_sub(Node::BRANCH) else { return Some(child) };
            node = self.tree.get(usize::from(next))?;
        }
        None
    }
}
