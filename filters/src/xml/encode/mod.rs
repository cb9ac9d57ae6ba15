//! The encoder. None of what it knows about syntax is part of the format.
//!
//! A `front` end reads the block into `items`. The `survey` decides what each column of them holds, `split` makes
//! a `script` of them, and `write` codes that, with the `guesses` that it finds for the numbers.

mod front;
mod guesses;
mod identifiers;
mod items;
mod numerals;
mod primers;
mod runs;
mod scan;
mod script;
mod split;
mod survey;
mod text;
mod words;
mod write;

use filterchain_core::{EncodeContext, Family, Outcome, Stage, StageError};
use filterchain_profile::Profile;

use self::script::Script;
use self::write::write;
use super::Xml;
use super::header::Mode;

/// So small a block may have too little structure to pay for finding it, and is also tried whole.
const MAX_UNSPLIT: usize = 4 << 10;

pub fn encode(
    input: &[u8],
    output: &mut Vec<u8>,
    context: &EncodeContext<'_>,
    word_coder: &dyn Stage,
) -> Result<Outcome, StageError> {
    let Some(syntax) = Profile::of(input).syntax().filter(|_| input.len() <= Xml::MAX_INPUT) else {
        return Ok(Outcome::Declined);
    };
    // A model that follows would meet text mixed with coded numbers, and do worse than the one here.
    let hands_on = context.next.is_some_and(|family| family != Family::Model);
    let mut best = None;
    if let Some(script) = split::split(input, syntax)? {
        let text = &script.text.bytes;
        let words = if hands_on {
            None
        } else {
            context.with_dictionary_for(text, |context| words::code_if_smaller(text, word_coder, context))?
        };
        let (mode, text) = match &words {
            Some(words) => (Mode::Words, words),
            None => (if hands_on { Mode::Plain } else { Mode::Bytes }, text),
        };
        best = write(&script, mode, text, input.len())?;
    }
    if !hands_on && (best.is_none() || input.len() <= MAX_UNSPLIT) {
        let unsplit = write(&Script::unsplit(input)?, Mode::Bytes, &[], input.len())?;
        best = best.into_iter().chain(unsplit).min_by_key(Vec::len);
    }
    let Some(best) = best else { return Ok(Outcome::Declined) };
    *output = best;
    Ok(Outcome::Done)
}
