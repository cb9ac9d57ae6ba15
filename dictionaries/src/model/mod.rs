//! The trained word model behind the `wordmix` stage. `docs/format/wordmix.md` specifies it.
//!
//! Text is split into tokens (`text`). Each token is a few sixteen-way choices down a tree, whose chances
//! come from a small recurrent network, corrected by what the text itself has shown (`predict`). A range
//! coder (`range`) turns the choices into bytes. Coding uses integers alone; only `train` uses floats.

mod codec;
mod lanes;
mod layout;
mod predict;
mod range;
#[cfg(test)]
mod tests;
mod text;
mod train;

use std::fmt;

use filterchain_core::{DecodeContext, StageError, wire};

use codec::{Decode, Encode};
use lanes::run_fastest;
use layout::Tables;
use predict::{Arena, Sizes};
pub(crate) use train::train;

/// Why a dictionary's model cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// The dictionary was built without one.
    #[error("the dictionary has no model; build it with `filterchain dict build --model`")]
    Missing,
    /// The model has a format that this release does not know.
    #[error("needs a newer filterchain: the dictionary's model has an unknown format")]
    NeedsNewer,
    /// The model breaks the format's rules.
    #[error("the dictionary's model is damaged: {0}")]
    Damaged(&'static str),
}

impl From<ModelError> for StageError {
    fn from(error: ModelError) -> Self {
        match error {
            ModelError::NeedsNewer => Self::needs_newer("the dictionary's model has an unknown format"),
            _ => Self::failed(error.to_string()),
        }
    }
}

/// A model of a language, which compresses text in that language. It comes from
/// [`Dictionary::model`](crate::Dictionary::model), and borrows the dictionary's bytes.
#[derive(Clone, Copy)]
pub struct Model<'a> {
    tables: Tables<'a>,
}

impl<'a> Model<'a> {
    /// Checks a model section, which may be hostile.
    pub(crate) fn validate(bytes: &[u8]) -> Result<(), ModelError> {
        Tables::locate(bytes)?.validate()
    }

    /// The model in a section that has passed [`Self::validate`].
    pub(crate) fn in_place(bytes: &'a [u8]) -> Result<Self, ModelError> {
        Tables::locate(bytes).map(|tables| Self { tables })
    }

    /// How many words, pieces of words, marks and single bytes the model knows.
    #[must_use]
    pub fn token_count(&self) -> usize {
        self.tables.vocabulary.tokens.len()
    }

    /// The coded form of `text`, which may be any bytes.
    #[doc(hidden)]
    pub fn encode(&self, text: &[u8]) -> Result<Vec<u8>, StageError> {
        let mut output = Vec::new();
        wire::put_varint(&mut output, text.len() as u64);
        let adaptive = &mut self.tables.adaptive.converted();
        run_fastest(Encode { tables: &self.tables, adaptive, text, output })
    }

    /// The text that `coded` stands for, within the limits of `context`. `coded` may be hostile.
    #[doc(hidden)]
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
