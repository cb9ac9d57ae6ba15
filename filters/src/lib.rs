//! Reversible filters: stages that reshape a block so that the next stage compresses it better.
//!
//! Each is a [`Stage`](filterchain_core::Stage). To compress data, use the `filterchain` crate, which registers them.
#![warn(missing_debug_implementations)]

mod acw;
mod arithmetic;
mod bwt;
mod charset;
mod dedupe;
mod digram;
mod ehcdc;
mod grammar;
mod ranking;
mod textfilter;
mod transfer;
mod twokey;
mod unwrap;
mod utf16;
mod xml;

pub use acw::Acw;
pub use bwt::Bwt;
pub use charset::Charset;
pub use dedupe::Dedupe;
pub use digram::Digram;
pub use ehcdc::Ehcdc;
pub use grammar::{Comrad, Ray};
pub use textfilter::TextFilter;
pub use transfer::Transfer;
pub use twokey::TwoKey;
pub use unwrap::Unwrap;
pub use utf16::Utf16;
pub use xml::Xml;

/// What splitters in other crates share with `unwrap`: the codes of a recipe, and the recoding of deflate.
#[doc(hidden)]
pub mod recode {
    pub use crate::arithmetic::{Coder, Decoder, Encoder};
    pub use crate::unwrap::recipe::{Flag, Near, Number, Repeated};
    pub use crate::unwrap::recode::{Analyser, Corrections, DeflateModel, Inflated, Resume};
}
