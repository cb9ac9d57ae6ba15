//! What a splitter makes of a block: typed parts, and the recipe that joins them.

use std::fmt;

use crate::{MAX_BLOCK_SIZE, Raster};

/// The most that the parts of a block of `len` bytes may hold together.
#[must_use]
pub fn parts_limit(len: usize) -> usize {
    len.saturating_mul(256).saturating_add(1 << 20).min(MAX_BLOCK_SIZE)
}

/// What a part of a block holds. Displays as its name in lower case.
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
    /// What a splitter left as it was. Those that have not had their turn may take it apart further.
    Remainder,
    /// Files that were found inside another. Any splitter may take them apart.
    Nested,
    /// Rows of pixels, laid out as the part's [`Raster`] says.
    Pixels,
}

impl PartKind {
    /// Every kind, by its number in the format.
    pub(crate) const ALL: [Self; 10] = [
        Self::Wrapping,
        Self::Text,
        Self::Markup,
        Self::Data,
        Self::Utf16,
        Self::Binary,
        Self::Packed,
        Self::Remainder,
        Self::Nested,
        Self::Pixels,
    ];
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

/// Content of one kind, which gets a chain and a dictionary of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    /// What it holds.
    pub kind: PartKind,
    /// The layout of pixels, and `None` for every other kind.
    pub raster: Option<Raster>,
    /// The content.
    pub bytes: Vec<u8>,
}

impl Part {
    /// A part of a kind that has no parameters.
    #[must_use]
    pub fn new(kind: PartKind, bytes: Vec<u8>) -> Self {
        Self { kind, raster: None, bytes }
    }

    /// Whole rows of pixels.
    #[must_use]
    pub fn pixels(raster: Raster, bytes: Vec<u8>) -> Self {
        Self { kind: PartKind::Pixels, raster: Some(raster), bytes }
    }
}

/// A block, taken apart.
#[derive(Debug, Default)]
pub struct Split {
    /// The deflate streams that were opened. It is only for reports.
    pub streams: StreamCounts,
    /// How to put the parts together. It is stored as it is.
    pub recipe: Vec<u8>,
    /// At most [`Self::MAX_PARTS`]. They come back in the same order.
    pub parts: Vec<Part>,
}

impl Split {
    /// The most parts.
    pub const MAX_PARTS: usize = 65_535;

    /// The bytes of all parts.
    #[must_use]
    pub fn parts_len(&self) -> usize {
        self.parts.iter().map(|part| part.bytes.len()).sum()
    }
}
