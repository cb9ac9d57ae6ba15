//! The first pass over the items: what each column holds, and so how to code it.

use rustc_hash::FxHashMap;

use filterchain_profile::syntax::Syntax;

use super::identifiers::{self, Census, Found};
use super::items::{Heading, Items};
use super::numerals::Numerals;
use super::runs::{MIN_COUNT, Run};
use super::scan::hash_bytes;
use super::text::LineBreakVote;

const MAX_RUNS: usize = 24;
const MAX_SHAPES: usize = 4;
/// A column is regular if it has no more patterns than this: of glyphs, with numerals, or else.
const MAX_GLYPH_PATTERNS: usize = 12;
const MAX_PATTERNS: usize = 200;
const MAX_WORD_PATTERNS: usize = 48;
/// Longer content is text however rare it is: a page may have one region, which repeats all its lines.
const MAX_RARE_CONTENT: usize = 64;
/// Words have boxes if the block has at least this many numbers for each.
const NUMBERS_IN_A_BOX: usize = 3;
/// In a catalogue, a column whose values are on average shorter than this holds strings.
const MIN_CATALOGUE_TEXT: usize = 20;
/// After this many values of a column, only one in eight is studied.
const ALWAYS_STUDIED: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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

#[derive(Default)]
pub struct Column<'a> {
    pub role: Role,
    pub is_content: bool,
    pub runs: Vec<Run<'a>>,
    pub shapes: Vec<Census>,
    count: usize,
    /// How many values were studied. The members below count only those.
    studied: usize,
    longest: usize,
    total_len: usize,
    /// The distinct values, hashed without their numerals and identifiers.
    patterns: Vec<u32>,
    has_many_patterns: bool,
    with_numerals: usize,
    numerals: usize,
    /// How many values look like names for machines, and how many are a single character.
    codes: usize,
    glyphs: usize,
    with_escapes: usize,
    /// For values of digits alone, one bit for each length; and the same for those that start with a zero.
    digit_lengths: u32,
    padded_lengths: u32,
    has_non_digit: bool,
}

impl<'a> Column<'a> {
    #[inline]
    pub fn run_of(&self, label: u32) -> Option<usize> {
        self.runs.iter().position(|run| run.label == label)
    }

    pub fn holds_glyphs(&self) -> bool {
        self.glyphs * 4 > self.studied * 3
    }

    #[inline]
    fn add(&mut self, value: &'a [u8]) {
        self.count += usize::from(!value.is_empty());
        // The golden ratio keeps the choice from falling in step with the data.
        if !value.is_empty()
            && (self.count <= ALWAYS_STUDIED || (self.count as u32).wrapping_mul(0x9e37_79b9) >> 29 == 0)
        {
            self.study(value);
        }
    }

    fn study(&mut self, value: &'a [u8]) {
        self.studied += 1;
        (self.longest, self.total_len) = (self.longest.max(value.len()), self.total_len + value.len());
        let is_escaped = memchr::memchr_iter(b'\\', value).any(|at| value.get(at + 1) == Some(&b'u'));
        self.with_escapes += usize::from(is_escaped);
        self.glyphs +=
            usize::from(value[1..].iter().all(|byte| byte & 0xc0 == 0x80) || is_escaped && value.len() == 6);
        self.has_non_digit = self.has_non_digit || !value.iter().all(u8::is_ascii_digit);
        self.digit_lengths |= 1 << value.len().min(31);
        self.padded_lengths |= u32::from(value[0] == b'0') << value.len().min(31);
        let is_code =
            !is_escaped && value.iter().any(|byte| matches!(byte, b'0'..=b'9' | b'/' | b'_' | b'#'));
        self.codes += usize::from(
            is_code && !((self.is_content || value.len() > MAX_RARE_CONTENT) && value.contains(&b' ')),
        );

        let (mut rest, mut pattern, numerals) = (value, 0, self.numerals);
        while let Some(Found { before, shape, spelling, after }) = identifiers::find(rest) {
            if self.shapes.len() < MAX_SHAPES && self.shapes.iter().all(|census| census.shape != shape) {
                self.shapes.push(Census::new(shape));
            }
            self.shapes
                .iter_mut()
                .filter(|census| census.shape == shape)
                .for_each(|census| census.add(spelling));
            (rest, pattern) = (after, self.add_numerals(before, pattern).wrapping_add(shape.len.into()));
        }
        // An escape's digits are no numerals, and its letters would make labels.
        pattern = if is_escaped { hash_bytes(pattern, rest) } else { self.add_numerals(rest, pattern) };
        self.with_numerals += usize::from(self.numerals > numerals);
        if !self.has_many_patterns && !self.patterns.contains(&pattern) {
            self.patterns.push(pattern);
            self.has_many_patterns = self.patterns.len() > MAX_PATTERNS;
        }
    }

    /// Folds what is fixed in `value` into `pattern`.
    fn add_numerals(&mut self, value: &'a [u8], mut pattern: u32) -> u32 {
        if self.has_many_patterns {
            return pattern;
        }
        let mut numerals = Numerals::new(value);
        let mut current: Option<(usize, usize)> = None;
        for numeral in &mut numerals {
            let is_separator = |byte: &u8| matches!(byte, 0..=b' ' | b',' | b'[' | b']');
            if numeral.position == 0 || !numeral.lead.iter().all(is_separator) {
                pattern = hash_bytes(pattern, numeral.lead);
            }
            if numeral.position == 0 {
                if let Some((run, len)) = current {
                    self.runs[run].end(len);
                }
                current =
                    self.run_of(numeral.label).or_else(|| self.add_run(numeral.label)).map(|run| (run, 0));
            }
            let Some((run, len)) = &mut current else { continue };
            *len += 1;
            self.numerals += 1;
            self.runs[*run].add(&numeral);
        }
        if let Some((run, len)) = current {
            self.runs[run].end(len);
        }
        hash_bytes(pattern, numerals.rest)
    }

    fn add_run(&mut self, label: u32) -> Option<usize> {
        self.has_many_patterns |= self.runs.len() == MAX_RUNS;
        (!self.has_many_patterns).then(|| {
            self.runs.push(Run::new(label));
            self.runs.len() - 1
        })
    }

    fn choose_role(&self, is_prose: bool) -> Role {
        let most_patterns = if self.holds_glyphs() {
            MAX_GLYPH_PATTERNS
        } else if self.with_numerals * 2 > self.studied {
            MAX_PATTERNS
        } else {
            MAX_WORD_PATTERNS
        };
        let is_regular =
            !self.has_many_patterns && self.patterns.len() <= most_patterns.min(1 + self.studied / 4);
        let is_wordy = self.codes * 10 <= self.studied * 9;
        if self.count < MIN_COUNT {
            let is_long = self.longest > MAX_RARE_CONTENT && (self.is_content || is_wordy);
            if is_long || self.is_content && is_prose { Role::Text } else { Role::Literal }
        } else if !self.has_non_digit
            && (self.padded_lengths.count_ones() > 2 || self.digit_lengths.count_ones() > 9)
        {
            Role::Digits
        } else if is_regular {
            Role::Pattern
        } else if !is_wordy || is_prose && !self.is_content {
            Role::String
        } else {
            Role::Text
        }
    }

    /// About how many numbers it has.
    fn numbers(&self) -> usize {
        if self.role == Role::Pattern { self.numerals / self.studied.max(1) * self.count } else { 0 }
    }
}

pub struct Survey<'a> {
    pub columns: Vec<Column<'a>>,
    /// The usual way in which text breaks a line, with its indentation.
    pub line_break: &'a [u8],
}

impl<'a> Survey<'a> {
    pub fn of(block: &'a [u8], items: &Items, syntax: Syntax) -> Self {
        let column = |heading: &Heading| Column { is_content: heading.is_content, ..Column::default() };
        let mut columns: Vec<_> = items.headings.iter().map(column).collect();
        let mut vote = LineBreakVote::default();
        for item in &items.list {
            let Some(column) = item.column.map(|column| &mut columns[usize::from(column)]) else { continue };
            column.add(item.value(block));
            if column.is_content {
                vote.count(item.value(block));
            }
        }
        for column in &mut columns {
            column.role = column.choose_role(syntax.is_prose());
            column.runs.iter_mut().for_each(Run::settle);
        }
        choose_texts(&mut columns, &items.headings, syntax);
        Self { columns, line_break: vote.leader }
    }
}

/// Makes strings of the columns of words that would gain nothing in the text.
fn choose_texts(columns: &mut [Column<'_>], headings: &[Heading], syntax: Syntax) {
    let is_text = |column: &&mut Column<'_>| column.role == Role::Text;
    let numbers: usize = columns.iter().map(Column::numbers).sum();
    let texts: usize = columns.iter_mut().filter(is_text).map(|column| column.count).sum();
    if syntax != Syntax::Marc && numbers >= texts * NUMBERS_IN_A_BOX {
        // These are words with boxes. A second text would displace the first as the word that they describe.
        let mut most = FxHashMap::<u32, usize>::default();
        for (column, heading) in
            columns.iter().zip(headings).filter(|(it, _)| it.role == Role::Text && !it.is_content)
        {
            most.entry(heading.record)
                .and_modify(|most| *most = column.count.max(*most))
                .or_insert(column.count);
        }
        for (column, heading) in columns.iter_mut().zip(headings) {
            if column.role == Role::Text && !column.is_content && column.count < most[&heading.record] {
                column.role = Role::String;
            }
        }
    } else if !syntax.is_prose() {
        // These are catalogue records, where the column says more about a short value than the values around it.
        // A column that has nearly all the values is running text, cut into words.
        for column in columns.iter_mut().filter(is_text).filter(|it| 4 * it.count <= 3 * texts) {
            if column.total_len < MIN_CATALOGUE_TEXT * column.studied
                && 2 * column.with_escapes < column.studied
            {
                column.role = Role::String;
            }
        }
    }
}
