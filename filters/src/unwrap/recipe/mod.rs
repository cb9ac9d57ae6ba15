//! The recipe: all that says how a block is put together from its parts, in one arithmetic code.
//!
//! The encoder and the decoder run the same models. Each method takes the value to write, which a decoder fills
//! with anything, and returns the value coded.

mod counters;
mod fixes;
mod headers;
mod pieces;
mod streams;

pub use counters::{Flag, Near, Number, Repeated};
pub use pieces::{Piece, PieceModel};
pub use streams::StreamModel;
