//! The adaptive models. The encoder and the decoder run the same ones in the same order: each `code`
//! method takes the value to write, which a decoder fills with anything, and returns the value coded.

pub mod bytes;
pub mod clues;
mod estimate;
pub mod fields;
pub mod identifiers;
mod logistic;
pub mod mixer;
mod nibbles;
pub mod numbers;
pub mod pieces;
pub mod search;
mod seeds;
pub mod settings;
pub mod strings;
mod table;
pub mod text;

pub(super) use crate::arithmetic as coder;
