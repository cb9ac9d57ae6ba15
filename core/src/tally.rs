//! Counting work when it is done, which may be long after its bytes were read.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

/// The input bytes of the blocks that a writer or reader has finished. Clones share one count.
#[derive(Clone, Debug, Default)]
pub struct Tally(Arc<AtomicI64>);

impl Tally {
    pub(crate) fn add(&self, bytes: u64) {
        self.0.fetch_add(bytes.cast_signed(), Relaxed);
    }

    /// Leaves out this many of the bytes to come.
    pub fn discount(&self, bytes: u64) {
        self.0.fetch_sub(bytes.cast_signed(), Relaxed);
    }

    /// The bytes since the last call.
    #[must_use]
    pub fn take(&self) -> u64 {
        self.0.fetch_min(0, Relaxed).max(0).cast_unsigned()
    }
}
