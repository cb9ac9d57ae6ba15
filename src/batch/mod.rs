//! A whole tree, mirrored as archives, with a manifest that proves what each holds.
//!
//! A batch can be stopped at any moment and run again, and any number of runs can share a target.
//!
//! A [`Batch`] first surveys: it compares the source with the manifest's records, and makes a [`Task`] of each file
//! or pack that is not done. Threads then compress the tasks into a staging folder, and one more commits them: it
//! takes the target's lock (the ledger), appends their records to the journal, and puts the archives in place. At
//! the end the journal is folded into the manifest. [`Engine::restore_batch`](crate::Engine::restore_batch) goes the
//! other way. This module stands on the store's records, packs and the storage layer.
//!
//! ```
//! use filterchain::batch::{Batch, BatchOptions, RestoreOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # let [scans, store, copy] = ["scans", "store", "copy"].map(|name| folder.path().join(name));
//! # std::fs::create_dir(&scans)?;
//! std::fs::write(scans.join("0001.txt"), "Chapter the first.\n")?;
//! let engine = filterchain::Engine::new();
//! let report = Batch::new(&engine, &scans, &store, BatchOptions::default())?.run(&())?;
//! assert!(report.failures.is_empty() && store.join("0001.txt.fc").exists());
//!
//! engine.restore_batch(&store, &copy, &RestoreOptions::default(), &())?;
//! assert_eq!(std::fs::read(copy.join("0001.txt"))?, b"Chapter the first.\n");
//! # Ok::<(), filterchain::Error>(())
//! ```

mod commit;
mod compress;
mod doubts;
mod freshness;
mod job;
mod late_checksums;
mod losses;
mod orphans;
mod rebuild;
mod report;
pub(crate) mod restore;
mod run;
mod source;
mod survey;

pub use job::BatchOptions;
pub use report::{BatchReport, Task};
pub use restore::RestoreOptions;
pub use run::Batch;

pub use crate::tree::digest::Checksum;
pub use crate::tree::selection::{Selection, Shard};
