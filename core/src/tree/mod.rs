//! A block's way is a tree: a chain may end in a splitter, each of whose parts has a chain of its own.
//! `docs/format/parts.md` specifies how that is stored.
//!
//! [`cutters`] find where a block ends and which splitters claim it. [`encode`] follows a plan down the tree, and has
//! [`race`] pick the best of the candidate chains at each leaf. [`decode`] goes back up, and [`info`] only looks.

mod coded;
mod cutters;
mod decode;
mod encode;
mod info;
mod plain;
mod race;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use cutters::{Claim, Cutters, Cutting};
pub(crate) use decode::{Decoder, Resolver, claimed_len};
pub(crate) use encode::Encoder;
pub use info::{PartInfo, Unwrapped};

use crate::parts_limit;

/// Tables lie within tables to this depth.
const MAX_DEPTH: usize = 8;

/// The most that the compressed parts of a block of `len` bytes may hold, at all depths together.
fn tree_limit(len: usize) -> u64 {
    4 * parts_limit(len) as u64
}
