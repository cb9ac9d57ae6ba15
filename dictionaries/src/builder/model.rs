//! Hands the corpus to the model's trainer.

use filterchain_wordmix::{Recipe, TrainError, Trained};

use super::BuildEvent;
use crate::corpus::EightBit;
use crate::{BuildError, Corpus};

/// A larger corpus is sampled evenly down to about this many bytes.
const MOST_TEXT: u64 = 128 << 20;

/// Returns the model section.
pub fn train(
    corpus: &Corpus,
    eight_bit: EightBit,
    recipe: Recipe,
    report: &mut dyn FnMut(BuildEvent<'_>),
) -> Result<Vec<u8>, BuildError> {
    let trained = filterchain_wordmix::train(&read(corpus, eight_bit)?, recipe, &mut |step, done, total| {
        report(BuildEvent::Progress { step, done: done as u64, total: total as u64 });
    });
    let Trained { section, text_len, coded_len } = trained.map_err(|error| match error {
        TrainError::TooLittleText { len, least } => BuildError::TooSmallForModel { len, least },
        TrainError::Coding(cause) => BuildError::Model(cause),
    })?;
    report(BuildEvent::ModelTested { text_len, coded_len });
    Ok(section)
}

/// The text of each document, or an even sample of it.
fn read(corpus: &Corpus, eight_bit: EightBit) -> Result<Vec<Vec<u8>>, BuildError> {
    let size = u128::from(corpus.size().max(MOST_TEXT));
    let (mut texts, mut met, mut kept) = (Vec::new(), 0, 0);
    for document in corpus.documents() {
        let mut text = Vec::new();
        document.read_with(eight_bit, |piece| {
            if kept * size <= met * u128::from(MOST_TEXT) {
                text.extend_from_slice(piece);
                kept += piece.len() as u128;
            }
            met += piece.len() as u128;
        })?;
        if !text.trim_ascii().is_empty() {
            text.shrink_to_fit();
            texts.push(text);
        }
    }
    Ok(texts)
}
