//! Why a dictionary could not be read or built.

use std::io;
use std::path::PathBuf;

use filterchain_core::{Error, ErrorKind, Remedy};

/// Why a dictionary could not be read. The caller adds the file's name.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DictionaryError {
    /// The file could not be read.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file has no bytes.
    #[error("the file is empty, not a dictionary")]
    Empty,
    /// The file is of some other kind.
    #[error("not a filterchain dictionary")]
    NotADictionary,
    /// The file has a format version that this release does not know.
    #[error("needs a newer filterchain: the dictionary has format version {0}")]
    NeedsNewer(u16),
    /// The file is shorter or longer than its header says.
    #[error("the dictionary is {}: it has {actual} bytes and should have {expected}",
        if actual < expected { "cut short" } else { "followed by other data" })]
    WrongLength {
        /// The length that the header gives.
        expected: u64,
        /// The length of the file.
        actual: u64,
    },
    /// The file is past [`Dictionary::MAX_FILE_LEN`](crate::Dictionary::MAX_FILE_LEN).
    #[error("a dictionary may have at most {limit} bytes")]
    TooLarge {
        /// The limit.
        limit: u64,
    },
    /// The checksum does not match, or a field breaks the format's rules.
    #[error("the dictionary is damaged: {0}")]
    Damaged(&'static str),
}

/// Why a dictionary could not be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A part of the corpus could not be read.
    #[error("cannot read {path:?}: {cause}")]
    Read {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// The corpus has no files.
    #[error("the corpus has no files; give text files, or folders that hold some")]
    NoFiles,
    /// The corpus has only blank or binary files.
    #[error("the corpus has no words: its files are all blank or binary")]
    NoWords,
    /// The corpus has too little text to train a model on.
    #[error("a model needs at least {least} bytes of text, and the corpus has {len}")]
    TooSmallForModel {
        /// The bytes of text in the corpus.
        len: u64,
        /// The bytes needed.
        least: u64,
    },
    /// The new model could not be tried out.
    #[error("cannot train the model: {0}")]
    Model(filterchain_core::StageError),
    /// A setting is out of range.
    #[error("{0}")]
    Setting(String),
}

impl From<DictionaryError> for Error {
    fn from(error: DictionaryError) -> Self {
        match error {
            DictionaryError::Io(cause) => cause.into(),
            DictionaryError::NeedsNewer(_) => Self::new(ErrorKind::NeedsNewer, error.to_string()),
            DictionaryError::Empty | DictionaryError::NotADictionary => {
                Self::new(ErrorKind::Dictionary, error.to_string()).with_remedy(Remedy::BuildDictionary)
            }
            _ => Self::new(ErrorKind::Dictionary, error.to_string()),
        }
    }
}

impl From<BuildError> for Error {
    fn from(error: BuildError) -> Self {
        match error {
            BuildError::Read { path, cause } => Self::from(cause).in_file(path),
            BuildError::Setting(message) => Self::usage(message),
            BuildError::TooSmallForModel { .. } => {
                Self::new(ErrorKind::Dictionary, error.to_string()).with_remedy(Remedy::AddText)
            }
            _ => Self::new(ErrorKind::Dictionary, error.to_string()),
        }
    }
}
