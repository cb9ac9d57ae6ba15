//! The adaptive models. The encoder and the decoder run the same ones in the same order: each `code`
//! method takes the value to write, which a decoder fills with anything, and returns the value coded.

pub mod bytes;
pub mod coder;
mod estimate;
mod logistic;
pub mod mixer;
pub mod numbers;
pub mod pieces;
pub mod search;
pub mod settings;
pub mod text;

/// What the models of pieces, text and numbers tell each other.
#[derive(Default)]
pub struct Clues {
    word: text::Word,
    /// The last byte of the last span, and the two after it.
    text_behind: u8,
    text_ahead: [u8; 2],
    /// A hash of the lesser guesses that have been right since the last span. A word that ends where its
    /// line does shows up here.
    hits: u32,
    /// How many numbers in a row have been of one field.
    streak: u32,
}
