//! Stages that take a block apart, so that each kind of content gets a chain of its own.
//!
//! A writer shows its input to a [`Cutter`], which says where each block ends. A worker turns the block into a
//! [`Split`] and compresses the parts. To restore it, the [`Splitter`] joins them, and needs no other block.

use std::fmt;

use super::{DecodeContext, Split, StageError};

/// What a stage does in place of encoding and decoding, when it may have its parts compressed.
pub trait Splitter {
    /// Starts on an input whose blocks have at most `block_size` bytes.
    fn cutter(&self, block_size: usize) -> Box<dyn Cutter>;

    /// Puts a block together in `output`, which starts empty. `split` may be hostile.
    fn join(
        &self,
        split: &Split,
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError>;
}

/// Sees all of an input in order, on one thread, and so should be quick.
pub trait Cutter: Send + Sync {
    /// Takes the next block from the start of `bytes`. The writer may ask again with fewer bytes, and goes on with
    /// [`Cut::next`].
    fn cut(&self, bytes: &[u8], ahead: &dyn Lookahead) -> Result<Cut, StageError>;

    /// Whether it is in the middle of something that began in an earlier block.
    fn is_midway(&self) -> bool;

    /// Whether `bytes` start in something of its own, so that it should have the block before the others.
    fn goes_first(&self, _bytes: &[u8]) -> bool {
        self.is_midway()
    }
}

/// The input beyond the bytes that a [`Cutter`] is given.
pub trait Lookahead {
    /// Up to `len` bytes from `offset`, counted from the start of the block. Only a file can be read far past the
    /// block's end; a pipe gives fewer bytes, or none.
    fn read(&self, offset: u64, len: usize) -> Vec<u8>;

    /// Whether the input ends with the bytes given.
    fn is_last(&self) -> bool;
}

/// The [`Lookahead`] of an input that is all in these bytes.
#[derive(Clone, Copy, Debug)]
pub struct NothingAhead<'a>(pub &'a [u8]);

impl Lookahead for NothingAhead<'_> {
    fn read(&self, offset: u64, len: usize) -> Vec<u8> {
        let rest = usize::try_from(offset).ok().and_then(|at| self.0.get(at..)).unwrap_or_default();
        rest[..len.min(rest.len())].to_vec()
    }

    fn is_last(&self) -> bool {
        true
    }
}

/// Takes apart the block that it is given, or declines. The block may be longer than the cut, and the rest is then
/// plain bytes.
pub type SplitJob = Box<dyn FnOnce(&[u8]) -> Result<Option<Split>, StageError> + Send>;

/// One block, as a [`Cutter`] sees it.
pub struct Cut {
    /// Its length: at least 1, if there were any bytes.
    pub len: usize,
    /// The bytes that working on it involves.
    pub weight: usize,
    /// The rest of the work, unless there is nothing to take apart.
    pub split: Option<SplitJob>,
    /// The cutter for the block that follows.
    pub next: Box<dyn Cutter>,
}

impl fmt::Debug for Cut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cut").field("len", &self.len).field("weight", &self.weight).finish_non_exhaustive()
    }
}
