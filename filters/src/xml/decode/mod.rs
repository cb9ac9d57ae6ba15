//! The decoder, which knows nothing of XML, JSON or tables. This file gets a block's text and the `Source` of its
//! layout ready, and the `Machine` then runs its pieces.

mod machine;
mod source;

use std::borrow::Cow;

use filterchain_core::wire::take_bytes;
use filterchain_core::{DecodeContext, Stage, StageError, memory};

use self::machine::{Parts, check_supply};
use self::source::Source;
use super::header::{Edition, Header, Mode, section_limit};
use super::layout;
use super::model::bytes::ByteModel;
use super::model::coder::Decoder;
use super::model::mixer::{Mixer, table_len};
use super::model::strings::{Place, StringModel};

/// The most that the models hold, beside the pieces and the identifiers.
const MODEL_MEMORY: u64 = 40 << 20;

pub fn decode(
    mut input: &[u8],
    output: &mut Vec<u8>,
    context: &DecodeContext<'_>,
    word_coder: &dyn Stage,
) -> Result<(), StageError> {
    let Header { edition, mode, setup, layout_len, text_len } = Header::take(&mut input)?;
    let limit = section_limit(context.limit);
    if layout_len.max(text_len) > limit as u64 {
        return Err(StageError::PastLimit { limit: context.limit });
    }
    let mut memory = MODEL_MEMORY + layout_len + text_len;
    context.check_memory(memory)?;

    let (mut layout, mut text) = (Cow::default(), Cow::default());
    if mode == Mode::Plain {
        layout = take_bytes(&mut input, layout_len)?.into();
        text = take_bytes(&mut input, text_len)?.into();
    } else if mode == Mode::Words {
        let mut inner = *context;
        inner.limit = limit;
        word_coder.decode(take_bytes(&mut input, text_len)?, text.to_mut(), &inner)?;
        memory += text.len() as u64;
    }
    let modelled_text_len = if mode == Mode::Bytes { text_len as usize } else { 0 };

    let mut mixer = Mixer::new(Decoder::new(input))?;
    let source = match (edition, mode) {
        (Edition::First, _) => {
            if mode != Mode::Plain {
                layout = decode_bytes(&mut mixer, layout_len as usize)?.into();
            }
            if mode == Mode::Bytes {
                text = decode_bytes(&mut mixer, modelled_text_len)?.into();
            }
            Source::Stored { rest: &layout, last_mark: layout::ESCAPE }
        }
        (Edition::Second, Mode::Plain) => Source::Stored { rest: &layout, last_mark: layout::IDENTIFIER },
        (Edition::Second, _) => {
            // The model keeps all that it decodes, so the text is held twice.
            memory += modelled_text_len as u64;
            context.check_memory(memory)?;
            let mut model = Box::new(StringModel::new(setup.slot_bits, &setup.schemas.layout())?);
            let start = model.history().len();
            model.code_while(&mut mixer.coder, Place::TEXT, |coder, so_far| {
                (so_far.len() < modelled_text_len && !coder.is_past_end()).then_some(0)
            })?;
            check_supply(&mixer)?;
            source::append(text.to_mut(), &model.history()[start..])?;
            let spare = usize::try_from(context.memory_limit - memory).unwrap_or(usize::MAX);
            let shortage = context.check_memory(memory + limit as u64).err();
            Source::Modelled { model, room: limit.min(spare), shortage }
        }
    };
    mixer.start_section(if edition == Edition::First { table_len(0) } else { 1 << setup.counter_bits })?;
    machine::run(Parts { edition, mixer, source, text: &text, memory }, output, context)
}

/// A byte section of the first edition.
fn decode_bytes(mixer: &mut Mixer<Decoder<'_>>, len: usize) -> Result<Vec<u8>, StageError> {
    let (mut model, mut bytes) = (ByteModel::start(mixer, len)?, Vec::new());
    for _ in 0..len {
        let byte = model.code(mixer, &bytes, 0);
        check_supply(mixer)?;
        memory::reserve(&mut bytes, 1)?;
        bytes.push(byte);
    }
    Ok(bytes)
}
