//! Stages that take a block apart, so that each kind of content gets a chain of its own.
//!
//! A writer shows its input to a [`Cutter`], which says where each block ends. A worker turns the block into a
//! [`Split`] and compresses the parts. To restore it, the [`Splitter`] joins them, and needs no other block.

use std::fmt;

use super::{DecodeContext, StageError};
use crate::MAX_BLOCK_SIZE;

/// The most that the parts of a block of `len` bytes may hold together.
#[must_use]
pub fn parts_limit(len: usize) -> usize {
    len.saturating_mul(256).saturating_add(1 << 20).min(MAX_BLOCK_SIZE)
}

/// What a part of an unwrapped block holds. Displays as its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PartKind {
    /// Headers and directories.
    Wrapping,
    /// Running text.
    Text,
    /// XML and HTML.
    Markup,
    /// Other text, such as JSON, scripts and the operators of a PDF's pages.
    Data,
    /// Text in UTF-16.
    Utf16,
    /// Fonts, pixels and the like.
    Binary,
    /// What is compressed still, such as a JPEG.
    Packed,
}

impl PartKind {
    /// Every kind, by its number in the format.
    #[doc(hidden)]
    pub const ALL: [Self; 7] =
        [Self::Wrapping, Self::Text, Self::Markup, Self::Data, Self::Utf16, Self::Binary, Self::Packed];
}

impl fmt::Display for PartKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// How many of the opened deflate streams of each sort start in a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamCounts {
    /// Members of zip files, which EPUB and office files are too.
    pub zip: u64,
    /// Members of gzip files.
    pub gzip: u64,
    /// zlib streams, as in PDF.
    pub zlib: u64,
}

/// A block, taken apart.
#[derive(Debug, Default)]
pub struct Split {
    /// What was opened. It is only for reports.
    pub streams: StreamCounts,
    /// How to put the parts together. It is stored as it is.
    pub recipe: Vec<u8>,
    /// The bytes of each [`PartKind`].
    pub parts: [Vec<u8>; PartKind::ALL.len()],
}

impl Split {
    /// The bytes of all parts.
    #[must_use]
    pub fn parts_len(&self) -> usize {
        self.parts.iter().map(Vec::len).sum()
    }
}

/// What a stage does in place of encoding and decoding, when it stands first in an archive's chain.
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
    /// Takes the next block from the start of `bytes`.
    fn cut(&mut self, bytes: &[u8]) -> Result<Cut, StageError>;
}

/// Takes apart the block that it is given, or declines.
pub type SplitJob = Box<dyn FnOnce(&[u8]) -> Result<Option<Split>, StageError> + Send>;

/// One block, as a [`Cutter`] sees it.
pub struct Cut {
    /// Its length: at least 1, if there were any bytes.
    pub len: usize,
    /// The bytes that working on it involves.
    pub weight: usize,
    /// The rest of the work, unless there is nothing to take apart.
    pub split: Option<SplitJob>,
}

impl Cut {
    pub(crate) fn whole(len: usize) -> Self {
        Self { len, weight: len, split: None }
    }
}

impl fmt::Debug for Cut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cut").field("len", &self.len).field("weight", &self.weight).finish_non_exhaustive()
    }
}
