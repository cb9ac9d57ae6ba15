//! What recovery files can do about a finding.

use std::path::PathBuf;

/// Whether a [`Finding`](crate::verify::Finding) can be repaired.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Prospect {
    /// Whether [`Engine::repair`](crate::Engine::repair) puts it right.
    pub is_repairable: bool,
    /// The bytes of recovery data that its set has to spare, with all its damage counted; below zero, those lacking.
    pub margin: Option<i64>,
    /// The recovery file of that set.
    pub recovery_file: Option<PathBuf>,
}

impl Prospect {
    /// No set can help.
    pub(crate) const NONE: Self = Self { is_repairable: false, margin: None, recovery_file: None };
}

/// The recovery files that were checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Protection {
    /// How many sets there are.
    pub files: u64,
    /// Their bytes.
    pub len: u64,
    /// The least [margin](Prospect::margin) of any that can still be read.
    pub margin: Option<i64>,
}
