//! Cutting one long compressed stream into bands that each stand alone.
//!
//! A band repeats what it needs of the one before: deflate's window, and the row that its first filter looks at.

use std::sync::Arc;

use filterchain_core::StageError;
use filterchain_filters::recode::Resume;

use crate::chunks::Next;
use crate::layout::Layout;
use crate::open::{Opened, Span, Stored, Unpacked, Zlib, sound_rows};
use crate::picture::{Cell, Compression, Picture, Predictor};
use crate::rows::filters;
use crate::strips::{Recoder, Start, first_piece};

/// How far the bands of a piece have come.
#[derive(Clone)]
pub struct Progress {
    pub picture: Arc<Picture>,
    pub piece: usize,
    /// What the bands so far took of the file, and what they made of it.
    pub stored_len: usize,
    pub content_len: usize,
    next: Next,
    deflate: Option<Resume>,
    strip: Start,
    rows: RowTracker,
}

pub struct Band {
    /// `None` if it holds no whole row.
    pub opened: Option<Opened>,
    /// Where it ends in the block.
    pub end: usize,
    /// `None` after the last.
    pub sequel: Option<Progress>,
}

impl Progress {
    pub fn new(picture: Arc<Picture>, piece: usize) -> Self {
        let rows = RowTracker::new(&picture, piece);
        Self {
            picture,
            piece,
            stored_len: 0,
            content_len: 0,
            next: Next::Header,
            deflate: None,
            strip: Start::default(),
            rows,
        }
    }

    /// Opens about `room` bytes of content from the `span`, which `has_end` if the piece does not go on after it.
    pub fn band(
        &self,
        block: &[u8],
        span: Span,
        has_end: bool,
        room: usize,
    ) -> Result<Option<Band>, StageError> {
        let stored = Stored::new(block, &span, self.next)?;
        let mut sequel = self.clone();
        let Some((unpacked, stored_len, goes_on)) = sequel.unpack(&stored.bytes, has_end, room)? else {
            return Ok(None);
        };
        let (stretches, next) = stored.stretches(stored_len);
        let Some(end) = stretches.last().map(|last| last.covered().end).filter(|_| stored_len > 0) else {
            return Ok(None);
        };
        sequel.next = next;

        let content = unpacked.content();
        let history = if let Unpacked::Zlib(zlib) = &unpacked { zlib.inflated.history() } else { 0 };
        sequel.stored_len = self.stored_len.saturating_add(stored_len);
        sequel.content_len = self.content_len.saturating_add(content.len() - history);
        let head = content.len().min(history + sequel.rows.to_row_end());
        sequel.rows.pass_over(&content[history..head]);
        let layout = sequel.rows.layout.clone();
        let primer = sequel.rows.above.clone();
        let rows = sound_rows(&layout, &content[head..], sequel.rows.left);
        sequel.rows.pass_over(&content[head..]);

        let span = Span { cell: Cell { rows, ..span.cell }, place: span.place.start..end, ..span };
        let opened = (rows > 0).then_some(Opened { span, layout, unpacked, head, primer, stretches });
        let goes_on = goes_on && sequel.rows.left > 0;
        Ok(Some(Band { opened, end, sequel: goes_on.then_some(sequel) }))
    }

    /// Also gives the stored bytes that it took, and whether the stream goes on.
    fn unpack(
        &mut self,
        stored: &[u8],
        has_end: bool,
        room: usize,
    ) -> Result<Option<(Unpacked, usize, bool)>, StageError> {
        let left = self.rows.left_in_pass();
        let is_last_band = left <= room && self.rows.later.is_empty();
        // Bands of even size keep the threads equally busy. The last takes in the stream's end.
        let limit = if is_last_band { left + 1 } else { left.div_ceil(left.div_ceil(room).max(1)) };
        match self.picture.compression {
            Compression::None => Ok(None),
            Compression::Zlib => {
                let Some(mut zlib) = Zlib::new(stored, self.deflate.as_ref(), limit)? else {
                    return Ok(None);
                };
                self.deflate = zlib.inflated.sequel.take();
                let stored_len = zlib.stored_len();
                let is_starved = zlib.inflated.content().len() - zlib.inflated.history() < limit;
                let goes_on = self.deflate.is_some() && !(is_starved && has_end);
                Ok(Some((Unpacked::Zlib(zlib.into()), stored_len, goes_on)))
            }
            Compression::Strips(scheme) => {
                let start = self.strip;
                let mut stored_len = stored.len();
                let goes_on = !(is_last_band && has_end);
                if goes_on {
                    let Some(piece) = first_piece(scheme, stored, start, limit) else {
                        return Ok(None);
                    };
                    stored_len = piece.stored_len;
                    self.strip = piece.next;
                }
                let mut content = Vec::new();
                let quirks =
                    Recoder::default().unpack(scheme, &stored[..stored_len], start, limit, &mut content);
                Ok(quirks.map(|quirks| (Unpacked::Strips { content, quirks }, stored_len, goes_on)))
            }
        }
    }
}

/// Follows the rows of a stream's content. It takes each pass of an interlaced picture as a picture of its own.
#[derive(Clone)]
struct RowTracker {
    /// That of the present pass.
    layout: Layout,
    /// The rows of this pass that are not complete.
    left: usize,
    /// The width and the rows of each later pass, the last first.
    later: Vec<(usize, usize)>,
    /// The start of the next row, as it is stored.
    partial: Vec<u8>,
    /// The last whole row of this pass without its filter, if rows have filters.
    above: Vec<u8>,
}

impl RowTracker {
    fn new(picture: &Picture, piece: usize) -> Self {
        let mut layout = Layout::of(picture);
        let mut later: Vec<_> =
            layout.passes(picture.cell(piece).rows).map(|pass| (pass.width, pass.rows)).collect();
        later.reverse();
        if layout.predictor.has_filters() {
            layout.predictor = Predictor::Filters;
        }
        let mut tracker = Self { layout, left: 0, later, partial: Vec::new(), above: Vec::new() };
        tracker.next_pass();
        tracker
    }

    fn next_pass(&mut self) {
        if let Some(pass) = self.later.pop() {
            (self.layout.width, self.left) = pass;
            self.above.clear();
        }
    }

    fn line_len(&self) -> usize {
        self.layout.line_len(self.layout.width)
    }

    fn to_row_end(&self) -> usize {
        if self.partial.is_empty() { 0 } else { self.line_len() - self.partial.len() }
    }

    fn left_in_pass(&self) -> usize {
        self.line_len().saturating_mul(self.left) - self.partial.len()
    }

    fn pass_over(&mut self, mut content: &[u8]) {
        while self.left > 0 && !content.is_empty() {
            let (start, rest) = content.split_at(content.len().min(self.line_len() - self.partial.len()));
            self.partial.extend(start);
            content = rest;
            if self.partial.len() == self.line_len() {
                self.end_row();
            }
        }
    }

    fn end_row(&mut self) {
        if self.layout.predictor.has_filters()
            && let Some((&mut filter, row)) = self.partial.split_first_mut()
        {
            self.above.resize(row.len(), 0);
            filters::undo(filter, self.layout.filter_step(), &self.above, row);
            self.above.copy_from_slice(row);
        }
        self.partial.clear();
        self.left -= 1;
        if self.left == 0 {
            self.next_pass();
        }
    }
}
