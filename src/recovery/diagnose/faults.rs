//! What is wrong with the files of a store.

use std::collections::BTreeMap;

use crate::sets::Sha;

/// What is wrong with an entry's file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fault {
    /// With the hash that it has now, if it can be read.
    Broken(Option<Sha>),
    /// An archive that stands nowhere else in the store. A batch may have put it there, so it stays.
    Displaced,
}

/// By entry. One is taken out as soon as a step of the plan mends it.
pub(super) type Faults = BTreeMap<usize, Fault>;
