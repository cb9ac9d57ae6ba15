//! Why a stage could not code a block.

use std::borrow::Cow;
use std::io;

use crate::Remedy;

/// Why a stage failed. The caller adds the stage's name, the block and the file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StageError {
    /// The input is not something that the encoder writes.
    #[error("damaged data: {0}")]
    Corrupt(Cow<'static, str>),
    /// The input uses a mode that this version does not know.
    #[error("needs a newer filterchain: {0}")]
    NeedsNewer(Cow<'static, str>),
    /// The input decodes to more than it may.
    #[error("the data expands past the limit of {limit} bytes")]
    PastLimit {
        /// The most that the decoder was allowed to produce.
        limit: usize,
    },
    /// Decoding needs more memory than the caller allows.
    #[error("needs {needed} bytes of memory, over the limit of {limit}")]
    MemoryLimit {
        /// The bytes needed.
        needed: u64,
        /// The bytes allowed.
        limit: u64,
    },
    /// The system refused an allocation.
    #[error("out of memory: the system refused {0} bytes")]
    OutOfMemory(u64),
    /// Any other cause, in words for the user.
    #[error("{0}")]
    Failed(Cow<'static, str>),
    /// Like `Failed`, with what the user can do about it.
    #[error("{0}")]
    Remediable(Cow<'static, str>, Remedy),
    /// A stream could not be read or written.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl StageError {
    /// A [`StageError::Corrupt`].
    #[cold]
    pub fn corrupt(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::Corrupt(cause.into())
    }

    /// A [`StageError::NeedsNewer`].
    #[cold]
    pub fn needs_newer(what: impl Into<Cow<'static, str>>) -> Self {
        Self::NeedsNewer(what.into())
    }

    /// A [`StageError::Failed`].
    #[cold]
    pub fn failed(cause: impl Into<Cow<'static, str>>) -> Self {
        Self::Failed(cause.into())
    }
}
