//! Choosing the pieces of one block, and its end.

mod ends;
mod gaps;

use std::ops::Range;
use std::sync::Arc;

use filterchain_core::StageError;

use super::Known;
use super::bands::Progress;
use crate::chunks;
use crate::open::{Opened, Span};
use crate::picture::{Cell, Compression, Picture};
use crate::split::Work;
use crate::strips::Scheme;

/// The pixels of a block, in block sizes. A picture that has more is cut into bands of one block size.
const ROOM: usize = 2;
/// The same if the input ends with the block, so that a page of usual size stays whole.
const LAST_ROOM: usize = 5;
/// That allowance does not grow with larger blocks.
const MAX_LAST_ROOM: usize = 40 << 20;
/// Bitonal pages count for this much less, since they gain from each other's company.
const BITONAL_DISCOUNT: usize = 2;
/// Fax codes cannot be cut, so one strip may have this many bytes of pixels at any block size.
const MAX_FAX_LEN: usize = 64 << 20;
/// The pixels may be this many times the bytes that hold them, and so many more. That keeps within `parts_limit`.
const MAX_RATIO: usize = 200;
const FREE_PIXELS: usize = 800 << 10;
/// A stream is followed until it is this far past that ratio.
const MAX_BLANK_LEN: usize = 64 << 20;
/// The most strips and tiles in a block, since each takes memory however small it is.
const MAX_SPANS: usize = 1 << 16;
/// The most streams that a block tries to cut into bands.
const MAX_ATTEMPTS: usize = 8;

pub struct Plan<'a> {
    bytes: &'a [u8],
    position: u64,
    block_size: usize,
    is_last: bool,
    pub len: usize,
    pub work: Vec<Work>,
    pub pixels_len: usize,
    pub progress: Option<Progress>,
    /// The pixels, with bitonal ones discounted.
    load: usize,
    /// The end of the last span.
    taken: usize,
    attempts: usize,
}

/// Whether the block has room for more pieces.
#[derive(PartialEq)]
enum Block {
    Open,
    Ended,
}

impl<'a> Plan<'a> {
    pub fn new(bytes: &'a [u8], position: u64, block_size: usize, is_last: bool) -> Self {
        let len = bytes.len();
        let work = Vec::new();
        Self {
            bytes,
            position,
            block_size,
            is_last,
            len,
            work,
            pixels_len: 0,
            progress: None,
            load: 0,
            taken: 0,
            attempts: 0,
        }
    }

    pub fn take_pieces<'k>(
        &mut self,
        progress: Option<&Progress>,
        known: impl Iterator<Item = &'k Known>,
    ) -> Result<(), StageError> {
        if let Some(progress) = progress
            && self.take_band(progress, 0)? == Block::Ended
        {
            return Ok(());
        }
        let stretch = self.position..self.position + self.len as u64;
        let mut pieces: Vec<_> =
            known.flat_map(|known| known.pieces_in(&stretch).map(move |piece| (known, piece))).collect();
        pieces.sort_by_key(|(known, piece)| known.picture.place(*piece).start);
        for (known, piece) in pieces {
            if self.work.len() == MAX_SPANS {
                if self.may_end_at(self.taken) {
                    self.len = self.taken;
                }
                break;
            }
            let is_plain =
                known.picture.compression == Compression::None && !known.picture.predictor.has_filters();
            let block = if is_plain { self.take_rows(known, piece) } else { self.take_piece(known, piece)? };
            if block == Block::Ended {
                break;
            }
        }
        Ok(())
    }

    /// A place in the input as one in the block. It may lie past the end.
    fn local(&self, place: u64) -> usize {
        usize::try_from(place.saturating_sub(self.position)).unwrap_or(usize::MAX)
    }

    fn is_small(&self, known: &Known) -> bool {
        discounted(&known.picture, known.pixels_len) <= self.whole_room()
    }

    fn whole_room(&self) -> usize {
        let last_room =
            if self.is_last { self.block_size.saturating_mul(LAST_ROOM).min(MAX_LAST_ROOM) } else { 0 };
        self.block_size.saturating_mul(ROOM).max(last_room)
    }

    fn span(&self, picture: &Arc<Picture>, piece: usize, cell: Cell, place: Range<usize>) -> Span {
        Span { picture: Arc::clone(picture), piece, cell, block_position: self.position, place }
    }

    fn add(&mut self, work: Work, end: usize) {
        let Span { picture, cell, .. } = work.span();
        let pixels_len = picture.pixels_len(cell.rows);
        self.pixels_len += pixels_len;
        self.load += discounted(picture, pixels_len);
        self.taken = end;
        self.work.push(work);
    }

    /// Takes the whole rows that the block has of an uncompressed piece.
    fn take_rows(&mut self, known: &Known, piece: usize) -> Block {
        let picture = &known.picture;
        let place = picture.place(piece);
        let cell = picture.cell(piece);
        let row_len = picture.piece_samples().row_len(picture.piece_width as usize) as u64;
        let all_rows = ((place.end - place.start) / row_len).min(cell.rows as u64);
        let passed =
            (self.position + self.taken as u64).saturating_sub(place.start).div_ceil(row_len).min(all_rows);
        let start = self.local(place.start + passed * row_len);
        let rows = (all_rows - passed).min(self.len.saturating_sub(start) as u64 / row_len);
        let is_cut = passed + rows < all_rows && !self.is_last;
        if is_cut
            && self.end_before(known, piece, start, place.end - place.start <= self.block_size as u64 / 4)
        {
            return Block::Ended;
        }
        let end = start + (rows * row_len) as usize;
        if rows > 0 {
            let cell = Cell { top: cell.top + passed as usize, rows: rows as usize, ..cell };
            self.add(Work::Closed(self.span(picture, piece, cell, start..end)), end);
        }
        if is_cut && end < self.len && self.may_end_at(end) {
            self.len = end;
            return Block::Ended;
        }
        Block::Open
    }

    /// Takes a compressed piece, or its first band.
    fn take_piece(&mut self, known: &Known, piece: usize) -> Result<Block, StageError> {
        let picture = &known.picture;
        let place = picture.place(piece);
        let start = self.local(place.start);
        // A PNG that was found from an earlier block may well end in this one.
        let chunks_end =
            (picture.is_chunked && place.start == self.position).then(|| chunks::end(self.bytes));
        let end = chunks_end.flatten().unwrap_or(self.local(place.end));
        let cell = picture.cell(piece);
        let pixels_len = picture.pixels_len(cell.rows);

        if place.start < self.position + self.taken as u64 {
            return Ok(Block::Open);
        }
        let is_here = end <= self.len || self.is_last;
        let end = end.min(self.len);
        if is_here && is_bomb(self.pixels_len.saturating_add(pixels_len), end) {
            return Ok(Block::Open);
        }
        let room = if self.is_small(known) { self.whole_room() } else { self.block_size };
        let fits = is_here && self.load.saturating_add(discounted(picture, pixels_len)) <= room;
        if !fits && self.end_before(known, piece, start, true) {
            return Ok(Block::Ended);
        }
        let is_fax = matches!(picture.compression, Compression::Strips(Scheme::Fax { .. }));
        // A strip or a tile that is alone in its block is better whole than in bands.
        let most_whole = if is_fax { MAX_FAX_LEN } else { self.whole_room() };
        if fits || (is_here && self.load <= room && pixels_len <= most_whole) {
            self.add(Work::Closed(self.span(picture, piece, cell, start..end)), end);
            return Ok(Block::Open);
        }
        if is_fax || self.attempts == MAX_ATTEMPTS {
            return Ok(Block::Open);
        }
        self.attempts += 1;
        self.take_band(&Progress::new(Arc::clone(picture), piece), start)
    }

    fn take_band(&mut self, progress: &Progress, start: usize) -> Result<Block, StageError> {
        let Progress { picture, piece, .. } = progress;
        let end = self.local(picture.place(*piece).end);
        let span = self.span(picture, *piece, picture.cell(*piece), start..end.min(self.len));
        // Samples of a few bits grow as they become pixels.
        let widening = if picture.is_bitonal() { 1 } else { (8 / picture.samples.bits).max(1) };
        let room = (self.block_size / usize::from(widening)).max(1);
        let Some(band) = progress.band(self.bytes, span, end <= self.len || self.is_last, room)? else {
            return Ok(Block::Open);
        };
        let is_modest = |opened: &Opened| !is_bomb(picture.pixels_len(opened.span.cell.rows), band.end);
        if let Some(opened) = band.opened.filter(is_modest) {
            self.add(Work::Open(opened.into()), band.end);
        }
        self.taken = band.end;
        // Blank bands are passed over, but only so many.
        let may_go_on =
            |sequel: &Progress| !is_bomb(sequel.content_len.saturating_sub(MAX_BLANK_LEN), sequel.stored_len);
        self.progress = band.sequel.filter(may_go_on);
        if self.progress.is_none() {
            return Ok(Block::Open);
        }
        self.len = band.end;
        Ok(Block::Ended)
    }
}

fn is_bomb(pixels_len: usize, stored_len: usize) -> bool {
    pixels_len > stored_len.saturating_mul(MAX_RATIO).saturating_add(FREE_PIXELS)
}

fn discounted(picture: &Picture, pixels_len: usize) -> usize {
    if picture.is_bitonal() { pixels_len / BITONAL_DISCOUNT } else { pixels_len }
}
