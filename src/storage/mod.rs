//! The one layer that writes to the disk. Files, packs, batches and verification stand on it, and it knows
//! none of them.
//!
//! A file begins as a [`Staged`] one under a temporary name. Closing it, with the error checked, gives a
//! [`Closed`] one, which can be put in place. Dropped at any point before that, it leaves nothing.
//!
//! - [`OutputFile`] does this for one file, beside its target.
//! - A [`Staging`] folder does it for many, and is swept away after a kill. [`Destination`] adds to it the
//!   [`Folders`] of a tree that is restored.
//! - [`Lock`] and [`Log`] are for records that several runs share.
//! - [`Protected`] is the set of files that no output may replace, and [`clashes`] finds the names that a disk
//!   takes for one.
//! - [`safe_path`] is where a member goes whose name the system does not allow.
//! - [`SteadyFile`] reads a source, and notices if it changes meanwhile. A [`Peeker`] reads ahead in it.
//!
//! Each step is a function of `disk`, where tests can make it fail; see `faults`.

mod access;
mod attributes;
mod destination;
mod disk;
mod faults;
mod folders;
mod log;
pub(crate) mod names;
mod output;
mod peek;
mod protected;
mod safe_names;
mod scratch;
mod spelling;
mod staged;
mod staging;
#[cfg(unix)]
mod standard_input;
mod steady;
pub(crate) mod streams;
mod sync;
mod system;
mod temporary;
#[cfg(windows)]
mod windows;

pub(crate) use access::{Owners, narrowed};
pub(crate) use attributes::{Attributes, Stamp, change_time, mark_checked};
pub(crate) use destination::Destination;
pub(crate) use disk::{is_disk_failure, lookup, may_be_file, open, plain_len};
pub(crate) use folders::{Folders, add_name, check_place, make_top, remove_file, remove_folder};
pub(crate) use log::{Lock, Log};
pub use names::{partial_name, refuse_url};
pub use output::OutputFile;
pub(crate) use peek::Peeker;
pub use protected::{Protected, refuse_same_file};
pub(crate) use protected::{is_same_file, is_same_folder};
pub(crate) use safe_names::{is_renamed, safe_path};
pub(crate) use scratch::{Scratch, scratch, spool};
pub(crate) use spelling::{clash_error, clashes};
pub(crate) use staged::{Closed, Placing, Staged, already_exists, is_already_there};
pub(crate) use staging::{Staging, sweep};
pub(crate) use steady::SteadyFile;
pub use streams::open_seekable;
pub(crate) use sync::{sync_closed, sync_folders};
pub(crate) use system::{has_input, open_file_limit};
pub use temporary::{abandon_outputs, before_first_temporary};
