//! One PAR2 set on disk. `docs/format/recovery.md` has the layout.
//!
//! A [`Draft`] reads files and writes their recovery file. A [`SetFile`] is what can still be read of one, and a
//! [`Solver`] works out from it what comes back. [`beside`] writes `FILE.par2` for a lone file. This module knows
//! nothing of batches.

pub(crate) mod beside;
mod draft;
mod forgiving;
mod note;
mod set_file;
mod solver;

pub(crate) use draft::Draft;
pub(crate) use forgiving::{Forgiving, have_same_bytes, open_plain};
pub(crate) use note::{Sha, sha_of};
pub(crate) use set_file::{SetFile, is_recovery_file};
pub(crate) use solver::{Solver, Source};
