//! Proving that archives, packs and whole trees are as they were written.
//!
//! [`Engine::verify`](crate::Engine::verify) finds the archives under a path and the manifests that list them.
//! A lone archive is checked against its own checksums, and one of a batch against its record too. The
//! [`Verification`] has a [`Finding`] for each thing that is wrong. This module writes nothing.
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

mod outlook;
mod report;
mod stores;
mod tree;
mod verifier;

pub use report::Verification;
pub use verifier::Verifier;

pub use crate::finding::{Finding, MemberLoss, Problem};
