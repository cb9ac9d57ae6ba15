//! Compressors that end a chain: wrappers around well-known libraries, and native codecs.

mod library;

pub use library::*;
