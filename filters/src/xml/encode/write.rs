//! Runs a script through the models.

use filterchain_core::{StageError, memory};

use super::guesses::find_fields;
use super::primers::schemas_for;
use super::script::{Piece, Script};
use crate::xml::header::{Edition, Header, Mode, Setup, section_limit};
use crate::xml::layout::{self, put_literal};
use crate::xml::model::clues::Clues;
use crate::xml::model::coder::Encoder;
use crate::xml::model::fields::{code_escape, code_field_near, code_fields, code_kind};
use crate::xml::model::identifiers::IdentifierModel;
use crate::xml::model::mixer::Mixer;
use crate::xml::model::numbers::NumberModel;
use crate::xml::model::pieces::PieceModel;
use crate::xml::model::settings::Setting;
use crate::xml::model::strings::{Place, StringModel};
use crate::xml::model::text::TextModel;

const SLOTS_PER_BYTE: usize = 8;
/// Beyond these sizes, a table costs more in cache misses than it gains, unless the block is very large.
const CACHED_SLOTS: usize = 1 << 17;
const CACHED_COUNTERS: usize = 1 << 16;

/// The block, with `text` as `mode` wants it. `None` if a section would be longer than a decoder accepts.
pub fn write(
    script: &Script<'_>,
    mode: Mode,
    text: &[u8],
    input_len: usize,
) -> Result<Option<Vec<u8>>, StageError> {
    let schemas = if mode == Mode::Plain { Default::default() } else { schemas_for(script) };
    let primer = schemas.layout();
    let byte_count = primer.len() + script.layout_len() + if mode == Mode::Bytes { text.len() } else { 0 };
    let decisions = 2 * script.numbers.len() + script.order.len() / 2 + script.text.bytes.len() / 2;
    let setup = Setup {
        counter_bits: bits_for((2 * decisions).min(CACHED_COUNTERS - 1)),
        slot_bits: slot_bits_for(byte_count),
        schemas,
    };

    let mut mixer = Mixer::new(Encoder::new())?;
    mixer.start_section(1 << setup.counter_bits)?;
    let mut layout = Layout { model: None, bytes: Vec::new(), len: 0 };
    if mode != Mode::Plain {
        let model = layout.model.insert(StringModel::new(setup.slot_bits, &primer)?);
        model.encode(&mut mixer.coder, Place::TEXT, if mode == Mode::Bytes { text } else { &[] })?;
    }
    code_script(&mut mixer, &mut layout, script)?;
    if layout.len.max(text.len()).max(script.text.bytes.len()) > section_limit(input_len) {
        return Ok(None);
    }

    let (edition, layout_len, text_len) = (Edition::Second, layout.len as u64, text.len() as u64);
    let mut output = Vec::new();
    Header { edition, mode, setup, layout_len, text_len }.put(&mut output);
    let stored_layout = if mode == Mode::Plain { &layout.bytes[..] } else { &[] };
    for section in [stored_layout, if mode == Mode::Bytes { &[] } else { text }, &mixer.coder.finish()] {
        memory::reserve(&mut output, section.len())?;
        output.extend_from_slice(section);
    }
    Ok(Some(output))
}

/// The size of the table of a model of strings that is to code so many bytes.
pub fn slot_bits_for(byte_count: usize) -> u8 {
    bits_for(byte_count.saturating_mul(SLOTS_PER_BYTE).min(CACHED_SLOTS - 1).max(byte_count))
}

/// The size of a table for about `count` entries, as a power of two.
fn bits_for(count: usize) -> u8 {
    (count.max(1).ilog2() as u8 + 1).clamp(Setup::MIN_BITS, Setup::MAX_BITS)
}

/// Takes the pieces and strings of the layout as the script comes to them.
struct Layout {
    /// Codes them. Without one, they are stored.
    model: Option<StringModel>,
    bytes: Vec<u8>,
    len: usize,
}

impl Layout {
    /// Ends an entry that `spell` appends, of about `len` bytes.
    fn put(
        &mut self,
        coder: &mut Encoder,
        place: Place,
        len: usize,
        spell: impl FnOnce(&mut Vec<u8>),
    ) -> Result<(), StageError> {
        let start = self.bytes.len();
        memory::reserve(&mut self.bytes, len + 1)?;
        spell(&mut self.bytes);
        self.bytes.push(layout::END);
        self.len += self.bytes.len() - start;
        if let Some(model) = &mut self.model {
            model.encode(coder, place, &self.bytes)?;
            self.bytes.clear();
        }
        Ok(())
    }
}

/// For what the models refuse.
fn held<T>(coded: Option<T>) -> Result<T, StageError> {
    coded.ok_or_else(|| StageError::failed("the encoder made a script that the format cannot hold"))
}

fn code_script(
    mixer: &mut Mixer<Encoder>,
    layout: &mut Layout,
    script: &Script<'_>,
) -> Result<(), StageError> {
    let mut fields = find_fields(&script.numbers, &script.notations)?;
    held(code_fields(mixer, &mut fields, Edition::Second))?;
    held(code_escape(mixer, script.text.spellings.escape))?;
    for (byte, spelling) in (0..=u8::MAX).zip(&script.text.spellings.of_byte).filter(|(_, it)| !it.is_empty())
    {
        layout.put(&mut mixer.coder, Place::PIECE, 0, |bytes| {
            put_literal(bytes, &[&[byte], &spelling[..]].concat())
        })?;
    }
    layout.put(&mut mixer.coder, Place::PIECE, 0, |_| {})?;

    let (mut pieces, mut numbers, mut clues) =
        (PieceModel::new(), NumberModel::new(&fields), Clues::default());
    let mut text = TextModel::new(&script.text.bytes, &script.text.spellings);
    let mut identifiers = IdentifierModel::new();
    let (mut values, mut spans) = (script.numbers.iter(), script.text.spans.iter());
    let (mut strings, mut spellings) = (script.strings.iter(), script.identifiers.iter());
    let (mut piece_numbers, mut known, mut next_field) = (vec![0; script.pieces.len()], 0, 0);
    let mut respelled = &script.text.respelled[..];
    for &id in &script.order {
        let (piece, number) = (&script.pieces[id as usize], &mut piece_numbers[id as usize]);
        let is_new = *number == 0;
        if is_new {
            known += 1;
            *number = known;
        }
        held(pieces.code(mixer, &clues, *number))?;
        if is_new {
            layout.put(&mut mixer.coder, Place::PIECE, piece.bytes.len(), |bytes| {
                bytes.extend_from_slice(&piece.bytes)
            })?;
            held(code_details(mixer, piece, &mut next_field, fields.len()))?;
        }
        for &(mark, detail) in &piece.marks {
            match mark {
                layout::NUMBER => {
                    held(
                        values
                            .next()
                            .and_then(|it| numbers.code(mixer, &mut clues, it.field.into(), it.value)),
                    )?;
                }
                layout::READ => {
                    let span = *held(spans.next())?;
                    let respelled = held(respelled.split_off(..(span.end - span.start) as usize))?;
                    held(text.code(mixer, &mut clues, pieces.latest(), span, respelled, |_| Some(())))?;
                }
                layout::STRING => {
                    let string = held(strings.next())?;
                    layout.put(&mut mixer.coder, pieces.place(), string.len(), |bytes| {
                        put_literal(bytes, string)
                    })?;
                }
                layout::IDENTIFIER => {
                    let (place, template) =
                        ([detail.into(), pieces.latest()[0]], &script.templates[usize::from(detail)]);
                    identifiers.code(mixer, place, template, *held(spellings.next())?)?;
                }
                layout::OPEN => pieces.open(),
                layout::CLOSE => pieces.close(),
                _ => {}
            }
        }
    }
    held(pieces.code(mixer, &clues, 0)).map(drop)
}

/// Codes the field of each number of a new piece, and the kind of each identifier.
fn code_details(
    mixer: &mut Mixer<Encoder>,
    piece: &Piece,
    next_field: &mut usize,
    fields: usize,
) -> Option<()> {
    for &(mark, detail) in &piece.marks {
        if mark == layout::NUMBER {
            *next_field =
                1 + usize::from(code_field_near(mixer, Setting::SlotField, *next_field, detail, fields)?);
        } else if mark == layout::IDENTIFIER {
            code_kind(mixer, detail as u8)?;
        }
    }
    Some(())
}
