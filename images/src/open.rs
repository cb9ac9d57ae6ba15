//! Decompressing a piece of a picture.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use filterchain_core::{StageError, memory};
use filterchain_filters::recode::{Corrections, Inflated, Resume};

use crate::chunks::{self, Next, Stretch};
use crate::join::reverse_bits;
use crate::layout::Layout;
use crate::picture::{Cell, Compression, Picture, Predictor, Samples};
use crate::rows::filters::LAST_FILTER;
use crate::strips::{Recoder, Scheme, Start};

/// Some writers compress a few bytes more than the rows hold.
const SLACK: usize = 64;

/// A piece of a picture that a block holds, or some rows of an uncompressed one.
pub struct Span {
    pub picture: Arc<Picture>,
    pub piece: usize,
    pub cell: Cell,
    /// Where the block starts in the input, and where the span is in the block.
    pub block_position: u64,
    pub place: Range<usize>,
}

/// A span, decompressed.
pub struct Opened {
    /// Its cell has the rows that were really there.
    pub span: Span,
    pub layout: Layout,
    pub unpacked: Unpacked,
    /// The bytes of the content before the first row.
    pub head: usize,
    /// The row that the first one's filter looks at, without its own filter. Empty if it looks at zeros.
    pub primer: Vec<u8>,
    pub stretches: Vec<Stretch>,
}

pub enum Unpacked {
    Plain(Vec<u8>),
    Strips { content: Vec<u8>, quirks: Vec<u8> },
    Zlib(Box<Zlib>),
}

pub struct Zlib {
    pub header: Option<[u8; 2]>,
    pub inflated: Inflated,
    pub has_checksum: bool,
    /// The job adds them.
    pub corrections: Option<Corrections>,
}

impl Unpacked {
    pub fn content(&self) -> &[u8] {
        match self {
            Self::Plain(content) | Self::Strips { content, .. } => content,
            Self::Zlib(zlib) => zlib.inflated.content(),
        }
    }
}

impl Zlib {
    /// Inflates from the stream's start, or `from` its middle.
    pub fn new(stored: &[u8], from: Option<&Resume>, limit: usize) -> Result<Option<Self>, StageError> {
        let (header, stream) = match stored.split_first_chunk() {
            _ if from.is_some() => (None, stored),
            Some((header, stream)) if header[0] & 15 == 8 => (Some(*header), stream),
            _ => return Ok(None),
        };
        let inflated = Inflated::new(stream, from.unwrap_or(&Resume::default()), limit)?;
        let checksum = || adler2::adler32_slice(inflated.content()).to_be_bytes();
        let has_checksum = from.is_none()
            && inflated.is_finished()
            && stream[inflated.stored_len()..].starts_with(&checksum());
        Ok(Some(Self { header, inflated, has_checksum, corrections: None }))
    }

    pub fn stored_len(&self) -> usize {
        self.header.map_or(0, |header| header.len())
            + self.inflated.stored_len()
            + 4 * usize::from(self.has_checksum)
    }
}

/// A span's bytes as its compression wrote them: without chunks, and with their bits in order.
pub struct Stored<'a> {
    pub bytes: Cow<'a, [u8]>,
    block: &'a [u8],
    start: usize,
    chunks: Option<Vec<Range<usize>>>,
}

impl<'a> Stored<'a> {
    pub fn new(block: &'a [u8], span: &Span, next: Next) -> Result<Self, StageError> {
        let place = span.place.clone();
        let mut bytes = Cow::Borrowed(&block[place.clone()]);
        let chunks = span.picture.is_chunked.then(|| chunks::walk(block, place.clone(), next));
        if let Some(chunks) = &chunks {
            let mut joined = Vec::new();
            memory::reserve(&mut joined, place.len())?;
            for chunk in chunks {
                joined.extend(&block[chunk.start..chunk.end.min(place.end)]);
            }
            bytes = joined.into();
        }
        if span.picture.is_reversed {
            reverse_bits(bytes.to_mut());
        }
        Ok(Self { bytes, block, start: place.start, chunks })
    }

    /// Where the first `len` bytes are in the block, and what follows them.
    pub fn stretches(&self, len: usize) -> (Vec<Stretch>, Next) {
        match &self.chunks {
            Some(chunks) => chunks::stretches(self.block, self.start, chunks, len),
            None => (vec![Stretch { data: self.start..self.start + len, is_chunk: false }], Next::Header),
        }
    }
}

impl Opened {
    /// `None` if the span holds no whole row.
    pub fn new(block: &[u8], mut span: Span, recoder: &mut Recoder) -> Result<Option<Self>, StageError> {
        let stored = Stored::new(block, &span, Next::Header)?;
        let mut layout = Layout::of(&span.picture);
        let mut stored_len = stored.bytes.len();
        let limit = content_limit(&span, &layout);
        let unpacked = match layout.compression {
            Compression::None => Unpacked::Plain(stored.bytes.to_vec()),
            Compression::Zlib => {
                let Some(zlib) = Zlib::new(&stored.bytes, None, limit)? else { return Ok(None) };
                stored_len = zlib.stored_len();
                Unpacked::Zlib(zlib.into())
            }
            Compression::Strips(scheme) => {
                let mut content = Vec::new();
                let quirks = recoder.unpack(scheme, &stored.bytes, Start::default(), limit, &mut content);
                let Some(quirks) = quirks else { return Ok(None) };
                Unpacked::Strips { content, quirks }
            }
        };
        if span.picture.are_channels_guessed {
            let with =
                |channels| Layout { samples: Samples { channels, ..layout.samples }, ..layout.clone() };
            let fits = |layout: &Layout| layout.content_len(span.cell.rows) <= unpacked.content().len();
            layout = (1..=4).rev().map(with).find(fits).unwrap_or(layout);
        }
        span.cell.rows = sound_rows(&layout, unpacked.content(), span.picture.piece_height as usize);
        let stretches = stored.stretches(stored_len).0;
        let opened = Self { span, layout, unpacked, head: 0, primer: Vec::new(), stretches };
        Ok((opened.span.cell.rows > 0).then_some(opened))
    }

    /// The content before the rows, the rows, and the rest.
    pub fn sections(&self) -> [&[u8]; 3] {
        let (head, rest) = self.unpacked.content().split_at(self.head);
        let (rows, tail) = rest.split_at(self.layout.content_len(self.span.cell.rows));
        [head, rows, tail]
    }

    pub fn stored_len(&self) -> usize {
        self.stretches.iter().map(|stretch| stretch.data.len()).sum()
    }

    /// The stretch of the block from its first byte to its last.
    pub fn covered(&self) -> Range<usize> {
        let start = self.stretches.first().map_or(0, |first| first.covered().start);
        start..self.stretches.last().map_or(0, |last| last.covered().end)
    }
}

/// The most that a span may decompress to.
fn content_limit(span: &Span, layout: &Layout) -> usize {
    if matches!(layout.compression, Compression::Strips(Scheme::Fax { .. })) {
        return layout.content_len(span.cell.rows);
    }
    // The last strip may have as many rows as the others.
    let rows = span.picture.piece_height as usize;
    let factor =
        if span.picture.are_channels_guessed { 4_usize.div_ceil(layout.samples.channels.into()) } else { 1 };
    layout.content_len(rows).saturating_mul(factor).saturating_add(SLACK)
}

/// How many rows, up to `most`, start `content` and have a filter that exists. Interlaced rows count all or none.
pub fn sound_rows(layout: &Layout, content: &[u8], most: usize) -> usize {
    let is_sound = |line: &&[u8]| !layout.predictor.has_filters() || line[0] <= LAST_FILTER;
    let count = |content: &[u8], width, rows| {
        content.chunks_exact(layout.line_len(width)).take(rows).take_while(is_sound).count()
    };
    if layout.predictor != Predictor::InterlacedFilters {
        return count(content, layout.width, most);
    }
    let mut rest = content;
    for pass in layout.passes(most) {
        if count(rest, pass.width, pass.rows) < pass.rows {
            return 0;
        }
        rest = &rest[pass.rows * layout.line_len(pass.width)..];
    }
    most
}
