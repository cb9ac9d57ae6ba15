//! One PAR2 set on disk. `docs/format/recovery.md` has the layout.
//!
//! A [`Draft`] reads files and writes their recovery file. A [`SetFile`] is what can still be read of one, and a
//! [`Mending`] works out from it what comes back. [`beside`] writes `FILE.par2` for a lone file, and
//! [`audit_file`] checks and repairs that pair. This module stands on the storage layer, and knows nothing of batches.

mod audit;
pub(crate) mod beside;
mod draft;
mod forgiving;
mod mending;
mod note;
mod pair;
mod set_file;

pub(crate) use audit::Audit;
pub(crate) use draft::Draft;
pub(crate) use forgiving::open_plain;
pub(crate) use mending::{Mending, Mode, is_intact, put_back};
pub(crate) use note::{Sha, sha_of};
pub(crate) use pair::audit_file;
pub(crate) use set_file::{SetFile, is_recovery_file};
