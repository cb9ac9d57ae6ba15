//! Searching archives, packs and stores, with nothing written to the disk.
//!
//! [`Engine::grep`](crate::Engine::grep) makes a job of each archive or pack. A job decodes its files into a
//! searcher, which cuts them into lines and tries each. What it has [`Found`] waits its turn, so the order is the
//! same for any number of threads. This module stands on [`collection`](crate::collection).
//!
//! ```
//! use filterchain::grep::{Found, GrepOptions};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("page.txt.fc");
//! std::fs::write(&path, filterchain::compress(b"Chapter the first.\nIt rained.\n", "auto")?)?;
//! let mut numbers = Vec::new();
//! filterchain::Engine::new().grep(&[path], &GrepOptions::new(["rain(ed|s)"]), |found| {
//!     if let Found::Line(line) = found {
//!         numbers.push(line.number);
//!     }
//!     Ok(())
//! })?;
//! assert_eq!(numbers, [2]);
//! # Ok::<(), filterchain::Error>(())
//! ```

mod found;
mod jobs;
mod matcher;
mod order;
mod searcher;
mod utf16;

pub use found::{Found, Line, Original, Searched};
pub use matcher::GrepOptions;
