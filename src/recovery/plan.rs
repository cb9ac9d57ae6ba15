//! What a diagnosis finds, as plain data: what is wrong, and the steps that would mend it.

use std::path::{Path, PathBuf};

use filterchain_par2::{Geometry, Member};

use super::cover::SetTask;
use crate::Error;
use crate::finding::{Finding, Problem};
use crate::prospect::{Prospect, Protection};
use crate::redundancy::Redundancy;
use crate::sets::{Sha, Source};
use crate::storage::Stamp;
use crate::tree::digest::Checksum;

#[derive(Debug, Default)]
pub(crate) struct Plan {
    /// In their order: a later one may need what an earlier one has put back.
    pub(super) steps: Vec<Step>,
    /// What no step mends.
    pub(super) left: Vec<Finding>,
    pub(super) protection: Protection,
}

#[derive(Debug)]
pub(super) struct Step {
    pub site: Site,
    /// Every file that the step replaces or removes.
    pub targets: Vec<Target>,
    pub action: Action,
}

#[derive(Clone, Debug)]
pub(super) enum Site {
    /// The folder of a file that has its recovery file beside it.
    Folder(PathBuf),
    /// The top of a store.
    Store(PathBuf),
}

#[derive(Debug)]
pub(super) struct Target {
    /// What is wrong with it, and its [`Prospect`].
    pub finding: Finding,
    /// Differs from the finding's path if the user has named a link.
    pub path: PathBuf,
    /// The file as it was diagnosed. One that has changed since is left alone.
    pub seen: Option<Stamp>,
    /// The start of the hash that its replacement must have, as far as one is recorded.
    pub hash: Vec<u8>,
}

#[derive(Debug)]
pub(super) enum Action {
    /// Works out each target from a set.
    Rebuild(Rebuild),
    /// Copies each target from a file that has its hash. The `strays` among those are then removed.
    Fetch { from: Vec<PathBuf>, strays: Vec<Finding> },
    /// Writes a list of checksums from the manifest.
    WriteList(Checksum),
    /// Writes down the redundancy that the store's sets have.
    WriteSetting(Redundancy),
    /// Writes the recovery file of this sound file again.
    WriteBeside(PathBuf, Redundancy),
    /// Writes a set of a store again, as it was.
    WriteSet(SetTask, Geometry),
    /// Brings the sets of a store up to date.
    Upkeep(Redundancy),
}

#[derive(Debug)]
pub(super) struct Rebuild {
    pub recovery_files: Vec<PathBuf>,
    /// For members whose descriptions are lost.
    pub stand_ins: Vec<(usize, Member)>,
    pub sources: Vec<Source>,
    /// The number in the set of each target.
    pub members: Vec<usize>,
}

impl Plan {
    pub(super) fn of_set(len: u64, margin: Option<i64>) -> Self {
        Self { protection: Protection { files: 1, len, margin }, ..Self::default() }
    }

    pub(super) fn of_error(error: &Error) -> Self {
        Self { left: vec![Finding::of_error(error).with(Prospect::NONE)], ..Self::default() }
    }

    pub(super) fn add(&mut self, other: Self) {
        self.protection.files += other.protection.files;
        self.protection.len += other.protection.len;
        self.protection.margin = self.protection.margin.into_iter().chain(other.protection.margin).min();
        self.steps.extend(other.steps);
        self.left.extend(other.left);
    }

    pub(super) fn add_step(&mut self, site: &Site, targets: Vec<Target>, action: Action) {
        if !targets.is_empty() {
            self.steps.push(Step { site: site.clone(), targets, action });
        }
    }

    /// `None` if there are no recovery files.
    pub(crate) fn protection(&self) -> Option<Protection> {
        Some(self.protection).filter(|it| it.files > 0)
    }

    /// All that is wrong, each with its prospect.
    pub(crate) fn into_findings(self) -> Vec<Finding> {
        self.steps.into_iter().flat_map(Step::into_findings).chain(self.left).collect()
    }
}

impl Step {
    pub(super) fn into_findings(self) -> Vec<Finding> {
        let strays = if let Action::Fetch { strays, .. } = self.action { strays } else { Vec::new() };
        self.targets.into_iter().map(|target| target.finding).chain(strays).collect()
    }
}

impl Site {
    pub(super) fn top(&self) -> &Path {
        let (Self::Folder(top) | Self::Store(top)) = self;
        top
    }
}

impl Target {
    pub(super) fn kept_as(&self) -> Option<&Path> {
        self.finding.repair.as_ref()?.kept_as.as_deref()
    }

    pub(super) fn accepts(&self, sha: &Sha) -> bool {
        sha.starts_with(&self.hash)
    }
}

impl Finding {
    pub(super) fn of_mismatch(path: &Path, record: &str) -> Self {
        match path.is_file() {
            true => Self::new(Problem::Damaged, path, format!("it does not match {record}")),
            false => Self::new(Problem::Missing, path, "it is not there"),
        }
    }

    pub(super) fn with(self, prospect: Prospect) -> Self {
        Self { repair: Some(prospect), ..self }
    }
}
