//! Runs the script: reads which piece comes next, and fills it in.

use std::ops::Range;

use filterchain_core::{DecodeContext, StageError, memory};

use super::source::{Source, append};
use crate::xml::field::Field;
use crate::xml::header::Edition;
use crate::xml::layout::{self, Step};
use crate::xml::model::clues::Clues;
use crate::xml::model::coder::Decoder;
use crate::xml::model::fields::{code_escape, code_field_near, code_fields, code_kind};
use crate::xml::model::identifiers::{Identifier, IdentifierModel};
use crate::xml::model::mixer::Mixer;
use crate::xml::model::numbers::NumberModel;
use crate::xml::model::pieces::PieceModel;
use crate::xml::model::settings::Setting;
use crate::xml::model::strings::Place;
use crate::xml::model::text::{Span, Spellings, TextModel};
use crate::xml::notation::Notation;

/// What a script needs, and the memory that this takes.
pub struct Parts<'a> {
    pub edition: Edition,
    pub mixer: Mixer<Decoder<'a>>,
    pub source: Source<'a>,
    pub text: &'a [u8],
    pub memory: u64,
}

pub fn run(parts: Parts<'_>, output: &mut Vec<u8>, context: &DecodeContext<'_>) -> Result<(), StageError> {
    let Parts { edition, mut mixer, mut source, text, memory } = parts;
    let (mut fields, mut spellings) = (Vec::new(), Spellings::default());
    code_fields(&mut mixer, &mut fields, edition)
        .ok_or_else(|| StageError::corrupt("a field is out of range"))?;
    if edition == Edition::Second {
        spellings.escape =
            code_escape(&mut mixer, None).ok_or_else(|| StageError::corrupt("an unknown escape"))?;
    }
    loop {
        let mut entry = Vec::new();
        source.take(&mut mixer.coder, Place::PIECE)?.append_to(&mut entry)?;
        let Some((&byte, spelling)) = entry.split_first() else { break };
        spellings.of_byte[usize::from(byte)] = spelling.to_vec();
    }
    let mut machine = Machine {
        mixer,
        source,
        fields: &fields,
        actions: Vec::new(),
        literals: Vec::new(),
        next_field: 0,
        pieces: PieceModel::new(),
        numbers: NumberModel::new(&fields),
        identifiers: IdentifierModel::new(),
        text: TextModel::new(text, &spellings),
        clues: Clues::default(),
        span: Vec::new(),
        context,
        memory,
    };
    machine.run(output)
}

pub fn check_supply(mixer: &Mixer<Decoder<'_>>) -> Result<(), StageError> {
    if mixer.coder.is_past_end() { Err(StageError::corrupt("the data ends early")) } else { Ok(()) }
}

/// A step of a piece that is ready to run. Ranges are of the machine's literals.
#[derive(Clone)]
enum Action {
    Literal(Range<u32>),
    Number { field: u16 },
    Identifier { kind: u8, template: Range<u32> },
    Mark(u8),
}

struct Machine<'a> {
    mixer: Mixer<Decoder<'a>>,
    source: Source<'a>,
    fields: &'a [Field],
    /// The steps of all pieces so far, and their bytes.
    actions: Vec<Action>,
    literals: Vec<u8>,
    next_field: usize,
    pieces: PieceModel,
    numbers: NumberModel<'a>,
    identifiers: IdentifierModel,
    text: TextModel<'a>,
    clues: Clues,
    /// Text that is read and not yet written.
    span: Vec<u8>,
    context: &'a DecodeContext<'a>,
    memory: u64,
}

impl Machine<'_> {
    fn run(&mut self, output: &mut Vec<u8>) -> Result<(), StageError> {
        let mut known: Vec<Range<usize>> = Vec::new();
        let mut marks_run = 0u64;
        loop {
            let piece = self.pieces.code(&mut self.mixer, &self.clues, 0);
            let piece = piece.ok_or_else(|| StageError::corrupt("an unknown piece"))?;
            let Some(index) = usize::from(piece).checked_sub(1) else { break };
            if index == known.len() {
                known.push(self.take_piece()?);
            }
            for action in known[index].clone() {
                let action = self.actions[action].clone();
                marks_run += u64::from(!matches!(action, Action::Literal(_)));
                self.act(action, output)?;
                self.context.check_len(output.len() as u64)?;
                check_supply(&self.mixer)?;
                if marks_run > 4 * output.len() as u64 + 16 {
                    return Err(StageError::corrupt("the pieces write nothing"));
                }
            }
        }
        if !(self.mixer.coder.is_at_end() && self.source.is_spent() && self.span.is_empty()) {
            return Err(StageError::corrupt("the block and its data do not end together"));
        }
        Ok(())
    }

    fn take_piece(&mut self) -> Result<Range<usize>, StageError> {
        let start = self.actions.len();
        let mut steps = self.source.take(&mut self.mixer.coder, Place::PIECE)?;
        let mut keep = |bytes: &[u8]| {
            let start = self.literals.len() as u32;
            append(&mut self.literals, bytes).map(|()| start..start + bytes.len() as u32)
        };
        while let Some(step) = steps.next() {
            let action = match step {
                Step::Literal(bytes) => {
                    self.memory += bytes.len() as u64;
                    Action::Literal(keep(bytes)?)
                }
                Step::Mark(layout::NUMBER) => {
                    let field = code_field_near(
                        &mut self.mixer,
                        Setting::SlotField,
                        self.next_field,
                        0,
                        self.fields.len(),
                    )
                    .ok_or_else(|| StageError::corrupt("an unknown field"))?;
                    self.next_field = usize::from(field) + 1;
                    Action::Number { field }
                }
                Step::Mark(layout::IDENTIFIER) => {
                    match (steps.next(), steps.next(), code_kind(&mut self.mixer, 0)) {
                        (Some(Step::Literal(template)), Some(Step::Mark(layout::IDENTIFIER)), Some(kind))
                            if layout::is_clean(template) =>
                        {
                            Action::Identifier { kind, template: keep(template)? }
                        }
                        _ => return Err(StageError::corrupt("an identifier is malformed")),
                    }
                }
                Step::Mark(mark) => Action::Mark(mark),
            };
            self.memory += 2 * size_of::<Action>() as u64;
            self.context.check_memory(self.memory)?;
            memory::reserve(&mut self.actions, 1)?;
            self.actions.push(action);
        }
        Some(start..self.actions.len())
            .filter(|actions| !actions.is_empty())
            .ok_or_else(|| StageError::corrupt("an empty piece"))
    }

    #[inline]
    fn act(&mut self, action: Action, output: &mut Vec<u8>) -> Result<(), StageError> {
        let literal = |range: Range<u32>| &self.literals[range.start as usize..range.end as usize];
        match action {
            Action::Literal(range) => append(output, literal(range))?,
            Action::Number { field } => {
                let value = self.numbers.code(&mut self.mixer, &mut self.clues, field.into(), 0);
                let value = value.ok_or_else(|| StageError::corrupt("a number is out of range"))?;
                memory::reserve(output, Notation::MAX_LEN)?;
                self.fields[usize::from(field)].notation.print(value, output);
            }
            Action::Identifier { kind, template } => {
                let place = [kind.into(), self.pieces.latest()[0]];
                let unknown = Identifier::default();
                append(output, self.identifiers.code(&mut self.mixer, place, literal(template), unknown)?)?;
                self.context.check_memory(self.memory + self.identifiers.memory() as u64)?;
            }
            Action::Mark(layout::READ) => self.read(self.context.limit - output.len())?,
            Action::Mark(layout::WRITE) => {
                append(output, &self.span)?;
                self.span.clear();
            }
            Action::Mark(layout::STRING) => {
                self.source.take(&mut self.mixer.coder, self.pieces.place())?.append_to(output)?;
            }
            Action::Mark(layout::OPEN) => self.pieces.open(),
            Action::Mark(_) => self.pieces.close(),
        }
        Ok(())
    }

    fn read(&mut self, room: usize) -> Result<(), StageError> {
        if !self.span.is_empty() {
            return Err(StageError::corrupt("a span is read and never written"));
        }
        let mut failure = None;
        let emit = |bytes: &[u8]| {
            if self.span.len() + bytes.len() > room {
                failure = Some(StageError::PastLimit { limit: self.context.limit });
                return None;
            }
            append(&mut self.span, bytes).map_err(|error| failure = Some(error)).ok()
        };
        let done = self.text.code(
            &mut self.mixer,
            &mut self.clues,
            self.pieces.latest(),
            Span::default(),
            &[],
            emit,
        );
        done.ok_or_else(|| failure.unwrap_or_else(|| StageError::corrupt("a span lies outside the text")))
    }
}
