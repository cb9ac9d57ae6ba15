//! Choosing the pieces of one block, and its end.

use std::ops::Range;
use std::sync::Arc;

use filterchain_core::StageError;
use filterchain_profile::{BarePixels, Profile};

use super::Known;
use super::bands::Progress;
use crate::find::Trail;
use crate::open::Span;
use crate::picture::{Cell, Compression, Picture, Samples};
use crate::split::Work;
use crate::strips::Scheme;

/// The pixels of a block, in block sizes. A picture that has more is cut into bands of one block size.
const ROOM: usize = 2;
/// The same if the input ends with the block, so that a page of usual size stays whole; and the most that this adds up to.
const LAST_ROOM: usize = 5;
const MAX_LAST_ROOM: usize = 40 << 20;
/// Bitonal pages count for this much less, since they gain from each other's company.
const BITONAL_DISCOUNT: usize = 2;
/// Fax codes cannot be cut, so one strip may have this many bytes of pixels at any block size.
const MAX_FAX_LEN: usize = 64 << 20;
/// The pixels may be this many times the bytes that hold them, and so many more. That keeps within `parts_limit`.
const MAX_RATIO: usize = 200;
const FREE_PIXELS: usize = 800 << 10;
/// The most streams that a block tries to cut into bands, and the most gaps in which it looks for bare pixels.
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

    /// Blocks are never very short, or a file could have its bytes scanned over and over.
    fn may_end_at(&self, len: usize) -> bool {
        len > self.bytes.len() / 16 || (len > 0 && self.load > self.block_size / 2)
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
        let end = self.local(place.end);
        let cell = picture.cell(piece);
        let pixels_len = picture.pixels_len(cell.rows);
        let is_bomb = |pixels_len: usize, len: usize| {
            pixels_len > len.saturating_mul(MAX_RATIO).saturating_add(FREE_PIXELS)
        };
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
        if let Some(opened) = band.opened {
            self.add(Work::Open(opened.into()), band.end);
        }
        self.taken = band.end;
        if band.sequel.is_none() {
            return Ok(Block::Open);
        }
        self.progress = band.sequel;
        self.len = band.end;
        Ok(Block::Ended)
    }

    /// Ends the block before a piece that it cannot hold: before its picture if the next block can hold all of that,
    /// or else, if `at_piece`, before its row of tiles or before the piece itself. Returns whether it did.
    fn end_before(&mut self, known: &Known, piece: usize, start: usize, at_piece: bool) -> bool {
        let picture = &known.picture;
        let is_compact = known.extent.end - known.extent.start <= self.block_size as u64;
        let picture_start = self.local(known.extent.start);
        let cell = picture.cell(piece);
        let is_in_line = |work: &&Work| {
            let span = work.span();
            Arc::ptr_eq(&span.picture, picture) && (span.cell.plane, span.cell.top) == (cell.plane, cell.top)
        };
        let line_start = self
            .work
            .iter()
            .rev()
            .take_while(is_in_line)
            .last()
            .map_or(start, |work| work.span().place.start);
        let ends = [
            (picture_start, is_compact && self.is_small(known) && picture_start > self.bytes.len() / 16),
            (line_start, at_piece && line_start > start / 4 && self.may_end_at(line_start)),
            (start, at_piece && start <= self.len && self.may_end_at(start)),
        ];
        let Some((len, _)) = ends.into_iter().find(|&(len, is_good)| is_good && len <= self.len) else {
            return false;
        };
        self.end_at(len);
        true
    }

    /// Gives up the spans that do not end by `len`.
    fn end_at(&mut self, len: usize) {
        while let Some(work) = self.work.pop_if(|work| work.span().place.end > len) {
            let Span { picture, cell, .. } = work.span();
            self.pixels_len -= picture.pixels_len(cell.rows);
        }
        self.progress = None;
        self.len = len;
    }

    /// Through a pipe, ends the block before a TIFF's pixels if the next block will hold their directory too.
    pub fn wait_for_directories(&mut self, trails: &[&Trail]) {
        for trail in trails {
            let since = self.local(trail.since);
            let is_in_reach =
                trail.next().is_some_and(|next| next.saturating_sub(trail.since) < self.block_size as u64);
            if is_in_reach && (self.taken.max(self.bytes.len() / 64 + 1)..self.len).contains(&since) {
                self.end_at(since);
            }
        }
    }

    /// Ends the block at `start`, or as soon after it as loses nothing.
    pub fn leave_for_next_block(&mut self, start: usize) {
        let len = start.max(self.taken);
        if len < self.len {
            self.end_at(len);
        }
    }

    /// Looks for uncompressed pixels that no directory tells of, in the long gaps between the spans.
    pub fn guess_in_gaps(&mut self, trails: &[&Trail]) {
        let mut bounds = vec![0, self.len];
        bounds.extend(trails.iter().map(|trail| self.local(trail.since)).filter(|&since| since < self.len));
        bounds.extend(self.work.iter().flat_map(|work| [work.span().place.start, work.span().place.end]));
        bounds.sort_unstable();
        let is_free = |gap: &Range<usize>| {
            let next = self.work.partition_point(|work| work.span().place.end <= gap.start);
            self.work.get(next).is_none_or(|work| work.span().place.start >= gap.end)
        };
        let gaps =
            bounds.windows(2).map(|pair| pair[0]..pair[1]).filter(|gap| gap.len() >= BarePixels::LEAST_LEN);
        let gaps: Vec<_> = gaps.filter(is_free).take(MAX_ATTEMPTS).collect();
        for gap in gaps {
            let Some(BarePixels { raster, is_little_endian, place }) =
                Profile::of(&self.bytes[gap.clone()]).bare_pixels()
            else {
                continue;
            };
            let samples = Samples { channels: raster.channels() as u8, bits: raster.depth().bits() };
            let rows = place.len() / raster.row_len();
            let picture =
                Picture { is_little_endian, ..Picture::new(raster.width() as u32, rows as u32, samples) };
            let place = gap.start + place.start..gap.start + place.end;
            // The next block then starts with a whole row.
            let is_at_end = self.len - place.end < raster.row_len();
            if is_at_end && self.len == self.bytes.len() && gap.end == self.len && !self.is_last {
                self.len = place.end;
            }
            let cell = picture.cell(0);
            self.add(Work::Closed(self.span(&picture.into(), 0, cell, place.clone())), place.end);
        }
        self.work.sort_by_key(|work| work.span().place.start);
    }
}

fn discounted(picture: &Picture, pixels_len: usize) -> usize {
    if picture.is_bitonal() { pixels_len / BITONAL_DISCOUNT } else { pixels_len }
}
