//! The outcome of a verification.

use crate::finding::Finding;
use crate::prospect::Protection;

/// The outcome of [`Engine::verify`](crate::Engine::verify). All is well only if there are no `findings`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verification {
    /// The archives and packs that were looked for.
    pub archives: u64,
    /// Their bytes.
    pub stored_len: u64,
    /// Whether every archive had a manifest, without which nothing can be found missing, extra or replaced.
    pub has_manifest: bool,
    /// All that is wrong.
    pub findings: Vec<Finding>,
    /// The recovery files, if there are any.
    pub protection: Option<Protection>,
}
