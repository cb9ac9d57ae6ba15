//! Recovery files in the PAR2 standard, which bring back what a bad sector or a slip has cost.
//!
//! [`Engine::protect`](crate::Engine::protect) writes them: `FILE.par2` beside a file, and sets under `recovery/`
//! in a batch's store. An engine [with a redundancy](crate::Engine::with_redundancy) writes them as it compresses.
//! [`Engine::repair`](crate::Engine::repair) uses them, and [verification](crate::verify) gives each finding its
//! [`Prospect`].
//!
//! A repair takes two steps. `diagnose` only reads, and gives a `plan`: what is wrong, and what would mend it.
//! Verification and a dry run report that plan. `mend` carries it out, and is the only code that replaces a file; it
//! keeps whatever it replaces. Below them, `cover` is the sets of a store.
//!
//! ```
//! use filterchain::recovery::{ProtectOptions, RepairOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("page.fc");
//! let (engine, archive) = (filterchain::Engine::new(), filterchain::compress(b"Chapter the first.\n", "auto")?);
//! std::fs::write(&path, &archive)?;
//! assert!(engine.protect(&path, &ProtectOptions::default(), &())?.failures.is_empty());
//!
//! std::fs::write(&path, vec![0; archive.len()])?;
//! assert!(engine.repair(&path, &RepairOptions::default(), &())?.findings.is_empty());
//! assert_eq!(std::fs::read(&path)?, archive);
//! # Ok::<(), filterchain::Error>(())
//! ```

pub(crate) mod cover;
pub(crate) mod diagnose;
mod mend;
mod places;
mod plan;
pub(crate) mod protect;
pub(crate) mod repair;
mod report;

pub use crate::prospect::{Cure, Prospect, Protection};
pub use crate::redundancy::Redundancy;
pub use cover::{ProtectReport, SetTask};
pub use places::{is_protected, may_be_repaired};
pub use protect::ProtectOptions;
pub use repair::RepairOptions;
pub use report::RepairReport;
