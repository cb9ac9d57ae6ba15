//! The second pass over the items: cuts a block into pieces, and takes out its values.

use filterchain_core::{StageError, memory};
use rustc_hash::FxHashMap;

use filterchain_profile::syntax::Syntax;

use super::front;
use super::identifiers::{self, Census, Found, Shape};
use super::items::{Item, flags};
use super::numerals::{Numeral, Numerals};
use super::runs::Run;
use super::script::{Number, Piece, Script};
use super::survey::{Role, Survey};
use super::text::Text;
use crate::xml::field::MAX_FIELDS;
use crate::xml::layout;
use crate::xml::model::clues::Word;
use crate::xml::model::identifiers::{Identifier, MAX_KINDS};
use crate::xml::notation::Notation;

/// A tag with this many numbers probably holds the box of the text that follows it.
const BOX_NUMBERS: usize = 4;
const MAX_DEPTH: usize = 4096;
/// Fewer identifiers than this many digits make are cheaper spelled out than described.
const MIN_IDENTIFIER_DIGITS: usize = 32;

/// `None` if the block has more distinct pieces than the format can number.
pub fn split(block: &[u8], syntax: Syntax) -> Result<Option<Script<'_>>, StageError> {
    let items = front::read(block, syntax)?;
    let survey = Survey::of(block, &items, syntax);
    let mut splitter = Splitter {
        survey: &survey,
        is_prose: syntax.is_prose(),
        is_clean: layout::is_clean(block),
        script: Script::default(),
        piece: Piece::default(),
        piece_start: 0,
        columns: survey.columns.iter().map(|it| ColumnState::new(it.runs.len())).collect(),
        fields: FxHashMap::default(),
        kinds: FxHashMap::default(),
        known_identifiers: FxHashMap::default(),
        records: Vec::new(),
        last_box: None,
        letters: 0,
        gap: Gap::default(),
    };
    splitter.script.text = Text::new(survey.columns.len(), survey.line_break, front::escapes(syntax));
    let mut at = 0;
    for item in &items.list {
        splitter.take(item, &block[at..item.start as usize], item.value(block))?;
        if splitter.script.pieces.len() > Script::MAX_PIECES {
            return Ok(None);
        }
        at = item.end as usize;
    }
    Ok(Some(splitter.script))
}

/// A place in the script: so many pieces, numbers and spans from its start.
#[derive(Clone, Copy)]
struct Anchor {
    pieces: usize,
    numbers: usize,
    spans: usize,
}

/// What has passed since the last text.
#[derive(Default)]
struct Gap {
    tags: usize,
    flags: u8,
}

struct ColumnState {
    /// For each slot of each run, the field that has the usual notation there.
    usual_fields: Vec<[Option<u16>; Run::SLOTS]>,
    /// The fewest tags that have stood before one of its texts.
    fewest_tags: usize,
}

impl ColumnState {
    fn new(runs: usize) -> Self {
        Self { usual_fields: vec![[None; Run::SLOTS]; runs], fewest_tags: usize::MAX }
    }
}

struct Splitter<'a, 's> {
    survey: &'s Survey<'a>,
    is_prose: bool,
    /// Whether no byte of the block could be taken for a mark.
    is_clean: bool,
    script: Script<'a>,
    /// The piece being built, and how many numbers came before it.
    piece: Piece,
    piece_start: usize,
    columns: Vec<ColumnState>,
    /// Fields by their column, run, slot and notation.
    fields: FxHashMap<([usize; 3], Notation), u16>,
    kinds: FxHashMap<(usize, Shape), u16>,
    known_identifiers: FxHashMap<&'a [u8], u32>,
    /// Where text may be read: before its box, so that its letters can predict the box. These are the starts
    /// of the open records, and of the last record that held a box.
    records: Vec<Anchor>,
    last_box: Option<Anchor>,
    letters: u8,
    gap: Gap,
}

impl<'a> Splitter<'a, '_> {
    #[inline]
    fn take(&mut self, item: &Item, fixed: &[u8], value: &'a [u8]) -> Result<(), StageError> {
        self.gap.flags |= item.flags;
        self.gap.tags += usize::from(item.has(flags::BEGINS)) + usize::from(item.has(flags::CLOSES));
        if item.has(flags::BEGINS) && self.records.len() < MAX_DEPTH {
            self.records.push(self.here());
        }
        if item.has(flags::OPENS) {
            self.piece.mark(layout::OPEN, 0)?;
        }
        self.literal(fixed)?;
        if let Some(column) = item.column {
            if item.has(flags::NAMELESS) {
                self.piece.column = column;
            }
            self.value(column.into(), value)?;
        }
        if item.has(flags::CLOSES) {
            self.piece.mark(layout::CLOSE, 0)?;
        }
        if item.has(flags::ENDS) {
            let start =
                self.records.pop().filter(|start| self.script.numbers.len() >= start.numbers + BOX_NUMBERS);
            self.last_box = start.or(self.last_box);
        }
        if item.has(flags::CUT) { self.cut() } else { Ok(()) }
    }

    fn value(&mut self, column: usize, mut value: &'a [u8]) -> Result<(), StageError> {
        let facts = &self.survey.columns[column];
        if facts.role != Role::Text && !facts.shapes.is_empty() {
            while let Some(Found { before, shape, spelling, after }) = identifiers::find(value) {
                let census = facts
                    .shapes
                    .iter()
                    .find(|it| it.shape == shape && it.digit_count() >= MIN_IDENTIFIER_DIGITS);
                let Some(kind) = census.and_then(|census| self.kind(column, census)) else { break };
                self.part(column, before)?;
                self.identifier(kind, spelling)?;
                value = after;
            }
        }
        self.part(column, value)
    }

    /// Takes a value, or a part of one that holds no identifier.
    #[inline]
    fn part(&mut self, column: usize, value: &'a [u8]) -> Result<(), StageError> {
        match self.survey.columns[column].role {
            _ if value.is_empty() => Ok(()),
            Role::Literal => self.literal(value),
            Role::Pattern => self.pattern(column, value),
            Role::Digits if value.iter().all(u8::is_ascii_digit) => self.digits(column, value),
            Role::Text => self.text(column, value),
            Role::String | Role::Digits => {
                memory::reserve(&mut self.script.strings, 1)?;
                self.script.strings.push(value);
                self.piece.column = column as u16;
                self.piece.mark(layout::STRING, 0)
            }
        }
    }

    fn digits(&mut self, column: usize, value: &[u8]) -> Result<(), StageError> {
        let Some(field) = self.field([column, 0, 0], Notation { width: 1, ..Notation::default() }) else {
            return self.literal(value);
        };
        value.iter().try_for_each(|digit| self.number(field, (digit - b'0').into()).and_then(|()| self.cut()))
    }

    fn pattern(&mut self, column: usize, value: &[u8]) -> Result<(), StageError> {
        let facts = &self.survey.columns[column];
        let (mut numerals, mut run, mut period) = (Numerals::new(value), None, None);
        while let Some(numeral) = numerals.next() {
            if numeral.position == 0 {
                run = facts.run_of(numeral.label);
                period = run.and_then(|run| facts.runs[run].period(&numerals));
            }
            self.literal(numeral.lead)?;
            match run.and_then(|run| self.place(column, run, period, &numeral)) {
                Some((field, value)) => self.number(field, value)?,
                None => self.literal(numeral.spelling)?,
            }
            // Periods are powers of two.
            if period.is_some_and(|period| (numeral.position + 1) & (period - 1) == 0) {
                self.cut()?;
            }
        }
        self.literal(numerals.rest)
    }

    /// The field that `numeral` belongs in, if any, and its integer there.
    #[inline]
    fn place(
        &mut self,
        column: usize,
        run: usize,
        period: Option<usize>,
        numeral: &Numeral<'_>,
    ) -> Option<(u16, i64)> {
        let (slot, usual) = self.survey.columns[column].runs[run].slot(numeral.position, period)?;
        let Some(value) = numeral.value_in(usual) else {
            let value = numeral.value_in(numeral.least)?;
            return Some((self.field([column, run, slot], numeral.least)?, value));
        };
        let field =
            self.columns[column].usual_fields[run][slot].or_else(|| self.field([column, run, slot], usual));
        self.columns[column].usual_fields[run][slot] = field;
        Some((field?, value))
    }

    fn field(&mut self, place: [usize; 3], notation: Notation) -> Option<u16> {
        let next = self.script.notations.len();
        self.fields.get(&(place, notation)).copied().or_else(|| {
            (next < MAX_FIELDS).then(|| {
                self.script.notations.push(notation);
                *self.fields.entry((place, notation)).or_insert(next as u16)
            })
        })
    }

    #[inline]
    fn number(&mut self, field: u16, value: i64) -> Result<(), StageError> {
        memory::reserve(&mut self.script.numbers, 1)?;
        self.script.numbers.push(Number { value, field, letters: self.letters });
        self.piece.mark(layout::NUMBER, field)
    }

    fn kind(&mut self, column: usize, census: &Census) -> Option<u16> {
        let next = self.script.templates.len();
        self.kinds.get(&(column, census.shape)).copied().or_else(|| {
            (next < MAX_KINDS).then(|| {
                self.script.templates.push(census.template());
                *self.kinds.entry((column, census.shape)).or_insert(next as u16)
            })
        })
    }

    fn identifier(&mut self, kind: u16, spelling: &'a [u8]) -> Result<(), StageError> {
        let next = self.known_identifiers.len() as u32;
        let number = *self.known_identifiers.entry(spelling).or_insert(next);
        memory::reserve(&mut self.script.identifiers, 1)?;
        self.script.identifiers.push(Identifier { spelling, earlier: (number < next).then_some(number) });
        self.piece.mark(layout::IDENTIFIER, kind)?;
        self.piece.bytes.extend_from_slice(&self.script.templates[usize::from(kind)]);
        self.piece.bytes.push(layout::IDENTIFIER);
        Ok(())
    }

    fn text(&mut self, column: usize, value: &[u8]) -> Result<(), StageError> {
        let (facts, gap) = (&self.survey.columns[column], std::mem::take(&mut self.gap));
        let fewest_tags = &mut self.columns[column].fewest_tags;
        *fewest_tags = gap.tags.min(*fewest_tags);
        let is_new_word = if facts.holds_glyphs() && !self.is_prose {
            gap.tags > *fewest_tags
        } else {
            let between_elements = flags::OPENS | flags::CLOSES;
            !facts.is_content
                || gap.flags & flags::SPACED != 0
                || gap.flags & between_elements == between_elements
        };
        // Only one span can be kept, so none may be read between the anchor and here.
        let anchor = if facts.is_content { self.last_box } else { self.records.last().copied() };
        let anchor = anchor
            .filter(|it| it.spans == self.script.text.spans.len() && !self.is_prose)
            .unwrap_or(self.here());

        let letters = self.script.text.push(column, value, is_new_word.then_some(b' '))?;
        self.letters = letters.min(Word::MAX_LETTERS) as u8;
        self.script.numbers[anchor.numbers..].iter_mut().for_each(|number| number.letters = self.letters);
        self.script.insert_reader(anchor.pieces, column as u16)?;
        self.piece.column = column as u16;
        self.piece.mark(layout::WRITE, 0)
    }

    #[inline]
    fn literal(&mut self, bytes: &[u8]) -> Result<(), StageError> {
        if !bytes.is_empty() {
            memory::reserve(&mut self.piece.bytes, bytes.len())?;
            if self.is_clean {
                self.piece.bytes.extend_from_slice(bytes);
            } else {
                layout::put_literal(&mut self.piece.bytes, bytes);
            }
        }
        Ok(())
    }

    /// The start of the piece being built.
    fn here(&self) -> Anchor {
        Anchor {
            pieces: self.script.order.len(),
            numbers: self.piece_start,
            spans: self.script.text.spans.len(),
        }
    }

    #[inline]
    fn cut(&mut self) -> Result<(), StageError> {
        self.piece_start = self.script.numbers.len();
        self.script.insert(self.script.order.len(), &mut self.piece)
    }
}
