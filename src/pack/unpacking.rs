//! The options and the outcome of unpacking.

use std::path::PathBuf;

use crate::finding::Finding;

/// How to unpack.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct UnpackOptions {
    /// Replace files and links that exist.
    pub overwrite: bool,
    /// Recover what a damaged pack still holds. What is left of a file goes to `NAME.partial`.
    pub salvage: bool,
}

/// What [`Engine::unpack`](crate::Engine::unpack) wrote.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct UnpackReport {
    /// The files, folders and links that are whole.
    pub members: u64,
    /// The bytes of those files.
    pub target_len: u64,
    /// The files that hold what is left of the others.
    pub partial: Vec<PathBuf>,
    /// The damage that salvage went round, and the members that it could not write.
    pub findings: Vec<Finding>,
}
