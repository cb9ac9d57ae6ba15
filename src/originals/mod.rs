//! The one reader of originals, which `cat`, `unpack`, `grep`, `verify`, restoring and Python share.
//!
//! A [`Listing`] says which originals a store or folder has, and in which archive or pack each lies. A [`Reader`]
//! gives the bytes of those in one archive or pack, and holds them to the manifest's record. `contents` compares all
//! of an archive with its record, and `check` with its own checksums. None of them knows what the bytes are for, or writes to the disk.

pub(crate) mod check;
pub(crate) mod contents;
mod listing;
mod reader;

pub(crate) use listing::{Entry, Listing, Place, original_of};
pub(crate) use reader::Reader;
