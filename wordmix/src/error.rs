//! Why a model could not be used or trained.

use filterchain_core::{Error, ErrorKind, Remedy, StageError};

/// Why a dictionary's model cannot be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ModelError {
    /// The dictionary was built without one.
    #[error("the dictionary has no model")]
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
            ModelError::Missing => Self::Remediable(error.to_string().into(), Remedy::TrainModel),
            _ => Self::failed(error.to_string()),
        }
    }
}

/// Why a model could not be trained.
#[derive(Debug, thiserror::Error)]
pub enum TrainError {
    /// There is too little text.
    #[error("a model needs at least {least} bytes of text, not {len}")]
    TooLittleText {
        /// The bytes of text given.
        len: u64,
        /// The bytes needed.
        least: u64,
    },
    /// The new model could not be tried out.
    #[error(transparent)]
    Coding(#[from] StageError),
}

impl From<ModelError> for Error {
    fn from(error: ModelError) -> Self {
        let kind =
            if error == ModelError::NeedsNewer { ErrorKind::NeedsNewer } else { ErrorKind::Dictionary };
        Self::new(kind, error.to_string())
    }
}
