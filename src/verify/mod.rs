//! Proving that archives, packs and whole trees are as they were written.
//!
//! [`Engine::verify`] finds the archives under a path and the manifests that list them. A lone archive is checked
//! against its own checksums, and one of a batch against its record too. The [`Verification`] has a [`Finding`] for
//! each thing that is wrong. This module stands on packs and the store's records, and writes nothing.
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
mod report;
mod stores;
mod tree;

use std::fs;
use std::path::Path;

pub use report::Verification;

pub use crate::finding::{Finding, MemberLoss, Problem};
use crate::storage::refuse_url;
use crate::tree::observer::Meter;
use crate::{Depth, Engine, InFile, Observer, Result};

impl Engine {
    /// Checks an archive, a pack, a dictionary, or any folder, with the manifests that it holds or lies under. An
    /// error means that `path` itself cannot be checked; damage is a finding.
    pub fn verify(&self, path: &Path, depth: Depth, observer: &dyn Observer) -> Result<Verification> {
        refuse_url(path)?;
        let metadata = fs::metadata(path).in_file(path)?;
        if metadata.is_dir() {
            return self.verify_tree(path, depth, observer);
        }
        let findings = self.findings_of(path, depth, &Meter::new(observer, metadata.len()))?;
        Ok(Verification { archives: 1, stored_len: metadata.len(), has_manifest: false, findings })
    }
}
