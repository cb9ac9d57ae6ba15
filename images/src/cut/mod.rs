//! Where blocks end. The cutter keeps the pictures that it has found until their last piece has passed.

mod bands;
mod plan;

use std::ops::Range;
use std::sync::Arc;

use filterchain_core::{Cut, Cutter, Lookahead, StageError};
use filterchain_profile::Profile;

use self::bands::Progress;
use self::plan::Plan;
use crate::find::{self, Source, Trail};
use crate::picture::{Compression, Picture};
use crate::split::split;

/// Finders may read this many bytes for each byte of input, so that no file can keep them busy.
const CREDIT_PER_BYTE: usize = 8;
/// What they may read besides.
const FREE_CREDIT: usize = 1 << 20;
const MAX_CREDIT: usize = 64 << 20;
/// Enough of a block to tell whether it starts with an image file.
const START_LEN: usize = 512;
/// The most pieces that are remembered.
const MAX_PIECES: usize = 1 << 21;
/// A picture that is stored in fewer bytes cannot pay for its part and its coder's header.
const LEAST_TONE_LEN: u64 = 1024;
const LEAST_BITONAL_LEN: u64 = 128;

/// A picture, ready to be looked up by place.
struct Known {
    picture: Arc<Picture>,
    /// The numbers of its pieces, in the order of the input.
    by_place: Vec<u32>,
    /// From its first stored byte in the input to its last.
    extent: Range<u64>,
    /// The bytes of all its pixels.
    pixels_len: usize,
}

impl Known {
    fn new(picture: Picture) -> Option<Self> {
        if !picture.is_valid() {
            return None;
        }
        let places = (0..picture.pieces.len()).map(|piece| picture.place(piece));
        let stored_len =
            places.clone().fold(0, |sum: u64, place| sum.saturating_add(place.end - place.start));
        if stored_len < if picture.is_bitonal() { LEAST_BITONAL_LEN } else { LEAST_TONE_LEN } {
            return None;
        }
        let mut by_place: Vec<u32> = (0..).take(picture.pieces.len()).collect();
        by_place.retain(|&piece| !picture.place(piece as usize).is_empty());
        by_place.sort_by_key(|&piece| picture.pieces[piece as usize].start);
        let extent = picture.place(*by_place.first()? as usize).start..places.map(|place| place.end).max()?;
        let rows =
            by_place.iter().map(|&piece| picture.cell(piece as usize).rows).fold(0, usize::saturating_add);
        Some(Self { pixels_len: picture.pixels_len(rows), picture: picture.into(), by_place, extent })
    }

    /// The pieces that have bytes in a stretch of the input.
    fn pieces_in(&self, stretch: &Range<u64>) -> impl Iterator<Item = usize> {
        let count_before =
            |at| self.by_place.partition_point(|&piece| self.picture.place(piece as usize).start < at);
        let pieces = &self.by_place[count_before(stretch.start).saturating_sub(1)..count_before(stretch.end)];
        pieces
            .iter()
            .map(|&piece| piece as usize)
            .filter(|&piece| self.picture.place(piece).end > stretch.start)
    }
}

#[derive(Clone)]
pub struct ImageCutter {
    block_size: usize,
    /// Where the next block starts in the input.
    position: u64,
    known: Vec<Arc<Known>>,
    trails: Vec<Trail>,
    /// The stream that the last block ended in.
    progress: Option<Progress>,
    /// What the finders have read beyond their share.
    debt: usize,
}

impl ImageCutter {
    pub fn new(block_size: usize) -> Self {
        Self { block_size, position: 0, known: Vec::new(), trails: Vec::new(), progress: None, debt: 0 }
    }
}

impl Cutter for ImageCutter {
    fn cut(&self, bytes: &[u8], ahead: &dyn Lookahead) -> Result<Cut, StageError> {
        let credit = (FREE_CREDIT + bytes.len().saturating_mul(CREDIT_PER_BYTE)).min(MAX_CREDIT);
        let credit = credit.saturating_sub(self.debt);
        let source = Source::new(bytes, self.position, ahead, credit);
        let found = find::find(&source, &self.trails);

        // Each goes with the place of its signature: what is found past the block's end is found again.
        let mut known: Vec<_> = self.known.iter().map(|known| (0, Arc::clone(known))).collect();
        let mut pieces: usize = self.known.iter().map(|known| known.by_place.len()).sum();
        for (at, picture) in found.pictures {
            if pieces + picture.pieces.len() <= MAX_PIECES
                && let Some(picture) = Known::new(picture)
            {
                pieces += picture.by_place.len();
                known.push((at, picture.into()));
            }
        }
        let even_lens = known.iter().filter_map(|(_, known)| known.even_band_len(self.position, bytes.len()));
        let even_len = even_lens.min().filter(|_| !ahead.is_last()).unwrap_or(bytes.len());
        let mut plan = Plan::new(&bytes[..even_len], self.position, self.block_size, ahead.is_last());
        plan.take_pieces(self.progress.as_ref(), known.iter().map(|(_, known)| &**known))?;
        let trails: Vec<_> = found.trails.iter().map(|(_, trail)| trail).collect();
        plan.wait_for_directories(&trails);
        if let Some(start) = found.unfinished {
            plan.leave_for_next_block(start);
        }
        plan.guess_in_gaps(&trails);

        let Plan { len, work, pixels_len, progress, .. } = plan;
        let position = self.position + len as u64;
        let spent = credit - source.credit();
        let next = Self {
            block_size: self.block_size,
            position,
            known: before(known, len).filter(|known| known.goes_past(position, progress.as_ref())).collect(),
            trails: before(found.trails, len).collect(),
            progress,
            debt: (self.debt + spent).saturating_sub(len.saturating_mul(CREDIT_PER_BYTE)),
        };
        let has_work = !work.is_empty();
        let job = move |block: &[u8]| split(block, work);
        Ok(Cut {
            len,
            weight: len + pixels_len,
            split: has_work.then(|| Box::new(job) as _),
            next: Box::new(next),
        })
    }

    fn is_midway(&self) -> bool {
        self.progress.is_some() || self.known.iter().any(|known| known.extent.start < self.position)
    }

    fn goes_first(&self, bytes: &[u8]) -> bool {
        let signatures = || Profile::of(&bytes[..bytes.len().min(START_LEN)]).image_signatures(true);
        self.is_midway() || signatures().first().is_some_and(|&(at, _)| at == 0)
    }
}

impl Known {
    /// For a long uncompressed picture that fills the `len` bytes from `position`, the length that divides the rest of
    /// it evenly. A short last band would leave a thread idle.
    fn even_band_len(&self, position: u64, len: usize) -> Option<usize> {
        let most = len.max(1) as u64;
        let left = self.extent.end.saturating_sub(position);
        let fills = self.extent.start < position + most / 16 && left > most;
        let is_long = self.extent.end - self.extent.start > 2 * most;
        // Each band ends with a whole row, so it falls a little short.
        let even = || left.div_ceil(left.div_ceil(most)) + most / 64;
        (fills && is_long && self.picture.compression == Compression::None).then(|| even().min(most) as usize)
    }

    /// Whether a later block may want it. A PNG's end is not known, so it lasts while its stream is followed.
    fn goes_past(&self, position: u64, progress: Option<&Progress>) -> bool {
        let is_followed = progress.is_some_and(|progress| Arc::ptr_eq(&progress.picture, &self.picture));
        self.extent.end > position
            && (!self.picture.is_chunked || self.extent.start >= position || is_followed)
    }
}

fn before<T>(found: Vec<(usize, T)>, end: usize) -> impl Iterator<Item = T> {
    found.into_iter().filter(move |(at, _)| *at < end).map(|(_, item)| item)
}
