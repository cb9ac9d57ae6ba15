//! Chooses between `wordmix` and the byte model for a block's text.

use filterchain_core::{EncodeContext, Options, Outcome, Stage, StageError};
use filterchain_dictionaries::Dictionary;

use super::code_bytes;
use crate::xml::model::coder::Encoder;
use crate::xml::model::mixer::Mixer;

const SAMPLE_LEN: usize = 8 << 10;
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

    if text.len() <= SAMPLE_LEN {
        let own_len = byte_model_len(text)?;
        return Ok(code(text)?.filter(|coded| coded.len() < own_len));
    }
    let is_better = match dictionary.fit(text) {
        ..FOREIGN_FIT => false,
        CLEAN_FIT.. => true,
        _ => {
            let sample = &text[(text.len() - SAMPLE_LEN) / 2..][..SAMPLE_LEN];
            let own_len = byte_model_len(sample)?;
            code(sample)?.is_some_and(|coded| coded.len() < own_len)
        }
    };
    if is_better { code(text) } else { Ok(None) }
}

fn byte_model_len(text: &[u8]) -> Result<usize, StageError> {
    let mut mixer = Mixer::new(Encoder::new())?;
    code_bytes(&mut mixer, text)?;
    Ok(mixer.coder.finish().len())
}
