//! The encoder. All that the stage knows about XML is here, so none of it is part of the format.

mod columns;
mod guesses;
mod lexer;
mod numerals;
mod sample;
mod script;
mod split;
mod survey;
mod text;
mod words;

use filterchain_core::{EncodeContext, Family, Outcome, Stage, StageError, memory};

pub use self::sample::Sample;
use self::script::Script;
use super::header::{Header, Mode, section_limit};
use super::layout;
use super::model::bytes::encode_bytes;
use super::model::clues::Clues;
use super::model::coder::Encoder;
use super::model::fields::{code_field_near, code_fields};
use super::model::mixer::Mixer;
use super::model::numbers::NumberModel;
use super::model::pieces::PieceModel;
use super::model::settings::Setting;
use super::model::text::TextModel;

/// The script of a block takes several times its size in memory.
const MAX_INPUT: usize = 1 << 28;
/// Up to this size, a block with few numbers is also tried as plain bytes.
const MAX_UNSPLIT: usize = 1 << 17;

pub fn encode(
    input: &[u8],
    output: &mut Vec<u8>,
    context: &EncodeContext<'_>,
    word_coder: &dyn Stage,
) -> Result<Outcome, StageError> {
    let sample = Sample::of(input);
    if !sample.is_markup() || input.len() > MAX_INPUT {
        return Ok(Outcome::Declined);
    }
    let Some(script) = split::split(input, sample.is_prose())? else { return Ok(Outcome::Declined) };
    let text = &script.text.bytes;
    // A model that follows would meet text mixed with coded numbers, and do worse than the one here.
    let hands_on = context.next.is_some_and(|family| family != Family::Model);
    let words = if hands_on {
        None
    } else {
        context.with_dictionary_for(text, |context| words::code_if_smaller(text, word_coder, context))?
    };
    let (mode, text) = match &words {
        Some(words) => (Mode::Words, words),
        None => (if hands_on { Mode::Plain } else { Mode::Bytes }, text),
    };
    let mut best = write(&script, mode, text, input.len())?;
    if mode != Mode::Plain && input.len() <= MAX_UNSPLIT && script.numbers.len() < 200 + input.len() / 64 {
        let unsplit = write(&Script::unsplit(input)?, Mode::Bytes, &[], input.len())?;
        best = best.into_iter().chain(unsplit).min_by_key(Vec::len);
    }
    let Some(best) = best else { return Ok(Outcome::Declined) };
    *output = best;
    Ok(Outcome::Done)
}

/// `None` if a section would be longer than a decoder accepts.
fn write(
    script: &Script<'_>,
    mode: Mode,
    text: &[u8],
    input_len: usize,
) -> Result<Option<Vec<u8>>, StageError> {
    let (layout, piece_numbers) = script.layout()?;
    if layout.len().max(text.len()).max(script.text.bytes.len()) > section_limit(input_len) {
        return Ok(None);
    }
    let (stored, modelled): (&[&[u8]], &[&[u8]]) = match mode {
        Mode::Plain => (&[&layout, text], &[]),
        Mode::Bytes => (&[], &[&layout, text]),
        Mode::Words => (&[text], &[&layout]),
    };
    let mut mixer = Mixer::new(Encoder::new())?;
    for section in modelled {
        encode_bytes(&mut mixer, section)?;
    }
    mixer.start_section(0)?;
    code_script(&mut mixer, script, &piece_numbers)?;
    let coded = mixer.coder.finish();

    let mut output = Vec::new();
    Header { mode, layout_len: layout.len() as u64, text_len: text.len() as u64 }.put(&mut output);
    for section in stored.iter().chain([&&coded[..]]) {
        memory::reserve(&mut output, section.len())?;
        output.extend_from_slice(section);
    }
    Ok(Some(output))
}

fn code_script(
    mixer: &mut Mixer<Encoder>,
    script: &Script<'_>,
    piece_numbers: &[u16],
) -> Result<(), StageError> {
    let mut fields = guesses::find_fields(&script.numbers, &script.notations)?;
    let mut run = || {
        code_fields(mixer, &mut fields)?;
        let (mut pieces, mut numbers, mut clues) =
            (PieceModel::new(), NumberModel::new(&fields), Clues::default());
        let mut text = TextModel::new(&script.text.bytes, &script.text.spellings);
        let (mut values, mut spans) = (script.numbers.iter(), script.text.spans.iter());
        let (mut respelled, mut known, mut next_field) = (&script.text.respelled[..], 0, 0);
        for &id in &script.order {
            let piece = &script.pieces[id as usize];
            if pieces.code(mixer, &clues, piece_numbers[id as usize])? > known {
                known += 1;
                for &field in &piece.fields {
                    next_field = 1 + usize::from(code_field_near(
                        mixer,
                        Setting::SlotField,
                        next_field,
                        field,
                        fields.len(),
                    )?);
                }
            }
            for &mark in &piece.marks {
                match mark {
                    layout::NUMBER => {
                        let number = values.next()?;
                        numbers.code(mixer, &mut clues, number.field.into(), number.value)?;
                    }
                    layout::READ => {
                        let span = *spans.next()?;
                        let respelled = respelled.split_off(..(span.end - span.start) as usize)?;
                        text.code(mixer, &mut clues, pieces.latest(), span, respelled, |_| Some(()))?;
                    }
                    layout::OPEN => pieces.open(),
                    layout::CLOSE => pieces.close(),
                    _ => {}
                }
            }
        }
        pieces.code(mixer, &clues, 0)
    };
    run().map(drop).ok_or_else(|| StageError::failed("the encoder made a script that the format cannot hold"))
}
