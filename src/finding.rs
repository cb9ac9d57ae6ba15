//! What verification and salvage report.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::prospect::Prospect;
use crate::{Damage, Error, ErrorKind, display_path};

/// The class of a [`Finding`]. It displays as one word in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// The item is not what was written.
    Damaged,
    /// The manifest lists the item, and it is not there.
    Missing,
    /// The item is in a batch's target, and not in its manifest.
    Extra,
    /// The item could not be checked, for want of a permission, dictionary, plugin or newer version.
    Unchecked,
    /// A batch is still writing to the target, or was interrupted.
    Unfinished,
    /// Salvage recovered the member, and the disk would not take it.
    Unwritten,
    /// A recovery file is out of date, or a protected store has files that none covers.
    Unprotected,
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Damaged => "damaged",
            Self::Missing => "missing",
            Self::Extra => "extra",
            Self::Unchecked => "unchecked",
            Self::Unfinished => "unfinished",
            Self::Unwritten => "unwritten",
            Self::Unprotected => "unprotected",
        })
    }
}

/// One thing that is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// Its class.
    pub problem: Problem,
    /// The file concerned; empty for a pack that was opened from a reader.
    pub path: PathBuf,
    /// What is wrong, in words.
    pub message: String,
    /// The blocks concerned, where they are known.
    pub damage: Option<Damage>,
    /// The members of a pack, or the originals of a batch, that it costs.
    pub members: Vec<MemberLoss>,
    /// What recovery files can do about it, if there are any for it.
    pub repair: Option<Prospect>,
}

/// Bytes that a file has lost.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemberLoss {
    /// The file's path from the top of the pack, or of the batch if it is part of one.
    pub path: PathBuf,
    /// Its length.
    pub size: u64,
    /// The bytes of it that are lost.
    pub lost: Range<u64>,
}

impl Finding {
    pub(crate) fn new(problem: Problem, path: impl Into<PathBuf>, message: impl AsRef<str>) -> Self {
        // The class says that already.
        let message = message.as_ref().replacen("damaged: ", "", 1);
        Self { problem, path: path.into(), message, damage: None, members: Vec::new(), repair: None }
    }

    /// Whether [`Engine::repair`](crate::Engine::repair) puts it right.
    #[must_use]
    pub fn is_repairable(&self) -> bool {
        self.repair.as_ref().is_some_and(|prospect| prospect.is_repairable)
    }

    /// Leaves out the members that `keeps` does not want, and says whether the finding still matters.
    pub(crate) fn keep_members(&mut self, keeps: impl Fn(&Path) -> bool) -> bool {
        let had_none = self.members.is_empty();
        self.members.retain(|member| keeps(&member.path));
        had_none || !self.members.is_empty()
    }

    pub(crate) fn of_error(error: &Error) -> Self {
        let problem = match error.kind() {
            ErrorKind::Damaged | ErrorKind::NotAnArchive => Problem::Damaged,
            _ if error.io_error().is_some_and(|io| io.kind() == std::io::ErrorKind::NotFound) => {
                Problem::Missing
            }
            _ => Problem::Unchecked,
        };
        Self::new(problem, error.path().unwrap_or(Path::new("")), error.message())
    }

    pub(crate) fn of_damage(damage: Damage) -> Self {
        let finding = Self::new(Problem::Damaged, "", damage.to_string());
        Self { damage: Some(damage), ..finding }
    }

    /// A place in a pack's joined contents would mean nothing to the reader, so members are counted instead.
    pub(crate) fn in_pack(damage: Damage, members: Vec<MemberLoss>) -> Self {
        let message = match members.len() {
            0 => format!("{}; no member is affected", damage.summary()),
            1 => format!("{}; 1 member is affected", damage.summary()),
            count => format!("{}; {count} members are affected", damage.summary()),
        };
        Self { damage: Some(damage), members, ..Self::new(Problem::Damaged, "", message) }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}: {}", display_path(&self.path), self.problem, self.message)
    }
}

impl fmt::Display for MemberLoss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&display_path(&self.path))?;
        if self.lost == (0..self.size) {
            Ok(())
        } else {
            write!(f, " (bytes {:?} of {})", self.lost, self.size)
        }
    }
}
