//! Recovery files in the PAR2 standard, which bring back what a bad sector or a slip has cost.
//!
//! [`Engine::protect`](crate::Engine::protect) writes them: `FILE.par2` beside a file, and sets under `recovery/`
//! in a batch's store. An engine [with a redundancy](crate::Engine::with_redundancy) writes them as it compresses.
//! [`Engine::repair`](crate::Engine::repair) uses them, and [verification](crate::verify) gives each finding its
//! [`Prospect`]. This module stands on verification and on the sets of files and stores.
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

mod protect;
mod repair;

pub use protect::ProtectOptions;
pub use repair::{RepairOptions, RepairReport};

pub use crate::cover::{ProtectReport, SetTask, is_protected, may_be_repaired};
pub use crate::prospect::{Prospect, Protection};
pub use crate::redundancy::Redundancy;
