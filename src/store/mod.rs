//! The records in a batch's target, which batches write and verification reads.
//!
//! The `Manifest` has a `Record` for each file, pack, folder and link. New records go to the journal first, and are
//! folded into the manifest and the lists of `checksums` when a run ends. Only the holder of the `Ledger` may change
//! any of these. `mirror` says where each thing lies, and `enclosing` finds the store around a file.

pub(crate) mod checksums;
pub(crate) mod enclosing;
pub(crate) mod ledger;
pub(crate) mod manifest;
pub(crate) mod mirror;
pub(crate) mod record;
