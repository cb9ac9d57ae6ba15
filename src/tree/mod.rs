//! What packs, batches and verification share: reading a folder, hashing, choosing chains, and spreading and
//! following the work.

pub(crate) mod choice;
pub(crate) mod chooser;
pub(crate) mod digest;
pub(crate) mod item;
pub(crate) mod observer;
pub(crate) mod parallel;
pub(crate) mod selection;
