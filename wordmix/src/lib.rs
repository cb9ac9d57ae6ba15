//! The trained word model behind the `wordmix` stage. `docs/format/wordmix.md` specifies it.
//!
//! Text is split into tokens (`text`). Each token is a few sixteen-way choices down a tree, whose chances
//! come from a small recurrent network, corrected by what the text itself has shown (`predict`). A range
//! coder (`coder`) turns the choices into bytes. Coding uses integers alone; only `train` uses floats.
//!
//! [`train`] makes a model section from text, [`validate`] checks one, and [`open`] gives its [`Model`]. The
//! section is stored in a dictionary file, of which this crate knows nothing.

mod codec;
mod coder;
mod error;
mod lanes;
mod layout;
mod predict;
mod recipe;
#[cfg(test)]
mod tests;
mod text;
mod train;

use std::fmt;

use filterchain_core::{DecodeContext, StageError, wire};

use codec::Decode;
pub use error::{ModelError, TrainError};
use lanes::run_fastest;
use layout::Tables;
use predict::{Arena, Sizes};
pub use recipe::Recipe;
pub use train::{Trained, train};

/// A model of a language, which compresses text in that language. It borrows the bytes of its dictionary.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    tables: Tables<'a>,
}

/// Checks a model section, which may be hostile.
pub fn validate(section: &[u8]) -> Result<(), ModelError> {
    Tables::locate(section)?.validate()
}

/// The model in a section that starts on a 64-byte boundary in memory. Only its header is read, so the
/// section must be known to pass [`validate`]: coding with one that does not may panic.
pub fn open(section: &[u8]) -> Result<Model<'_>, ModelError> {
    Tables::locate(section).map(|tables| Model { tables })
}

impl Model<'_> {
    /// How many words, pieces of words, marks and single bytes the model knows.
    #[must_use]
    pub fn token_count(&self) -> usize {
        self.tables.vocabulary.tokens.len()
    }

    /// The coded form of `text`, which may be any bytes.
    pub fn encode(&self, text: &[u8]) -> Result<Vec<u8>, StageError> {
        codec::encode(&self.tables, text)
    }

    /// The text that `coded` stands for, within the limits of `context`. `coded` may be hostile.
    pub fn decode(&self, mut coded: &[u8], context: &DecodeContext<'_>) -> Result<Vec<u8>, StageError> {
        let len = context.check_len(wire::take_varint(&mut coded)?)?;
        context.check_memory(Arena::footprint(Sizes::new(&self.tables, len).bytes()) as u64)?;
        let adaptive = &mut self.tables.adaptive.converted();
        run_fastest(Decode { tables: &self.tables, adaptive, stream: coded, len })
    }
}

impl fmt::Debug for Model<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Model of {} tokens", self.token_count())
    }
}
