//! What packs, batches and verification share: reading a folder, writing one safely, hashing, and spreading
//! the work.

pub(crate) mod chooser;
pub(crate) mod destination;
pub(crate) mod digest;
pub(crate) mod folders;
pub(crate) mod item;
pub(crate) mod names;
pub(crate) mod observer;
pub(crate) mod parallel;
pub(crate) mod staging;

use crate::{Error, ErrorKind};

/// An error that is none of the other kinds.
pub(crate) fn refusal(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Other, message)
}
