//! Rewrites 8-bit text as UTF-8. `docs/format/charset.md` specifies the output.

#[cfg(test)]
mod tests;

use filterchain_core::wire::take_byte;
use filterchain_core::{
    ChoiceOption, DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec, memory,
};
use filterchain_dictionaries::charset::Charset as Encoding;
use filterchain_profile::Profile;

const CHOICES: usize = Encoding::ALL.len() + 1;

/// `auto`, then each encoding.
const NAMES_AND_VALUES: ([&str; CHOICES], [Option<Encoding>; CHOICES]) = {
    let (mut names, mut values, mut at) = (["auto"; CHOICES], [None; CHOICES], 1);
    while at < CHOICES {
        (names[at], values[at]) = (Encoding::ALL[at - 1].name(), Some(Encoding::ALL[at - 1]));
        at += 1;
    }
    (names, values)
};

const FROM: ChoiceOption<Option<Encoding>, CHOICES> = ChoiceOption::new(
    "from",
    &NAMES_AND_VALUES.0,
    NAMES_AND_VALUES.1,
    "the encoding; auto guesses it, and declines what is in none of these",
);

const SPEC: StageSpec = StageSpec::new("charset", 1, Family::Filter, "rewrites 8-bit text as UTF-8, exactly")
    .with_options(&[FROM.spec()])
    .declining();

/// Rewrites text in an 8-bit encoding as UTF-8, which is what dictionaries hold. Any bytes come back exactly,
/// whichever encoding they are taken to be in.
#[derive(Clone, Copy, Debug, Default)]
pub struct Charset;

impl Stage for Charset {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let Some(encoding) = FROM.get(context.options).or_else(|| Profile::of(input).charset()) else {
            return Ok(Outcome::Declined);
        };
        let outside_ascii = input.iter().filter(|byte| !byte.is_ascii()).count();
        memory::reserve(output, 1 + input.len() + 2 * outside_ascii)?;
        output.push(encoding as u8);
        encoding.to_utf8(input, output);
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let number = take_byte(&mut input)?;
        let Some(encoding) = Encoding::ALL.get(usize::from(number)) else {
            return Err(StageError::needs_newer(format!("charset number {number}")));
        };
        let characters = input.iter().filter(|&byte| byte & 0xc0 != 0x80).count();
        memory::reserve(output, context.check_len(characters as u64)?)?;
        encoding.from_utf8(input, output).ok_or_else(|| {
            StageError::corrupt(format!("the text is not UTF-8 that {} can hold", encoding.name()))
        })
    }
}
