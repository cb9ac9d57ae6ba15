//! What recovery files can do about a finding.

use std::path::PathBuf;

/// Whether a [`Finding`](crate::verify::Finding) can be repaired.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Prospect {
    /// Whether [`Engine::repair`](crate::Engine::repair) puts it right.
    pub is_repairable: bool,
    /// The bytes of recovery data that its own set has to spare, with all its damage counted; below zero, those lacking.
    pub margin: Option<i64>,
    /// The recovery file of that set.
    pub recovery_file: Option<PathBuf>,
    /// What a repair does about it.
    pub cure: Option<Cure>,
    /// Where a repair keeps the file that it replaces. Nothing needs it there, so it may be deleted.
    pub kept_as: Option<PathBuf>,
    /// Whether the file may be a later version and no damage, so that only a repair that
    /// [insists](crate::recovery::RepairOptions::insist) replaces it.
    pub is_conflict: bool,
}

/// How a finding is put right.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cure {
    /// The file is worked out from its recovery file.
    Rebuild,
    /// The file is taken from this one, which has its recorded hash.
    TakeFrom(PathBuf),
    /// The file is a missing one under another name, and gets this one back.
    MoveTo(PathBuf),
    /// The file says nothing that sound files do not, so it is written anew, or removed if it is not needed.
    Renew,
}

impl Prospect {
    /// No set can help.
    pub(crate) const NONE: Self = Self::of(None, false);
    pub(crate) const CONFLICT: Self = Self::of(None, true);

    pub(crate) fn cured(cure: Cure) -> Self {
        Self::of(Some(cure), false)
    }

    const fn of(cure: Option<Cure>, is_conflict: bool) -> Self {
        Self {
            is_repairable: cure.is_some(),
            margin: None,
            recovery_file: None,
            cure,
            kept_as: None,
            is_conflict,
        }
    }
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
