//! Compressors that end a chain: wrappers around well-known libraries, and native codecs.
//!
//! Each is a [`Stage`](filterchain_core::Stage). To compress data, use the `filterchain` crate, which registers them.
#![warn(missing_debug_implementations)]

mod cm;
mod library;
mod lz77;
mod pairhuff;
mod phrases;
mod repeat;
mod wordmix;

pub use cm::Cm;
pub use library::*;
pub use lz77::Lz77;
pub use pairhuff::PairHuff;
pub use phrases::{Lz78, Lzw};
pub use wordmix::WordMix;
