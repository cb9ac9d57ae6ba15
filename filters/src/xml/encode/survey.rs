//! The first pass: what each column holds, and so how to code it.

use std::convert::Infallible;

use super::columns::{Columns, Event};
use super::numerals::{Numeral, Numerals};
use super::text::LineBreakVote;
use crate::xml::field::Notation;

/// A run of up to this many numerals may have a field for each: four corners, say.
const MAX_TUPLE: usize = 8;
const MAX_RUNS: usize = 24;
const MAX_PATTERNS: usize = 200;
/// Anything rarer is cheaper spelled out than described.
const MIN_COUNT: usize = 3;
/// Longer content is text however rare it is: a page may have one region, which repeats all its lines.
const MAX_RARE_CONTENT: usize = 64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    /// The value becomes part of a piece as it is.
    #[default]
    Literal,
    /// The value becomes part of a piece, with its numerals taken out.
    Pattern,
    /// Each digit is a number of its own, as in confidences with one digit a letter.
    Digits,
    Text,
    String,
}

/// The numerals seen at one place in a column's values.
#[derive(Clone, Copy, Default)]
pub struct Place<'a> {
    count: usize,
    first: &'a [u8],
    varies: bool,
    pub notation: Notation,
}

impl<'a> Place<'a> {
    fn add(&mut self, numeral: &Numeral<'a>) {
        if self.count == 0 {
            (self.first, self.notation.decimals) = (numeral.spelling, numeral.decimals_len);
        }
        self.count += 1;
        self.varies = self.varies || self.first != numeral.spelling;
        self.notation = Notation {
            width: self.notation.width.max(numeral.least.width),
            scale: self.notation.scale.max(numeral.least.scale),
            decimals: self.notation.decimals.min(numeral.decimals_len),
        };
    }

    pub fn deserves_field(&self) -> bool {
        self.varies && self.count >= MIN_COUNT
    }
}

/// The numerals that follow one label.
#[derive(Default)]
pub struct Run<'a> {
    label: u32,
    pub places: [Place<'a>; MAX_TUPLE],
    /// All of its numerals together.
    pub whole: Place<'a>,
    /// Every length of the run that was seen, or-ed together; and one bit for each length.
    length_bits: usize,
    lengths: u32,
    has_comma: bool,
}

impl Run<'_> {
    /// After how many numerals the fields repeat, if this is a list rather than a tuple. `following` are
    /// the numerals after its first.
    pub fn period(&self, following: Numerals<'_>) -> Option<usize> {
        let period = 1 << self.length_bits.trailing_zeros().min(if self.has_comma { 1 } else { 2 });
        let is_list = self.lengths >> (MAX_TUPLE + 1) != 0 || self.lengths.count_ones() > 3;
        // Boxes mix with longer outlines, and are far easier to guess.
        let is_box = || 1 + following.take(MAX_TUPLE).take_while(|it| it.position > 0).count() == MAX_TUPLE;
        (is_list && !(period == 2 && is_box())).then_some(period)
    }

    fn end(&mut self, len: usize) {
        self.length_bits |= len;
        self.lengths |= 1 << len.min(31);
    }
}

#[derive(Default)]
pub struct Column<'a> {
    pub role: Role,
    pub count: usize,
    pub runs: Vec<Run<'a>>,
    is_content: bool,
    longest: usize,
    /// The distinct values, hashed without their numerals.
    patterns: Vec<u32>,
    has_many_patterns: bool,
    with_numerals: usize,
    /// How many values look like names for machines, and how many are a single character.
    codes: usize,
    glyphs: usize,
    /// For values of digits alone, one bit for each length; and the same for those that start with a zero.
    digit_lengths: u32,
    padded_lengths: u32,
    has_non_digit: bool,
}

impl<'a> Column<'a> {
    pub fn run_of(&self, numeral: &Numeral<'_>) -> Option<usize> {
        self.runs.iter().position(|run| run.label == numeral.label)
    }

    pub fn holds_glyphs(&self) -> bool {
        self.glyphs * 4 > self.count * 3
    }

    fn add(&mut self, value: &'a [u8]) {
        let Some(&first) = value.first() else { return };
        self.count += 1;
        self.longest = self.longest.max(value.len());
        let is_one_character = value[1..].iter().all(|byte| byte & 0xc0 == 0x80);
        self.glyphs += usize::from(is_one_character);
        self.has_non_digit = self.has_non_digit || !value.iter().all(u8::is_ascii_digit);
        self.digit_lengths |= 1 << value.len().min(31);
        self.padded_lengths |= u32::from(first == b'0') << value.len().min(31);
        let is_code = value.iter().any(|byte| matches!(byte, b'0'..=b'9' | b'/' | b'_' | b'#'));
        self.codes += usize::from(is_code && !(self.is_content && value.contains(&b' ')));
        if !self.has_many_patterns {
            let pattern = self.add_numerals(value);
            if !self.patterns.contains(&pattern) {
                self.patterns.push(pattern);
                self.has_many_patterns |= self.patterns.len() > MAX_PATTERNS;
            }
        }
    }

    fn add_numerals(&mut self, value: &'a [u8]) -> u32 {
        let fold = |sum: u32, bytes: &[u8]| {
            bytes
                .iter()
                .fold(sum.wrapping_add(1), |sum, &byte| sum.wrapping_mul(257).wrapping_add(byte.into()))
        };
        let (mut numerals, mut pattern) = (Numerals::new(value), 0);
        let mut current: Option<(usize, usize)> = None;
        for numeral in &mut numerals {
            if numeral.position == 0 || !numeral.lead.iter().all(|byte| matches!(byte, 0..=b' ' | b',')) {
                pattern = fold(pattern, numeral.lead);
            }
            if numeral.position == 0 {
                if let Some((run, len)) = current {
                    self.runs[run].end(len);
                }
                current = self.run_of(&numeral).or_else(|| self.add_run(numeral.label)).map(|run| (run, 0));
            }
            let Some((run, len)) = &mut current else { continue };
            *len += 1;
            let run = &mut self.runs[*run];
            run.has_comma |= numeral.position == 1 && numeral.lead.contains(&b',');
            run.whole.add(&numeral);
            if let Some(place) = run.places.get_mut(numeral.position) {
                place.add(&numeral);
            }
        }
        if let Some((run, len)) = current {
            self.runs[run].end(len);
            self.with_numerals += 1;
        }
        fold(pattern, numerals.rest)
    }

    fn add_run(&mut self, label: u32) -> Option<usize> {
        self.has_many_patterns |= self.runs.len() == MAX_RUNS;
        (!self.has_many_patterns).then(|| {
            self.runs.push(Run { label, ..Run::default() });
            self.runs.len() - 1
        })
    }

    fn choose_role(&self, is_prose: bool) -> Role {
        let most_patterns = if self.holds_glyphs() {
            12
        } else if self.with_numerals * 2 > self.count {
            MAX_PATTERNS
        } else {
            48
        };
        let is_regular =
            !self.has_many_patterns && self.patterns.len() <= most_patterns.min(1 + self.count / 4);
        if self.count < MIN_COUNT {
            if self.is_content && (is_prose || self.longest > MAX_RARE_CONTENT) {
                Role::Text
            } else {
                Role::Literal
            }
        } else if !self.has_non_digit
            && (self.padded_lengths.count_ones() > 2 || self.digit_lengths.count_ones() > 9)
        {
            Role::Digits
        } else if is_regular {
            Role::Pattern
        } else if self.codes * 10 > self.count * 9 || is_prose && !self.is_content {
            Role::String
        } else {
            Role::Text
        }
    }
}

pub struct Survey<'a> {
    pub columns: Vec<Column<'a>>,
    /// The usual way in which text breaks a line, with its indentation.
    pub line_break: &'a [u8],
}

impl<'a> Survey<'a> {
    pub fn of(block: &'a [u8], walker: &mut Columns<'a>, is_prose: bool) -> Self {
        let (mut columns, mut vote) = (Vec::new(), LineBreakVote::default());
        let mut add = |column: usize, value, is_content| {
            if column == columns.len() {
                columns.push(Column { is_content, ..Column::default() });
            }
            Column::add(&mut columns[column], value);
        };
        let Ok(()) = walker.walk::<Infallible>(block, |event| {
            match event {
                Event::Content { column, value } => {
                    add(column, value, true);
                    vote.count(value);
                }
                Event::Start { attributes, columns, .. } => {
                    attributes
                        .iter()
                        .zip(columns)
                        .for_each(|(attribute, &column)| add(column, attribute.value, false));
                }
                _ => {}
            }
            Ok(())
        });
        for column in &mut columns {
            column.role = column.choose_role(is_prose);
        }
        Self { columns, line_break: vote.leader }
    }
}
