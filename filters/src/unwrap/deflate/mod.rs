//! Deflate (RFC 1951) with nothing forgotten: a [`Stream`] holds every choice that its encoder made.

mod alphabet;
mod emit;
mod header;
mod inflate;
mod lengths;
mod plausible;
mod stream;
mod table;

pub use alphabet::{MAX_DISTANCE, MAX_MATCH, MIN_MATCH, Token};
pub use emit::{emit_block, pad};
pub use header::{Block, Form, Header, LENGTH_ORDER, Run};
pub use inflate::inflate;
pub use lengths::{Guessed, guess_length_code};
pub use plausible::could_be_deflate;
pub use stream::{Stop, Stream};
