//! Proving that archives, packs and whole trees are as they were written.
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

mod finding;
mod stores;
mod tree;

use std::fs::{self, File};
use std::path::Path;

pub use finding::{Finding, MemberLoss, Problem};

use crate::files::streams::seekable;
use crate::tree::observer::Meter;
use crate::{Content, Depth, Engine, ErrorKind, InFile, Observer, Result};

/// The outcome of [`Engine::verify`]. All is well only if there are no `findings`.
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
}

impl Engine {
    /// Checks an archive, a pack, or any folder, with the manifests that it holds or lies under. It writes nothing. An error
    /// means that `path` itself cannot be checked; damage is a finding.
    pub fn verify(&self, path: &Path, depth: Depth, observer: &dyn Observer) -> Result<Verification> {
        let metadata = fs::metadata(path).in_file(path)?;
        if metadata.is_dir() {
            return self.verify_tree(path, depth, observer);
        }
        let findings = self.findings_of(path, depth, &Meter::new(observer, metadata.len()))?;
        Ok(Verification { archives: 1, stored_len: metadata.len(), has_manifest: false, findings })
    }

    /// What the checksums inside one archive or pack show.
    fn findings_of(&self, path: &Path, depth: Depth, meter: &Meter<'_>) -> Result<Vec<Finding>> {
        let engine = self.clone().near(path);
        let check = || {
            let mut archive = engine.open(meter.around(seekable(File::open(path)?)?))?;
            let damage = archive.check(depth)?;
            if archive.layout().content() == Content::Pack {
                return match engine.read_pack(archive) {
                    Ok(pack) => Ok(pack.findings(damage)),
                    Err(error) if error.kind() != ErrorKind::Damaged => Err(error),
                    Err(error) => Ok([Finding::of_error(&error)]
                        .into_iter()
                        .chain(damage.into_iter().map(Finding::of_damage))
                        .collect()),
                };
            }
            Ok(damage.into_iter().map(Finding::of_damage).collect())
        };
        let mut findings: Vec<Finding> = match check() {
            Err(error) if meter.is_stopped() => return Err(error),
            checked => checked.unwrap_or_else(|error| vec![Finding::of_error(&error)]),
        };
        findings.iter_mut().for_each(|finding| finding.path = path.into());
        Ok(findings)
    }
}
