//! Chooses between `wordmix` and the byte model for a block's text.

use filterchain_core::{EncodeContext, Options, Outcome, Stage, StageError};
use filterchain_dictionaries::Dictionary;

use super::write::slot_bits_for;
use crate::xml::model::coder::Encoder;
use crate::xml::model::strings::{Place, StringModel};

const SAMPLE_LEN: usize = 8 << 10;
/// A text this short teaches the byte model so little that even the wrong language may do better.
const SHORT_LEN: usize = 1 << 10;
/// Outside these, how well the dictionary fits decides with no trial. Noisy OCR lies between them.
const FOREIGN_FIT: f64 = 0.5;
const CLEAN_FIT: f64 = 0.85;

/// The text as `wordmix` codes it, unless the byte model promises to do better.
pub fn code_if_smaller(
    text: &[u8],
    wordmix: &dyn Stage,
    context: &EncodeContext<'_>,
) -> Result<Option<Vec<u8>>, StageError> {
    let dictionary = context.dictionary::<Dictionary>().ok();
    let Some(dictionary) = dictionary.filter(|it| it.model_bytes().is_some() && !text.is_empty()) else {
        return Ok(None);
    };
    let options = Options::default();
    let mut inner = EncodeContext::new(&options);
    inner.shared_dictionary = context.shared_dictionary;
    let code = |text: &[u8]| {
        let mut coded = Vec::new();
        wordmix.encode(text, &mut coded, &inner).map(|outcome| (outcome == Outcome::Done).then_some(coded))
    };

    match if dictionary.recognises(text) { CLEAN_FIT } else { dictionary.fit(text) } {
        ..FOREIGN_FIT if text.len() > SHORT_LEN => Ok(None),
        CLEAN_FIT.. => code(text),
        _ => {
            let sample = &text[text.len().saturating_sub(SAMPLE_LEN) / 2..][..text.len().min(SAMPLE_LEN)];
            let own_len = byte_model_len(sample)?;
            match code(sample)?.filter(|coded| coded.len() < own_len) {
                Some(_) if sample.len() < text.len() => code(text),
                coded => Ok(coded),
            }
        }
    }
}

fn byte_model_len(text: &[u8]) -> Result<usize, StageError> {
    let mut coder = Encoder::new();
    StringModel::new(slot_bits_for(text.len()), &[])?.encode(&mut coder, Place::TEXT, text)?;
    Ok(coder.finish().len())
}
