//! Searching archives, packs and stores, with nothing written to the disk.
//!
//! [`Engine::grep`](crate::Engine::grep) makes a job of each archive, pack or plain file. Each original in it is turned
//! into lines of UTF-8, and a searcher tries those against the patterns. What it has [`Found`] waits its turn, so
//! the order is the same for any number of threads.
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

mod eight_bit;
mod found;
mod jobs;
mod matcher;
mod options;
mod order;
mod pattern;
pub(crate) mod search;
mod searcher;
mod text;
mod trie;
mod utf16;

pub use found::{Found, Line, Original, Searched};
pub use options::GrepOptions;
