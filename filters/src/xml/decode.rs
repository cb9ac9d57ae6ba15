//! The decoder: it runs pieces of the layout, and knows nothing of XML.

use std::borrow::Cow;
use std::ops::Range;

use filterchain_core::wire::take_bytes;
use filterchain_core::{DecodeContext, Stage, StageError, memory};

use super::field::{Field, Notation};
use super::header::{Header, Mode, section_limit};
use super::layout::{self, Step, take_step};
use super::model::bytes::ByteModel;
use super::model::clues::Clues;
use super::model::coder::Decoder;
use super::model::fields::{code_field_near, code_fields};
use super::model::mixer::Mixer;
use super::model::numbers::NumberModel;
use super::model::pieces::PieceModel;
use super::model::settings::Setting;
use super::model::text::{Span, Spellings, TextModel};

/// The most that the models hold, beside the steps of the pieces.
const MODEL_MEMORY: u64 = 40 << 20;

pub fn decode(
    mut input: &[u8],
    output: &mut Vec<u8>,
    context: &DecodeContext<'_>,
    word_coder: &dyn Stage,
) -> Result<(), StageError> {
    let header = Header::take(&mut input)?;
    let limit = section_limit(context.limit);
    if header.layout_len.max(header.text_len) > limit as u64 {
        return Err(StageError::PastLimit { limit: context.limit });
    }
    let mut memory = MODEL_MEMORY + header.layout_len + header.text_len;
    context.check_memory(memory)?;

    let (mut layout, mut text) = (Cow::default(), Cow::default());
    if header.mode == Mode::Plain {
        layout = take_bytes(&mut input, header.layout_len)?.into();
        text = take_bytes(&mut input, header.text_len)?.into();
    } else if header.mode == Mode::Words {
        let mut inner = *context;
        inner.limit = limit;
        word_coder.decode(take_bytes(&mut input, header.text_len)?, text.to_mut(), &inner)?;
        memory += text.len() as u64;
    }
    let mut mixer = Mixer::new(Decoder::new(input))?;
    if header.mode != Mode::Plain {
        layout = decode_bytes(&mut mixer, header.layout_len)?.into();
    }
    if header.mode == Mode::Bytes {
        text = decode_bytes(&mut mixer, header.text_len)?.into();
    }

    mixer.start_section(0)?;
    let mut fields = Vec::new();
    code_fields(&mut mixer, &mut fields).ok_or_else(|| StageError::corrupt("a field is out of range"))?;
    let mut layout = &layout[..];
    let spellings = take_spellings(&mut layout)?;
    let mut machine = Machine {
        mixer,
        layout,
        fields: &fields,
        steps: Vec::new(),
        next_field: 0,
        pieces: PieceModel::new(),
        numbers: NumberModel::new(&fields),
        text: TextModel::new(&text, &spellings),
        clues: Clues::default(),
        span: Vec::new(),
        context,
        memory,
    };
    machine.run(output)
}

fn decode_bytes(mixer: &mut Mixer<Decoder<'_>>, len: u64) -> Result<Vec<u8>, StageError> {
    let (mut model, mut bytes) = (ByteModel::start(mixer, len as usize)?, Vec::new());
    for _ in 0..len {
        let byte = model.code(mixer, &bytes, 0);
        check_supply(mixer)?;
        memory::reserve(&mut bytes, 1)?;
        bytes.push(byte);
    }
    Ok(bytes)
}

fn check_supply(mixer: &Mixer<Decoder<'_>>) -> Result<(), StageError> {
    if mixer.coder.is_past_end() { Err(StageError::corrupt("the data ends early")) } else { Ok(()) }
}

fn take_spellings(layout: &mut &[u8]) -> Result<Spellings, StageError> {
    let mut spellings = [const { Vec::new() }; 256];
    loop {
        let mut entry = Vec::new();
        take_string(layout, &mut entry)?;
        let Some((&byte, spelling)) = entry.split_first() else { return Ok(spellings) };
        spellings[usize::from(byte)] = spelling.to_vec();
    }
}

fn take_string(layout: &mut &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
    loop {
        match take_step(layout) {
            Some(Step::Literal(bytes)) => append(output, bytes)?,
            Some(Step::Mark(layout::END)) => return Ok(()),
            _ => return Err(StageError::corrupt("a string of the layout does not end")),
        }
    }
}

#[inline]
fn append(output: &mut Vec<u8>, bytes: &[u8]) -> Result<(), StageError> {
    memory::reserve(output, bytes.len())?;
    output.extend_from_slice(bytes);
    Ok(())
}

struct Machine<'a> {
    mixer: Mixer<Decoder<'a>>,
    /// What is left of the layout.
    layout: &'a [u8],
    fields: &'a [Field],
    /// The steps of all pieces so far, each with its field if it is a number.
    steps: Vec<(Step<'a>, u16)>,
    next_field: usize,
    pieces: PieceModel,
    numbers: NumberModel<'a>,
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
            for step in known[index].clone() {
                self.run_step(step, output)?;
                self.context.check_len(output.len() as u64)?;
                check_supply(&self.mixer)?;
                marks_run += u64::from(matches!(self.steps[step].0, Step::Mark(_)));
                if marks_run > 4 * output.len() as u64 + 16 {
                    return Err(StageError::corrupt("the pieces write nothing"));
                }
            }
        }
        if !(self.mixer.coder.is_at_end() && self.layout.is_empty() && self.span.is_empty()) {
            return Err(StageError::corrupt("the block and its data do not end together"));
        }
        Ok(())
    }

    fn take_piece(&mut self) -> Result<Range<usize>, StageError> {
        let start = self.steps.len();
        loop {
            let step =
                take_step(&mut self.layout).ok_or_else(|| StageError::corrupt("the layout ends early"))?;
            let mut field = 0;
            match step {
                Step::Mark(layout::END) if start == self.steps.len() => {
                    return Err(StageError::corrupt("an empty piece"));
                }
                Step::Mark(layout::END) => return Ok(start..self.steps.len()),
                Step::Mark(layout::NUMBER) => {
                    field = code_field_near(
                        &mut self.mixer,
                        Setting::SlotField,
                        self.next_field,
                        0,
                        self.fields.len(),
                    )
                    .ok_or_else(|| StageError::corrupt("an unknown field"))?;
                    self.next_field = usize::from(field) + 1;
                }
                _ => {}
            }
            self.memory += 2 * size_of::<(Step<'_>, u16)>() as u64;
            self.context.check_memory(self.memory)?;
            memory::reserve(&mut self.steps, 1)?;
            self.steps.push((step, field));
        }
    }

    #[inline]
    fn run_step(&mut self, step: usize, output: &mut Vec<u8>) -> Result<(), StageError> {
        match self.steps[step] {
            (Step::Literal(bytes), _) => append(output, bytes)?,
            (Step::Mark(layout::NUMBER), field) => {
                let value = self.numbers.code(&mut self.mixer, &mut self.clues, field.into(), 0);
                let value = value.ok_or_else(|| StageError::corrupt("a number is out of range"))?;
                memory::reserve(output, Notation::MAX_LEN)?;
                self.fields[usize::from(field)].notation.print(value, output);
            }
            (Step::Mark(layout::READ), _) => self.read(self.context.limit - output.len())?,
            (Step::Mark(layout::WRITE), _) => {
                append(output, &self.span)?;
                self.span.clear();
            }
            (Step::Mark(layout::STRING), _) => take_string(&mut self.layout, output)?,
            (Step::Mark(layout::OPEN), _) => self.pieces.open(),
            (Step::Mark(_), _) => self.pieces.close(),
        }
        Ok(())
    }

    fn read(&mut self, room: usize) -> Result<(), StageError> {
        if !self.span.is_empty() {
            return Err(StageError::corrupt("a span is read and never written"));
        }
        let mut failure = None;
        let emit = |bytes: &[u8]| {
            failure = if self.span.len() + bytes.len() > room {
                Some(StageError::PastLimit { limit: self.context.limit })
            } else {
                append(&mut self.span, bytes).err()
            };
            failure.is_none().then_some(())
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
