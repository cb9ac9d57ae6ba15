//! What checking recovery files finds.

use std::path::Path;

use crate::finding::{Finding, Problem};
use crate::prospect::{Prospect, Protection};

#[derive(Default)]
pub(crate) struct Audit {
    pub findings: Vec<Finding>,
    pub protection: Protection,
}

impl Audit {
    pub(crate) fn of_set(len: u64, margin: Option<i64>) -> Self {
        Self { findings: Vec::new(), protection: Protection { files: 1, len, margin } }
    }

    pub(crate) fn add(&mut self, other: Self) {
        let Protection { files, len, margin } = &mut self.protection;
        (*files, *len) = (*files + other.protection.files, *len + other.protection.len);
        *margin = margin.iter().copied().chain(other.protection.margin).min();
        self.findings.extend(other.findings);
    }

    /// `None` if there are no recovery files.
    pub(crate) fn protection(&self) -> Option<Protection> {
        Some(self.protection).filter(|it| it.files > 0)
    }

    /// Whether nothing is known to be past repair.
    pub(crate) fn is_repairable(&self) -> bool {
        self.findings.iter().flat_map(|finding| &finding.repair).all(|prospect| prospect.is_repairable)
    }
}

impl Finding {
    /// Call it before the file is put back.
    pub(crate) fn of_mismatch(path: &Path, record: &str) -> Self {
        match path.is_file() {
            true => Self::new(Problem::Damaged, path, format!("it does not match {record}")),
            false => Self::new(Problem::Missing, path, "it is not there"),
        }
    }

    pub(crate) fn with(self, prospect: Prospect) -> Self {
        Self { repair: Some(prospect), ..self }
    }
}
