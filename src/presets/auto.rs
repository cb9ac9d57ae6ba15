//! The rules by which `auto` narrows the chains for a block down to the few worth running.

use std::any::Any;
use std::sync::Arc;

use filterchain_core::{
    Chain, EncodeContext, Error, ErrorKind, Family, Outcome, Registry, Result, Selector, SharedDictionary,
    Step,
};
use filterchain_dictionaries::Dictionary;
use filterchain_filters::{Dedupe, Utf16, Xml};

use super::survey::Survey;
use super::trial::{Trial, is_within};

/// From this fit up, running text is prose in the dictionary's language.
const PROSE_FIT: f64 = 0.75;
/// Below this fit, the text filter is not tried.
const USEFUL_FIT: f64 = 0.5;
/// `xml` declines longer blocks.
const MAX_MARKUP_LEN: usize = 256 << 20;
/// Up to this length, running every contender costs about as much as a trial would.
const MAX_UNTRIED_LEN: usize = 16 << 10;

// How far behind the best on the sample a chain may be and still run on the block, in percent. A sample
// flatters a model that starts trained, and understates what PPM and LZ find in a long block.
const MODEL_SLACK: usize = 3;
const PPM_SLACK: usize = 8;
const LZ_SLACK: usize = 10;
/// With this lead over block sorting, in percent, `xml` needs no rival.
const MARKUP_LEAD: usize = 25;

/// Chains that stand in for one another, the first preferred. Those that this build leaves out are missing.
type Choices = Vec<Chain>;

type Shared<'a> = Option<&'a dyn SharedDictionary>;

pub(super) struct Auto {
    store: Choices,
    quick: Choices,
    markup: Choices,
    words: Choices,
    sorting: Choices,
    filtered_sorting: Choices,
    ppm: Choices,
    dna_ppm: Choices,
    lz: Choices,
}

impl Auto {
    pub fn new(registry: &Registry) -> Self {
        let chains = |texts: &[&str]| texts.iter().filter_map(|text| registry.chain(text).ok()).collect();
        Self {
            store: chains(&["store"]),
            quick: chains(&["zstd"]),
            markup: chains(&["xml"]),
            words: chains(&["wordmix"]),
            sorting: chains(&["bwt,cm"]),
            filtered_sorting: chains(&["textfilter,bwt,cm"]),
            // A high order gains more than a low one from a block that is longer than the sample.
            ppm: chains(&["ppmd:order=16", "ppmd:order=6"]),
            dna_ppm: chains(&["ppmd:order=2", "ppmd:order=32"]),
            lz: chains(&["xz:check=none"]),
        }
    }

    /// The chains for a block that is not UTF-16.
    fn for_bytes(&self, block: &[u8], dictionary: Shared<'_>) -> Result<Vec<Chain>> {
        let survey = Survey::of(block);
        if survey.is_compressed() {
            return self.for_compressed(block, &survey);
        }
        let markup = when(is_markup(block, &survey), &self.markup);
        if self.is_far_ahead(markup, block, dictionary)? {
            // The second chain is there in case `xml` declines.
            return Ok([markup, if self.quick.is_empty() { &self.sorting } else { &self.quick }].concat());
        }

        let dedupe = Step::new(Arc::new(Dedupe), "")?;
        let Some(unique) = filter(&dedupe, block)?.filter(|unique| unique.len() < block.len() / 8 * 7) else {
            return self.for_content(block, &survey, markup, dictionary);
        };
        let mut chains = if unique.len() < block.len() / 4 {
            [&self.sorting, markup].concat()
        } else {
            self.for_content(block, &survey, markup, dictionary)?
        };
        if !chains.iter().any(|chain| chain.steps()[0].stage.spec().family == Family::Lz) {
            chains.extend_from_slice(&self.lz);
        }
        chains.extend(behind(&dedupe, &self.for_content(&unique, &Survey::of(&unique), &[], dictionary)?)?);
        Ok(chains)
    }

    /// Most compressed data offers only headers, padding and whole copies.
    fn for_compressed(&self, block: &[u8], survey: &Survey) -> Result<Vec<Chain>> {
        let mut chains =
            [&self.store, &self.quick, when(survey.is_loosely_compressed(), &self.sorting)].concat();
        let dedupe = Step::new(Arc::new(Dedupe), "min=1K")?;
        if filter(&dedupe, block)?.is_some() {
            chains.extend(behind(&dedupe, &chains)?);
        }
        Ok(chains)
    }

    fn is_far_ahead(&self, markup: &[Chain], block: &[u8], dictionary: Shared<'_>) -> Result<bool> {
        if markup.is_empty() || block.len() <= MAX_UNTRIED_LEN {
            return Ok(false);
        }
        let trial = Trial::new(block, dictionary);
        let sizes = trial.best(markup)?.zip(trial.best(&self.sorting)?);
        Ok(sizes.is_some_and(|((_, markup), (_, sorted))| !is_within(sorted, MARKUP_LEAD, markup)))
    }

    /// The chains for a block, leaving long repeats aside. `markup` is empty unless it has tags.
    fn for_content(
        &self,
        block: &[u8],
        survey: &Survey,
        markup: &[Chain],
        shared: Shared<'_>,
    ) -> Result<Vec<Chain>> {
        let dictionary = shared.and_then(|shared| (shared as &dyn Any).downcast_ref::<Dictionary>());
        let fit = dictionary.map_or(0.0, |dictionary| dictionary.fit(block));
        let words = when(dictionary.is_some_and(|dictionary| dictionary.model().is_ok()), &self.words);
        if fit >= PROSE_FIT && survey.is_running_text() && markup.is_empty() && !words.is_empty() {
            return Ok(words.to_vec());
        }

        // Block sorting is quick and seldom far from the best, and a sample cuts markup's patterns short.
        let mut chains = [&self.sorting, markup].concat();
        let is_short = block.len() <= MAX_UNTRIED_LEN;
        let contenders = [
            (words, MODEL_SLACK),
            (when(fit >= USEFUL_FIT && words.is_empty(), &self.filtered_sorting), MODEL_SLACK),
            (if survey.is_dna() { &self.dna_ppm } else { &self.ppm }, PPM_SLACK),
            (when(!(is_short && survey.is_text()), &self.lz), LZ_SLACK),
        ];
        if is_short {
            chains.extend(contenders.into_iter().flat_map(|(choices, _)| choices).cloned());
            return Ok(chains);
        }
        let trial = Trial::new(block, shared);
        let mut results = Vec::new();
        for (choices, slack) in contenders {
            results.extend(trial.best(choices)?.map(|(chain, size)| (chain, size, slack)));
        }
        let to_beat = trial.best(&chains)?.map(|(_, size)| size);
        let least = results.iter().map(|&(_, size, _)| size).chain(to_beat).min().unwrap_or(0);
        results.retain(|&(_, size, slack)| is_within(size, slack, least));
        chains.extend(results.into_iter().map(|(chain, ..)| chain.clone()));
        Ok(chains)
    }
}

impl Selector for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn candidates(&self, block: &[u8], dictionary: Shared<'_>) -> Result<Vec<Chain>> {
        if block.is_empty() {
            return Ok(self.store.clone());
        }
        let utf16 = Step::new(Arc::new(Utf16), "")?;
        let Some(text) = filter(&utf16, block)? else { return self.for_bytes(block, dictionary) };
        let mut chains = behind(&utf16, &self.for_bytes(&text, dictionary)?)?;
        // Sixteen-bit samples can pass for text, so the bytes as they are get a chance too.
        if !Survey::of(&text).is_text() {
            chains.extend(self.for_bytes(block, dictionary)?);
        }
        Ok(chains)
    }
}

fn is_markup(block: &[u8], survey: &Survey) -> bool {
    survey.is_text() && block.len() <= MAX_MARKUP_LEN && Xml::suits(block)
}

fn when(condition: bool, choices: &[Chain]) -> &[Chain] {
    if condition { choices } else { &[] }
}

/// What `step` makes of `block`, unless it declines. A chain would hide an output that is longer.
fn filter(step: &Step, block: &[u8]) -> Result<Option<Vec<u8>>> {
    let mut output = Vec::new();
    match step.stage.encode(block, &mut output, &EncodeContext::new(&step.options)) {
        Ok(outcome) => Ok((outcome == Outcome::Done).then_some(output)),
        Err(error) => Err(Error::new(ErrorKind::Other, format!("{}: {error}", step.stage.spec().name))),
    }
}

/// Each of `chains`, with `step` put first.
fn behind(step: &Step, chains: &[Chain]) -> Result<Vec<Chain>> {
    chains.iter().map(|chain| Chain::new([std::slice::from_ref(step), chain.steps()].concat())).collect()
}
