//! Guessing the tokens of a stream from its content.
//!
//! A [`Matcher`] acts as zlib would under some [`Settings`]. The [`Tuner`] finds the settings that suit a
//! stream, and gives its [`Analysis`]: each guess, and a [`Fix`] for each that was wrong.

mod analysis;
mod chains;
mod matcher;
mod search;
mod settings;
mod tuner;

pub use analysis::{Analysis, Fix, Place, Replay};
pub use matcher::{Guess, Guesser, Matcher, Tables};
pub use settings::Settings;
pub use tuner::Tuner;
