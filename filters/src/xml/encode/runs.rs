//! What the numerals in a column's values are like, and so which fields they go into.

use super::numerals::{Numeral, Numerals};
use crate::xml::notation::Notation;

/// A run of up to this many numerals may have a field for each: four corners, say.
const MAX_TUPLE: usize = 8;
/// Anything rarer is cheaper spelled out than described.
pub const MIN_COUNT: usize = 3;
/// A fraction with more digits than this is long: a float, or the rounding error of one.
const MAX_SHORT_SCALE: u8 = 6;
const MAX_FLOAT_TRIALS: u8 = 12;
/// How programs print floats, and how far the point moves: a percentage may be printed as a fraction.
const FLOAT_STYLES: [(u8, u8); 9] = [
    (Notation::DOUBLE, 0),
    (Notation::SINGLE, 0),
    (15, 0),
    (16, 0),
    (17, 0),
    (9, 0),
    (12, 0),
    (15, 2),
    (Notation::DOUBLE, 2),
];

fn float_notation(style: usize, decimals: u8) -> Notation {
    let (float, scale) = FLOAT_STYLES[style];
    Notation { width: 1, scale, decimals: decimals.min(1), float }
}

/// The numerals seen at one place in a column's values.
#[derive(Clone, Copy, Default)]
pub struct Place<'a> {
    count: usize,
    first: &'a [u8],
    varies: bool,
    /// A decimal notation that spells them all.
    widest: Notation,
    long_count: usize,
    short_scale: u8,
    /// How many long fractions were tried as floats, and how many of them each style spelled.
    float_trials: u8,
    float_votes: [u8; FLOAT_STYLES.len()],
    /// What [`Self::settle`] has chosen. `None` if the numerals are best spelled out.
    pub notation: Option<Notation>,
}

impl<'a> Place<'a> {
    fn add(&mut self, numeral: &Numeral<'a>) {
        if self.count == 0 {
            (self.first, self.widest.decimals) = (numeral.spelling, numeral.decimals_len);
        }
        self.count += 1;
        self.varies = self.varies || self.first != numeral.spelling;
        self.widest = Notation {
            width: self.widest.width.max(numeral.least.width),
            scale: self.widest.scale.max(numeral.least.scale),
            decimals: self.widest.decimals.min(numeral.decimals_len),
            float: 0,
        };
        if numeral.least.scale <= MAX_SHORT_SCALE {
            self.short_scale = self.short_scale.max(numeral.least.scale);
            return;
        }
        self.long_count += 1;
        if self.float_trials < MAX_FLOAT_TRIALS {
            self.float_trials += 1;
            for (style, votes) in self.float_votes.iter_mut().enumerate() {
                *votes += u8::from(numeral.value_in(float_notation(style, 0)).is_some());
            }
        }
    }

    fn settle(&mut self) {
        let styles = self.float_votes.into_iter().enumerate().rev();
        let style =
            styles.max_by_key(|&(_, votes)| votes).filter(|&(_, votes)| 4 * votes > 3 * self.float_trials);
        let notation = match style {
            Some((style, _)) if 4 * self.long_count > self.count => {
                float_notation(style, self.widest.decimals)
            }
            _ if 2 * self.long_count < self.count => Notation { scale: self.short_scale, ..self.widest },
            _ => self.widest,
        };
        self.notation = Some(notation).filter(|_| self.varies && self.count >= MIN_COUNT);
    }
}

/// The numerals that follow one label.
#[derive(Default)]
pub struct Run<'a> {
    pub label: u32,
    places: [Place<'a>; MAX_TUPLE],
    /// All of its numerals together.
    whole: Place<'a>,
    /// Every length of the run that was seen, or-ed together; and one bit for each length.
    length_bits: usize,
    lengths: u32,
    has_comma: bool,
}

impl<'a> Run<'a> {
    /// How many slots [`Self::slot`] tells apart.
    pub const SLOTS: usize = MAX_TUPLE + 8;

    pub fn new(label: u32) -> Self {
        Self { label, ..Self::default() }
    }

    pub fn add(&mut self, numeral: &Numeral<'a>) {
        self.has_comma |= numeral.position == 1 && numeral.lead.contains(&b',');
        self.whole.add(numeral);
        if let Some(place) = self.places.get_mut(numeral.position) {
            place.add(numeral);
        }
    }

    pub fn end(&mut self, len: usize) {
        self.length_bits |= len;
        self.lengths |= 1 << len.min(31);
    }

    pub fn settle(&mut self) {
        self.places.iter_mut().chain([&mut self.whole]).for_each(Place::settle);
    }

    /// After how many numerals the fields repeat, if this is a list rather than a tuple. `following` are
    /// the numerals after its first.
    #[inline]
    pub fn period(&self, following: &Numerals<'_>) -> Option<usize> {
        let period = 1 << self.length_bits.trailing_zeros().min(if self.has_comma { 1 } else { 2 });
        let is_list = self.lengths >> (MAX_TUPLE + 1) != 0 || self.lengths.count_ones() > 3;
        // Boxes mix with longer outlines, and are far easier to guess.
        let is_box =
            || 1 + following.clone().take(MAX_TUPLE).take_while(|it| it.position > 0).count() == MAX_TUPLE;
        (is_list && !(period == 2 && is_box())).then_some(period)
    }

    /// Which of the run's slots the numeral at `position` goes into, and the usual notation there.
    #[inline]
    pub fn slot(&self, position: usize, period: Option<usize>) -> Option<(usize, Notation)> {
        let (slot, place) = match period {
            None if position < MAX_TUPLE => (position, &self.places[position]),
            // The first point of a list follows from other lists, and the rest from the point before.
            Some(period) if period > 1 && position < period => (MAX_TUPLE + position, &self.whole),
            _ => (MAX_TUPLE + 4 + (position & (period.unwrap_or(1) - 1)), &self.whole),
        };
        Some((slot, place.notation?))
    }
}
