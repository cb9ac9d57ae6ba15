//! What packs, batches and verification share: reading a folder, hashing, naming members, and spreading and
//! following the work.

pub(crate) mod digest;
pub(crate) mod item;
pub(crate) mod named;
pub(crate) mod observer;
pub(crate) mod parallel;
pub(crate) mod selection;
