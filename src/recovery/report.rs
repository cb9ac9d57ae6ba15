//! The outcome of a repair.

use crate::finding::Finding;
use crate::prospect::Protection;

/// The outcome of [`Engine::repair`](crate::Engine::repair). All is well only if there are no `findings`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RepairReport {
    /// What was wrong and has been put right; in a dry run, what would be.
    pub repaired: Vec<Finding>,
    /// What is still wrong. These files have not been touched.
    pub findings: Vec<Finding>,
    /// The recovery files, as they were found.
    pub protection: Option<Protection>,
}
