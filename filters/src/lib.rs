//! Reversible filters: stages that reshape a block so that the next stage compresses it better.

mod bwt;

pub use bwt::Bwt;
