//! What a stage is told along with a block.

use std::any::Any;

use super::{Family, Options, StageError};
use crate::dictionary_choice::DictionaryChoice;
use crate::{DEFAULT_MEMORY_LIMIT, Raster, SharedDictionary};

/// What an encoder is told besides its input.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct EncodeContext<'a> {
    /// The options given to this stage, already checked against its spec.
    pub options: &'a Options,
    /// The family of the next stage in the chain, if there is one.
    pub next: Option<Family>,
    /// The name of that stage, for where its family does not say enough.
    pub next_name: Option<&'a str>,
    /// The dictionary in use.
    pub shared_dictionary: Option<&'a dyn SharedDictionary>,
    /// How the input is laid out, if a splitter has handed it over as pixels.
    pub raster: Option<Raster>,
    /// In place of the dictionary, for a stage that finds its own text.
    pub(crate) choice: Option<&'a DictionaryChoice<'a>>,
}

impl<'a> EncodeContext<'a> {
    /// A context for a stage that stands alone, with no dictionary.
    #[must_use]
    pub fn new(options: &'a Options) -> Self {
        Self { options, next: None, next_name: None, shared_dictionary: None, raster: None, choice: None }
    }

    /// Runs `code` in a context whose dictionary suits `text`. If `code` gives `Some`, the block names that
    /// dictionary, and later calls get the same one. So it must give `Some` if the stage's output may depend on it.
    pub fn with_dictionary_for<T>(
        &self,
        text: &[u8],
        code: impl FnOnce(&EncodeContext<'_>) -> Result<Option<T>, StageError>,
    ) -> Result<Option<T>, StageError> {
        let Some(choice) = self.choice else { return code(self) };
        choice
            .with(text, |shared_dictionary| code(&EncodeContext { shared_dictionary, choice: None, ..*self }))
    }

    /// The dictionary as its concrete type.
    pub fn dictionary<T: SharedDictionary>(&self) -> Result<&'a T, StageError> {
        downcast(self.shared_dictionary)
    }
}

/// What a decoder is told besides its input.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DecodeContext<'a> {
    /// The most bytes that the decoder may produce. It is a bound, not a size to allocate: an archive can
    /// claim anything.
    pub limit: usize,
    /// The most working memory that the decoder may use, in bytes.
    pub memory_limit: u64,
    /// The dictionary that the encoder used.
    pub shared_dictionary: Option<&'a dyn SharedDictionary>,
    /// Whether the input is a file of its own, which tar or a tape may have filled up with zeros.
    pub may_be_padded: bool,
}

impl<'a> DecodeContext<'a> {
    /// A context with the default memory limit and no dictionary.
    #[must_use]
    pub fn new(limit: usize) -> Self {
        Self { limit, memory_limit: DEFAULT_MEMORY_LIMIT, shared_dictionary: None, may_be_padded: false }
    }

    /// The dictionary as its concrete type.
    pub fn dictionary<T: SharedDictionary>(&self) -> Result<&'a T, StageError> {
        downcast(self.shared_dictionary)
    }

    /// Returns `len` if the decoder may produce that many bytes.
    #[inline]
    pub fn check_len(&self, len: u64) -> Result<usize, StageError> {
        match usize::try_from(len) {
            Ok(len) if len <= self.limit => Ok(len),
            _ => Err(StageError::PastLimit { limit: self.limit }),
        }
    }

    /// Fails unless the decoder may use `needed` bytes of working memory.
    pub fn check_memory(&self, needed: u64) -> Result<(), StageError> {
        if needed > self.memory_limit {
            return Err(StageError::MemoryLimit { needed, limit: self.memory_limit });
        }
        Ok(())
    }
}

fn downcast<T: SharedDictionary>(dictionary: Option<&dyn SharedDictionary>) -> Result<&T, StageError> {
    dictionary
        .and_then(|dictionary| (dictionary as &dyn Any).downcast_ref())
        .ok_or_else(|| StageError::failed("needs a dictionary, and none was given"))
}
