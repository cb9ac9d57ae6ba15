//! The inputs that come from the pixels around a question, and from what followed the like before.

use super::counts::{Counts, Slot, hash};
use super::inputs::{PIXEL, SPAN};
use super::lanes::Lanes;
use super::page::{Page, Place, gather};

/// A span that is longer than this is a multiple of it.
pub(super) const STRIDE: usize = 32;

/// The first head for a pixel in a span that holds a change, and the first for a span.
const SEARCH_HEADS: usize = 128;
const SPAN_HEADS: usize = 144;

pub(super) struct PixelModel {
    /// For contexts of 19 pixels, and of 58.
    small: Counts<1024>,
    large: Counts<8192>,
    /// The hashes of what is above the next pixel.
    hashes: [u64; 2],
    /// The last eight answers for each arrangement of the ten nearest pixels.
    recent: Box<[u8; 1024]>,
}

/// What is around one pixel.
pub(super) struct View {
    pub inputs: [usize; 10],
    nearest: usize,
    small: Slot,
    large: Slot,
}

impl View {
    #[inline(always)]
    pub fn head(&self, within: usize) -> usize {
        if within == 0 { self.nearest % 128 } else { SEARCH_HEADS + within % 8 * 2 + self.nearest % 2 }
    }
}

impl PixelModel {
    pub fn new() -> Self {
        Self { small: Counts::new(), large: Counts::new(), hashes: [0; 2], recent: Box::new([0; 1024]) }
    }

    /// Gets ready for the pixel at `x`. That is done a question early, so that its counts are in the cache.
    #[inline(always)]
    pub fn look_above<L: Lanes>(&mut self, page: &Page, x: usize) {
        let above = page.around(x);
        let small = hash([above.four(-3) & 0x0007_0007_0003_0001 | (above.four(1) & 0x0001_0003_0007) << 8]);
        let large = hash([
            above.four(-6) & 0x001f_000f_0007_0003 | (above.four(2) & 0x0003_000f_001f_001f) << 8,
            above.four(-2) & 0x003f_003f_003f_001f,
        ]);
        self.small.prefetch::<L>(small);
        self.large.prefetch::<L>(large);
        self.hashes = [small, large];
    }

    /// `place` is where `look_above` has looked. It then looks above the next one.
    #[inline(always)]
    pub fn view<L: Lanes>(&mut self, page: &Page, place: Place) -> View {
        let left = place.left as usize;
        let small = self.small.find(self.hashes[0], left & 15);
        let large = self.large.find(self.hashes[1], left & 31);
        self.look_above::<L>(page, place.x + 1);
        let above = page.around(place.x);
        let nearest = above.patch(-1, 4, 1, 2) << 2 | left & 3;
        let inputs = PIXEL.rows([
            above.patch(-1, 3, 3, 3),
            above.patch(2, 3, 1, 3),
            above.patch(-4, 3, 2, 3),
            above.patch(4, 4, 1, 2) << 1 | above.column(0) & 1,
            above.patch(-5, 4, 1, 1) << 6 | left >> 1 & 63,
            nearest,
            above.column(0) >> 3 & 1023,
            usize::from(self.recent[nearest]),
            small.record,
            large.record,
        ]);
        View { inputs, nearest, small, large }
    }

    #[inline(always)]
    pub fn learn(&mut self, view: &View, pixel: bool) {
        self.small.count(view.small, pixel);
        self.large.count(view.large, pixel);
        self.recent[view.nearest] = self.recent[view.nearest] << 1 | u8::from(pixel);
    }
}

/// Marks begin together, at the top of a line of text. This follows how often they have of late.
#[derive(Default)]
pub(super) struct SpanModel {
    /// Up to 511. It rises with each span in this row that holds a change, and decays with the others.
    activity: usize,
    /// How many spans held one, up to 7, in this row and in the last that had questions.
    changes: [usize; 2],
}

/// The number of binary digits.
#[inline(always)]
fn digits(value: usize) -> usize {
    (usize::BITS - value.leading_zeros()) as usize
}

/// How many rows, up to 15, are clear above four columns.
#[inline(always)]
fn clearance(four: u64) -> usize {
    let two = four | four >> 32;
    (two | two >> 16 | 1 << 15).trailing_zeros() as usize
}

impl SpanModel {
    #[inline(always)]
    pub fn start_row(&mut self) {
        *self = Self { activity: 0, changes: [0, self.changes[0]] };
    }

    #[inline(always)]
    pub fn head(place: Place, len: usize, within: usize) -> usize {
        let search = digits(within.saturating_sub(1) / 8).min(3);
        SPAN_HEADS + (search * 2 + usize::from(place.on_ink())) * 8 + digits(len - 1).min(7)
    }

    #[inline(always)]
    pub fn inputs(&self, page: &Page, place: Place, len: usize) -> [usize; 5] {
        let colour = place.colour();
        let ink = usize::from(place.on_ink());
        let start = page.around(place.x);
        let end = page.around(place.x + len);
        let run = digits(((place.left ^ colour) | 1 << 32).trailing_zeros() as usize);
        let size = (len - 1).min(24 + (len - 1) / STRIDE);
        SPAN.rows([
            (size * 4 + digits(self.changes[0])) * 4 + digits(self.changes[1]),
            gather(end.four(1) ^ colour, 3, 3) * 2 + ink,
            gather(start.four(-4) ^ colour, 3, 3),
            (clearance(start.four(0) ^ colour) * 16 + clearance(end.four(-3) ^ colour)) * 2 + ink,
            (self.activity / 16 * 8 + run) * 2 + ink,
        ])
    }

    #[inline(always)]
    pub fn learn(&mut self, changes: bool) {
        if changes {
            self.activity += (511 - self.activity) / 4;
            self.changes[0] = 7.min(self.changes[0] + 1);
        } else {
            self.activity -= self.activity.div_ceil(16);
        }
    }
}
