//! The second pass: cuts a block into pieces, one an attribute, and takes out its numbers and text.

use filterchain_core::{StageError, memory};
use rustc_hash::FxHashMap;

use super::columns::{Columns, Event};
use super::lexer::Attribute;
use super::numerals::{Numeral, Numerals};
use super::script::{Number, Piece, Script};
use super::survey::{Role, Survey};
use super::text::Text;
use crate::xml::field::{MAX_FIELDS, Notation};
use crate::xml::layout;
use crate::xml::model::clues::Word;

/// A tag with this many numbers probably holds the box of the text that follows it.
const BOX_NUMBERS: usize = 4;

/// `None` if the block has too many distinct pieces to be worth it.
pub fn split(block: &[u8], is_prose: bool) -> Result<Option<Script<'_>>, StageError> {
    let mut columns = Columns::new(!is_prose);
    let survey = Survey::of(block, &mut columns, is_prose);
    let mut splitter = Splitter {
        survey: &survey,
        is_prose,
        script: Script::new(Text::new(survey.columns.len(), survey.line_break)),
        piece: Piece::default(),
        fields: FxHashMap::default(),
        anchor: None,
        letters: 0,
        gap: Gap::default(),
        fewest_tags: vec![usize::MAX; survey.columns.len()],
    };
    let walked = columns.walk(block, |event| {
        splitter.take(event).map_err(Some)?;
        if splitter.script.pieces.len() > Script::MAX_PIECES { Err(None) } else { Ok(()) }
    });
    if let Err(Some(error)) = walked {
        return Err(error);
    }
    splitter.cut()?;
    Ok(Some(splitter.script).filter(|script| script.pieces.len() <= Script::MAX_PIECES))
}

/// A place in the script: so many pieces and so many numbers from its start.
#[derive(Clone, Copy)]
struct Anchor {
    pieces: usize,
    numbers: usize,
}

/// What has passed since the last text.
#[derive(Default)]
struct Gap {
    tags: usize,
    has_space: bool,
    has_start: bool,
    has_end: bool,
}

/// Names a field by its column, its run, its place in the run, and the members of its notation.
type FieldKey = (u16, u8, u8, [u8; 3]);

struct Splitter<'a, 's> {
    survey: &'s Survey<'a>,
    is_prose: bool,
    script: Script<'a>,
    /// The piece being built.
    piece: Piece,
    fields: FxHashMap<FieldKey, u16>,
    /// Where the next text is to be read: before its box, so that its letters can predict the box.
    anchor: Option<Anchor>,
    letters: u8,
    gap: Gap,
    /// For each column, the fewest tags that have stood before one of its texts.
    fewest_tags: Vec<usize>,
}

impl<'a> Splitter<'a, '_> {
    fn take(&mut self, event: Event<'a, '_>) -> Result<(), StageError> {
        match event {
            Event::Space(bytes) | Event::Delimiter(bytes) => {
                self.gap.has_space = true;
                self.piece.literal(bytes)
            }
            Event::Content { column, value } => {
                self.value(column, self.survey.columns[column].role, value)?;
                self.cut()
            }
            Event::Start { attributes, columns, tail, is_empty } => {
                (self.gap.tags, self.gap.has_start) = (self.gap.tags + 1, self.gap.has_start || !is_empty);
                self.start_tag(attributes, columns, tail, is_empty)
            }
            Event::End(bytes) => {
                (self.gap.tags, self.gap.has_end) = (self.gap.tags + 1, true);
                self.piece.literal(bytes)?;
                self.piece.mark(layout::CLOSE);
                self.cut()
            }
        }
    }

    fn start_tag(
        &mut self,
        attributes: &[Attribute<'a>],
        columns: &[usize],
        tail: &[u8],
        is_empty: bool,
    ) -> Result<(), StageError> {
        let (start, survey) = (self.here(), &self.survey.columns);
        if !is_empty {
            self.piece.mark(layout::OPEN);
        }
        // A second text would displace the first as the word that the tag's numbers describe.
        let texts = columns.iter().filter(|&&column| survey[column].role == Role::Text);
        let main_text = texts.max_by_key(|&&column| survey[column].count);
        for (index, (attribute, column)) in attributes.iter().zip(columns).enumerate() {
            if index > 0 {
                self.cut()?;
            }
            self.piece.literal(attribute.lead)?;
            let mut role = survey[*column].role;
            if main_text.is_some_and(|main| std::ptr::eq(main, column)) {
                (self.anchor, self.gap.has_space) = (Some(start), true);
            } else if role == Role::Text {
                role = Role::String;
            }
            self.value(*column, role, attribute.value)?;
        }
        if main_text.is_some() {
            self.anchor = None;
        } else if self.script.numbers.len() >= start.numbers + BOX_NUMBERS {
            self.anchor = Some(start);
        }
        self.piece.literal(tail)?;
        self.cut()
    }

    fn value(&mut self, column: usize, role: Role, value: &'a [u8]) -> Result<(), StageError> {
        match role {
            _ if value.is_empty() => {}
            Role::Literal => self.piece.literal(value)?,
            Role::Pattern => self.pattern(column, value)?,
            Role::Digits => {
                let notation = Notation { width: 1, ..Notation::default() };
                let Some(field) = self.field(column, 0, 0, notation) else {
                    return self.piece.literal(value);
                };
                for digit in value {
                    self.number(field, i64::from(digit - b'0'))?;
                    self.cut()?;
                }
            }
            Role::Text => self.text(column, value)?,
            Role::String => {
                self.piece.mark(layout::STRING);
                memory::reserve(&mut self.script.strings, 1)?;
                self.script.strings.push(value);
            }
        }
        Ok(())
    }

    fn pattern(&mut self, column: usize, value: &[u8]) -> Result<(), StageError> {
        let facts = &self.survey.columns[column];
        let (mut numerals, mut run, mut period) = (Numerals::new(value), None, None);
        while let Some(numeral) = numerals.next() {
            if numeral.position == 0 {
                run = facts.run_of(&numeral);
                period = run.and_then(|run| facts.runs[run].period(numerals.clone()));
            }
            self.piece.literal(numeral.lead)?;
            match run.and_then(|run| self.place(column, run, period, &numeral)) {
                Some((field, value)) => self.number(field, value)?,
                None => self.piece.literal(numeral.spelling)?,
            }
            if period.is_some_and(|period| (numeral.position + 1) % period == 0) {
                self.cut()?;
            }
        }
        self.piece.literal(numerals.rest)
    }

    /// The field that `numeral` belongs in, if any, and its integer there.
    fn place(
        &mut self,
        column: usize,
        run: usize,
        period: Option<usize>,
        numeral: &Numeral<'_>,
    ) -> Option<(u16, i64)> {
        let (facts, position) = (&self.survey.columns[column].runs[run], numeral.position);
        let (slot, place) = match period {
            None => (position, facts.places.get(position)?),
            // The first point of a list follows from other lists, and the rest from the point before.
            Some(period) if period > 1 && position < period => (8 + position, &facts.whole),
            Some(period) => (12 + position % period, &facts.whole),
        };
        if !place.deserves_field() {
            return None;
        }
        let (notation, value) = [place.notation, numeral.least]
            .into_iter()
            .find_map(|notation| Some((notation, numeral.value_in(notation)?)))?;
        Some((self.field(column, run, slot, notation)?, value))
    }

    fn field(&mut self, column: usize, run: usize, slot: usize, notation: Notation) -> Option<u16> {
        let key = (column as u16, run as u8, slot as u8, [notation.width, notation.scale, notation.decimals]);
        let next = self.script.notations.len();
        self.fields.get(&key).copied().or_else(|| {
            (next < MAX_FIELDS).then(|| {
                self.script.notations.push(notation);
                *self.fields.entry(key).or_insert(next as u16)
            })
        })
    }

    fn number(&mut self, field: u16, value: i64) -> Result<(), StageError> {
        self.piece.mark(layout::NUMBER);
        self.piece.fields.push(field);
        memory::reserve(&mut self.script.numbers, 1)?;
        self.script.numbers.push(Number { value, field, letters: self.letters });
        Ok(())
    }

    fn text(&mut self, column: usize, value: &[u8]) -> Result<(), StageError> {
        let gap = std::mem::take(&mut self.gap);
        self.fewest_tags[column] = self.fewest_tags[column].min(gap.tags);
        let is_new_word = if self.survey.columns[column].holds_glyphs() && !self.is_prose {
            gap.tags > self.fewest_tags[column]
        } else {
            gap.has_space || gap.has_start && gap.has_end
        };
        let letters = self.script.text.push(column, value, is_new_word.then_some(b' '))?;
        self.letters = letters.min(Word::MAX_LETTERS) as u8;

        let anchor = self.anchor.take().filter(|_| !self.is_prose).unwrap_or(self.here());
        self.script.numbers[anchor.numbers..].iter_mut().for_each(|number| number.letters = self.letters);
        let mut reader = Piece { column, ..Piece::default() };
        reader.mark(layout::READ);
        self.script.insert(anchor.pieces, &mut reader)?;
        self.piece.mark(layout::WRITE);
        self.piece.column = column;
        Ok(())
    }

    /// The start of the piece being built.
    fn here(&self) -> Anchor {
        Anchor {
            pieces: self.script.order.len(),
            numbers: self.script.numbers.len() - self.piece.fields.len(),
        }
    }

    fn cut(&mut self) -> Result<(), StageError> {
        self.script.insert(self.script.order.len(), &mut self.piece)
    }
}
