//! Turns a row into questions, for the encoder and the decoder alike.
//!
//! Where the pixels just above have the colour of the last one, a question covers a whole span. Elsewhere, and
//! at the end of the search for a change in a span, each pixel is a question.

use filterchain_core::StageError;

use super::coder::Chance;
use super::lanes::Lanes;
use super::matches::Matches;
use super::network::{Judge, Question};
use super::page::{Page, Place};
use super::surroundings::{PixelModel, STRIDE, SpanModel};

const LONGEST_SPAN: usize = 8 * STRIDE;
/// A span that holds a change is searched in strides, then in pieces of this length, and then pixel by pixel.
const PIECE: usize = 8;

/// `KNOWN` says whether the rows are given, as they are to an encoder.
pub(super) struct Scan<const KNOWN: bool, const MATCHES: bool> {
    pub page: Page,
    pixels: PixelModel,
    spans: SpanModel,
    matches: Matches,
    /// The chance that a row repeats the one above, for each value of `repeats`.
    repeat_chances: [Chance<4>; 8],
    /// Whether each of the last three rows did.
    repeats: usize,
}

impl<const KNOWN: bool, const MATCHES: bool> Scan<KNOWN, MATCHES> {
    pub fn new(width: usize, height: usize) -> Result<Self, StageError> {
        Ok(Self {
            page: Page::new(width),
            pixels: PixelModel::new(),
            spans: SpanModel::default(),
            matches: if MATCHES { Matches::new(width, height)? } else { Matches::default() },
            repeat_chances: Default::default(),
            repeats: 0,
        })
    }

    /// Codes the page's current row, which is then the one above.
    #[inline(always)]
    pub fn row<L: Lanes>(&mut self, judge: &mut impl Judge) {
        let chance = &mut self.repeat_chances[self.repeats];
        let repeats = judge.flag(chance.0, KNOWN && self.page.row(0) == self.page.row(1));
        chance.learn(repeats);
        self.repeats = (2 * self.repeats + usize::from(repeats)) % 8;
        if repeats {
            self.page.repeat_row();
        } else {
            self.fresh_row::<L>(judge);
        }
        self.page.next_row::<L>();
        if MATCHES {
            self.matches.next_row(&self.page);
        }
    }

    #[inline(always)]
    fn fresh_row<L: Lanes>(&mut self, judge: &mut impl Judge) {
        self.page.mark_busy();
        self.spans.start_row();
        self.pixels.look_above::<L>(&self.page, 0);
        let mut place = Place { x: 0, left: 0 };
        while place.x < self.page.width {
            if self.page.busy(place, 0) >> 63 == 0 {
                let len = self.span_len(place);
                self.pixels.look_above::<L>(&self.page, place.x + len);
                let changes = self.ask_span::<L>(judge, place, len, 0);
                self.spans.learn(changes);
                if changes {
                    self.find_change::<L>(judge, &mut place, len);
                } else {
                    self.pass(&mut place, len);
                }
            } else if MATCHES && self.matches.copy::<L, KNOWN>(judge, &self.page, &mut place) {
                self.pixels.look_above::<L>(&self.page, place.x);
            } else {
                let pixel = self.ask_pixel::<L>(judge, place, 0);
                place.push(pixel.into(), 1);
            }
            self.write(place);
        }
        if MATCHES {
            self.matches.check_guesses(&self.page);
        }
    }

    #[inline(always)]
    fn write(&mut self, place: Place) {
        if !KNOWN {
            self.page.write(place);
        }
    }

    #[inline(always)]
    fn pass(&mut self, place: &mut Place, mut len: usize) {
        while !KNOWN && len > STRIDE {
            place.pass(STRIDE);
            self.write(*place);
            len -= STRIDE;
        }
        place.pass(len);
    }

    /// Goes past the first pixel that changes the colour, which is one of the next `within`.
    #[inline(always)]
    fn find_change<L: Lanes>(&mut self, judge: &mut impl Judge, place: &mut Place, mut within: usize) {
        while within > PIECE {
            let len = if within > STRIDE { STRIDE } else { PIECE };
            if self.ask_span::<L>(judge, *place, len, within) {
                within = len;
            } else {
                place.pass(len);
                self.write(*place);
                within -= len;
            }
        }
        self.pixels.look_above::<L>(&self.page, place.x);
        while within > 1 && self.ask_pixel::<L>(judge, *place, within) == place.on_ink() {
            place.pass(1);
            within -= 1;
        }
        place.push((!place.on_ink()).into(), 1);
        self.pixels.look_above::<L>(&self.page, place.x);
    }

    #[inline(always)]
    fn span_len(&self, place: Place) -> usize {
        let room = LONGEST_SPAN.min(self.page.width - place.x);
        let quiet = room.min(self.page.busy(place, 0).leading_zeros() as usize);
        if quiet < STRIDE {
            return quiet;
        }
        let mut len = STRIDE;
        while len + STRIDE <= room && self.page.busy(place, len) >> (64 - STRIDE) == 0 {
            len += STRIDE;
        }
        len
    }

    /// Whether the colour changes in the next `len` pixels. Unless `within` is 0, it does in that many.
    #[inline(always)]
    fn ask_span<L: Lanes>(
        &mut self,
        judge: &mut impl Judge,
        place: Place,
        len: usize,
        within: usize,
    ) -> bool {
        let head = SpanModel::head(place, len, within);
        let near = &self.spans.inputs(&self.page, place, len);
        let matched = if MATCHES { &self.matches.span_inputs::<L>(place, len)[..] } else { &[] };
        judge.ask::<L>(Question { head, near, matched }, KNOWN && self.changes_within(place, len))
    }

    #[inline(always)]
    fn changes_within(&self, place: Place, len: usize) -> bool {
        let differing = |passed: usize| self.page.ahead(place.x + passed) ^ place.colour();
        if len <= STRIDE {
            return differing(0) >> (64 - len) != 0;
        }
        (0..len / STRIDE).any(|stride| differing(stride * STRIDE) >> (64 - STRIDE) != 0)
    }

    #[inline(always)]
    fn ask_pixel<L: Lanes>(&mut self, judge: &mut impl Judge, place: Place, within: usize) -> bool {
        let matched = if MATCHES { &self.matches.pixel_inputs::<L>(&self.page, place)[..] } else { &[] };
        let view = self.pixels.view::<L>(&self.page, place);
        let question = Question { head: view.head(within), near: &view.inputs, matched };
        let pixel = judge.ask::<L>(question, KNOWN && self.page.ahead(place.x) >> 63 == 1);
        self.pixels.learn(&view, pixel);
        pixel
    }
}
