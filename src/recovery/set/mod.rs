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

pub(super) use draft::Draft;
pub(super) use forgiving::{Forgiving, have_same_bytes, open_plain};
pub(super) use note::{Sha, sha_of};
pub(crate) use set_file::{SetFile, is_recovery_file};
pub(super) use solver::{Solver, Source};
