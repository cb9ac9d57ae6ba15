//! `textfilter`: replaces words with codewords from a static dictionary. The format is in
//! docs/format/textfilter.md.
//!
//! The tuned layout has two layers. [`lines`] takes out CRs and the line ends that only wrap a paragraph, and
//! [`words`] codes what is left. [`paper`] is the scheme of Rexline, Robert and Lobo.

mod header;
mod lines;
mod paper;
#[cfg(test)]
mod tests;
mod words;

use filterchain_core::{
    ChoiceOption, DecodeContext, EncodeContext, Family, IntOption, Outcome, Stage, StageError, StageSpec,
    memory,
};
use filterchain_dictionaries::{Dictionary, Language};

use header::{Header, Words};
use lines::Restorer;
use words::{Aliases, Spaces, WordEncoder};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    Tuned,
    Paper,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lines {
    Join,
    Keep,
}

const LAYOUT: ChoiceOption<Layout, 2> = ChoiceOption::new(
    "layout",
    &["tuned", "paper"],
    [Layout::Tuned, Layout::Paper],
    "the tuned codewords and line handling, or the paper's scheme",
);
const SPACES: ChoiceOption<Option<Spaces>, 3> = ChoiceOption::new(
    "spaces",
    &["auto", "remove", "keep"],
    [None, Some(Spaces::Removed), Some(Spaces::Kept)],
    "what becomes of the space between words; auto suits the next stage",
);
const LINES: ChoiceOption<Lines, 2> = ChoiceOption::new(
    "lines",
    &["join", "keep"],
    [Lines::Join, Lines::Keep],
    "whether to fold CRLF and join wrapped lines",
);
const FIT: IntOption =
    IntOption::new("fit", 0, 100, "code words only where the dictionary knows this percentage of the text")
        .or(35);

/// The built-in dictionary of a related language, such as Swedish for Danish, does harm below this fit.
const KINDRED_FIT: f64 = 0.5;

const SPEC: StageSpec =
    StageSpec::new("textfilter", 1, Family::Filter, "replaces words with dictionary codewords")
        .with_options(&[LAYOUT.spec(), SPACES.spec(), LINES.spec(), FIT.spec()])
        .declining()
        .finding_own_text()
        .shaping_for_next();

/// The `textfilter` stage: replaces words with short codewords from a dictionary, and takes out the spaces
/// and line ends that can be worked out again.
#[derive(Clone, Copy, Debug, Default)]
pub struct TextFilter;

impl Stage for TextFilter {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let mut is_unfit = false;
        let outcome = context.with_dictionary_for(input, |context| {
            let dictionary: &Dictionary = context.dictionary()?;
            let is_foreign = dictionary.language().is_some_and(|language| language != Language::ENGLISH);
            let fit = is_foreign.then(|| dictionary.fit(input));
            is_unfit = fit.is_some_and(|fit| fit < KINDRED_FIT);
            if is_unfit { Ok(None) } else { encode(input, output, context, fit) }
        })?;
        // No text at all gets the dictionary that was offered.
        let outcome = if is_unfit {
            context.with_dictionary_for(&[], |context| encode(input, output, context, None))?
        } else {
            outcome
        };
        Ok(outcome.unwrap_or(Outcome::Declined))
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let header = Header::read(&mut input)?;
        let codebook = context.dictionary::<Dictionary>()?.codebook();
        let mut restorer = Restorer::new(header.lines, header.decisions, context);
        // Text seldom shrinks further than this, and untouched pages cost nothing.
        memory::reserve(output, context.limit.min(input.len().saturating_mul(4)))?;
        match header.words {
            Words::Untouched => restorer.restore(input, output),
            Words::Paper => paper::decode(input, codebook, output, context),
            Words::Coded(spaces) => {
                words::decode(input, codebook, spaces, &header.aliases, context, |text| {
                    restorer.restore(text, output)
                })
            }
        }
    }
}

/// `fit` is that of the dictionary, if it is known already. `None` declines.
fn encode(
    input: &[u8],
    output: &mut Vec<u8>,
    context: &EncodeContext<'_>,
    fit: Option<f64>,
) -> Result<Option<Outcome>, StageError> {
    let dictionary: &Dictionary = context.dictionary()?;
    let least_fit = FIT.get(context.options);
    let fits = least_fit == 0 || fit.unwrap_or_else(|| dictionary.fit(input)) * 100.0 >= least_fit as f64;
    let spaces = SPACES.get(context.options);
    match LAYOUT.get(context.options) {
        Layout::Paper if spaces == Some(Spaces::Kept) => {
            return Err(StageError::failed("`layout=paper` always removes spaces; leave out `spaces=keep`"));
        }
        Layout::Paper if !fits => return Ok(None),
        Layout::Paper => {
            Header { words: Words::Paper, ..Header::default() }.write(output);
            paper::encode(input, dictionary.codebook(), output)?;
        }
        Layout::Tuned => {
            let lines = match LINES.get(context.options) {
                Lines::Join => lines::survey(input),
                Lines::Keep => lines::Plan::default(),
            };
            if !fits && lines.format.wrap.is_none() {
                return Ok(None);
            }
            let spaces = fits.then(|| spaces.unwrap_or_else(|| spaces_for(context)));
            encode_tuned(input, dictionary, lines, spaces, output)?;
        }
    }
    // Joining lines alone pays without shortening anything, and `fit=0` asks for the filter regardless.
    let most = if least_fit == 0 || !fits { 2 * input.len() + 16 } else { input.len() };
    Ok((output.len() < most).then_some(Outcome::Done))
}

/// A space before each word gives a block sorter's contexts a common start. That pays behind `bwt`, whose
/// coder spends next to nothing on the spaces. `bzip2` gains nothing, and would have half as much again to sort.
fn spaces_for(context: &EncodeContext<'_>) -> Spaces {
    let gains = context.next == Some(Family::BlockSort) && context.next_name != Some("bzip2");
    if gains { Spaces::Kept } else { Spaces::Removed }
}

/// `spaces` is `None` where the words are left alone.
fn encode_tuned(
    input: &[u8],
    dictionary: &Dictionary,
    plan: lines::Plan,
    spaces: Option<Spaces>,
    output: &mut Vec<u8>,
) -> Result<(), StageError> {
    memory::reserve(output, input.len())?;
    let mut header = Header { lines: plan.format, ..Header::default() };
    let decisions = if let Some(spaces) = spaces {
        header.words = Words::Coded(spaces);
        header.aliases = Aliases::choose(input, dictionary.codebook());
        let mut encoder =
            WordEncoder::new(dictionary.codebook(), spaces, &header.aliases, input.len(), output);
        let decisions = lines::join(input, plan, |text| encoder.encode(text))?;
        encoder.finish();
        decisions
    } else {
        lines::join(input, plan, |text| append(output, text))?
    };
    header.decisions = &decisions;
    let mut front = Vec::new();
    header.write(&mut front);
    memory::reserve(output, front.len())?;
    output.splice(..0, front);
    Ok(())
}

#[inline]
fn append(output: &mut Vec<u8>, bytes: &[u8]) -> Result<(), StageError> {
    memory::reserve(output, bytes.len())?;
    output.extend_from_slice(bytes);
    Ok(())
}

/// Makes `buffer` at least `len` long, for code that writes ahead of its position.
#[inline]
fn lengthen(buffer: &mut Vec<u8>, len: usize) -> Result<(), StageError> {
    if len > buffer.len() {
        memory::reserve(buffer, len - buffer.len())?;
        buffer.resize(len, 0);
    }
    Ok(())
}

/// All of a short `text`, or else evenly spread parts of it that add up to 64 KiB.
fn sample(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    const PARTS: usize = 32;
    const PART_LEN: usize = 2048;
    let (stride, len) = if text.len() <= PARTS * PART_LEN {
        (usize::MAX, usize::MAX)
    } else {
        (text.len().div_ceil(PARTS), PART_LEN)
    };
    text.chunks(stride).map(move |part| &part[..part.len().min(len)])
}
