//! Proving that archives, packs and whole trees are as they were written.
//!
//! [`Engine::verify`] finds the archives under a path and the manifests that list them. A lone archive is checked
//! against its own checksums, and one of a batch against its record too. The [`Verification`] has a [`Finding`] for
//! each thing that is wrong. This module stands on packs and the store's records, and writes nothing.
//! Where there are [recovery files](crate::recovery), it checks those too, and says what they can repair.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("page.fc");
//! let mut archive = filterchain::compress(b"Chapter the first.\n", "auto")?;
//! archive[16] ^= 1;
//! std::fs::write(&path, archive)?;
//! let checked = filterchain::Engine::new().verify(&path, filterchain::Depth::Decoded, &())?;
//! assert_eq!(checked.findings[0].problem, filterchain::verify::Problem::Damaged);
//! # Ok::<(), filterchain::Error>(())
//! ```

mod file;
mod recovery;
mod report;
mod stores;
mod tree;

use std::fs;
use std::path::Path;

pub use report::Verification;

use crate::cover::is_protected;
pub use crate::finding::{Finding, MemberLoss, Problem};
use crate::sets::{beside, is_recovery_file};
use crate::storage::refuse_url;
use crate::tree::observer::Meter;
use crate::{Depth, Engine, InFile, Observer, Result};

impl Engine {
    /// Checks an archive, a pack, a dictionary, or any folder, with the manifests that it holds or lies under. An
    /// error means that `path` itself cannot be checked; damage is a finding.
    pub fn verify(&self, path: &Path, depth: Depth, observer: &dyn Observer) -> Result<Verification> {
        refuse_url(path)?;
        let file = if is_recovery_file(path) && path.is_file() { beside::file_of(path) } else { path.into() };
        // Its recovery file still says what a missing file was.
        let is_lost = !file.exists() && (file != path || is_protected(path));
        let mut checked =
            if is_lost { Verification::default() } else { self.verify_stored(&file, depth, observer)? };
        self.add_recovery(path, &mut checked, observer)?;
        if is_lost && !path.exists() && checked.findings.is_empty() {
            fs::metadata(path).in_file(path)?;
        }
        Ok(checked)
    }

    fn verify_stored(&self, path: &Path, depth: Depth, observer: &dyn Observer) -> Result<Verification> {
        let metadata = fs::metadata(path).in_file(path)?;
        if metadata.is_dir() {
            return self.verify_tree(path, depth, observer);
        }
        let findings = self.findings_of(path, depth, &Meter::new(observer, metadata.len()))?;
        Ok(Verification { archives: 1, stored_len: metadata.len(), findings, ..Verification::default() })
    }
}
