//! The error that everything above a single stage returns.

use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::{Remedy, StageError, display_path};

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The class of an [`Error`], for callers that act on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The request itself is wrong: a mistyped chain, an impossible setting.
    Usage,
    /// The input is no filterchain archive.
    NotAnArchive,
    /// The archive is cut short or altered.
    Damaged,
    /// The archive uses a format, stage or mode from a later version.
    NeedsNewer,
    /// A dictionary is missing or unusable.
    Dictionary,
    /// A stage is left out of this build, or its plugin is missing or unusable.
    MissingStage,
    /// The work needs more than a limit or the system allows.
    Limit,
    /// Reading or writing failed; see [`Error::io_error`].
    Io,
    /// Anything else.
    Other,
}

/// A failure, with a message that names the file and the cause. Many also have a [`Remedy`].
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    path: Option<PathBuf>,
    io: Option<io::Error>,
    remedy: Option<Remedy>,
}

impl Error {
    /// An error with this message.
    #[cold]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), path: None, io: None, remedy: None }
    }

    /// An [`ErrorKind::Usage`] error.
    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    /// An [`ErrorKind::Damaged`] error.
    pub fn damaged(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Damaged, message)
    }

    /// Names the file concerned, unless one is already named.
    #[must_use]
    pub fn in_file(mut self, path: impl AsRef<Path>) -> Self {
        self.path.get_or_insert_with(|| path.as_ref().to_owned());
        self
    }

    /// Puts `place` before the message: `block 3: ...`.
    #[must_use]
    pub fn at(mut self, place: impl fmt::Display) -> Self {
        self.message = format!("{place}: {}", self.message);
        self
    }

    /// Says what the user can do about it.
    #[must_use]
    pub fn with_remedy(mut self, remedy: Remedy) -> Self {
        self.remedy = Some(remedy);
        self
    }

    /// What the user can do about it, for the caller to put into its own words.
    #[must_use]
    pub fn remedy(&self) -> Option<Remedy> {
        self.remedy
    }

    /// The class of the error.
    #[must_use]
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message, without the file.
    #[must_use]
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file concerned, if known.
    #[must_use]
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The system's error, for [`ErrorKind::Io`].
    #[must_use]
    pub fn io_error(&self) -> Option<&io::Error> {
        self.io.as_ref()
    }

    /// The same error again, for a reader or writer that keeps failing.
    pub(crate) fn repeat(&self) -> Self {
        let io = self.io.as_ref().map(|error| error.kind().into());
        Self {
            kind: self.kind,
            message: self.message.clone(),
            path: self.path.clone(),
            io,
            remedy: self.remedy,
        }
    }

    pub(crate) fn from_stage(name: &str, error: StageError) -> Self {
        let remedy = match error {
            StageError::MemoryLimit { .. } => Some(Remedy::RaiseMemoryLimit),
            StageError::Remediable(_, remedy) => Some(remedy),
            _ => None,
        };
        let kind = match error {
            StageError::Io(error) => return error.into(),
            StageError::Corrupt(_) | StageError::PastLimit { .. } => ErrorKind::Damaged,
            StageError::NeedsNewer(_) => ErrorKind::NeedsNewer,
            StageError::MemoryLimit { .. } | StageError::OutOfMemory(_) => ErrorKind::Limit,
            StageError::Failed(_) | StageError::Remediable(..) => ErrorKind::Other,
        };
        Self { remedy, ..Self::new(kind, format!("stage `{name}`: {error}")) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) => write!(f, "{}: {}", display_path(path), self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}

/// Unwraps an [`Error`] that travelled through a `Read` or `Write` adapter.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error: io::Error| {
            let kind =
                if error.kind() == io::ErrorKind::OutOfMemory { ErrorKind::Limit } else { ErrorKind::Io };
            Self { kind, message: error.to_string(), path: None, io: Some(error), remedy: None }
        })
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match (error.kind, &error.io) {
            (_, Some(io)) if io.kind() != io::ErrorKind::Interrupted => io.kind(),
            (ErrorKind::Usage, _) => io::ErrorKind::InvalidInput,
            (ErrorKind::NotAnArchive | ErrorKind::Damaged, _) => io::ErrorKind::InvalidData,
            _ => io::ErrorKind::Other,
        };
        Self::new(kind, error)
    }
}

/// Adds the file's name to the error of any result.
pub trait InFile<T> {
    /// See [`Error::in_file`].
    fn in_file(self, path: impl AsRef<Path>) -> Result<T>;
}

impl<T, E: Into<Error>> InFile<T> for Result<T, E> {
    fn in_file(self, path: impl AsRef<Path>) -> Result<T> {
        self.map_err(|error| error.into().in_file(path))
    }
}
