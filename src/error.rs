//! Errors that several modules give.

use crate::{Error, ErrorKind};

/// An error that is none of the other kinds.
pub(crate) fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Other, message)
}

/// For an error that ends a salvage before it begins.
pub(crate) fn nothing_salvaged(error: Error) -> Error {
    if error.kind() == ErrorKind::Damaged { error.at("nothing was recovered") } else { error }
}
