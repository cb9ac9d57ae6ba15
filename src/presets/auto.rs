//! The rules by which `auto` narrows the chains for a block down to the few worth running.

use std::any::Any;
use std::sync::Arc;

use filterchain_core::{
    Chain, EncodeContext, Error, ErrorKind, Family, Options, Outcome, Registry, Result, Selector,
    SharedDictionary, Stage, Step,
};
use filterchain_dictionaries::Dictionary;
use filterchain_filters::{Dedupe, Utf16, Xml};

use super::survey::Survey;
use super::trial::Trial;

/// From this fit up, running text is prose in the dictionary's language.
const PROSE_FIT: f64 = 0.75;
/// Below this fit, the text filter is not tried.
const USEFUL_FIT: f64 = 0.5;
/// `xml` declines longer blocks.
const MAX_MARKUP_LEN: usize = 256 << 20;
/// Up to this length, running every contender costs about as much as a trial would.
const MAX_UNTRIED_LEN: usize = 16 << 10;

// How far behind the best on the sample a chain may be and still run on the block, in percent. A sample
// flatters a model, which learns fast or starts trained, and understates what LZ finds in a long block.
const MODEL_SLACK: usize = 3;
const LZ_SLACK: usize = 10;

/// Chains that stand in for one another. Those that this build leaves out are missing.
type Choices = Vec<Chain>;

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

type Shared<'a> = Option<&'a dyn SharedDictionary>;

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
            ppm: chains(&["ppmd:order=6", "ppmd:order=16"]),
            dna_ppm: chains(&["ppmd:order=2", "ppmd:order=32"]),
            lz: chains(&["xz:check=none"]),
        }
    }

    /// The chains for a block that is not UTF-16.
    fn for_bytes(&self, block: &[u8], dictionary: Shared<'_>) -> Result<Vec<Chain>> {
        let survey = Survey::of(block);
        if self.is_tag_heavy(block, &survey, dictionary)? {
            // The quick chain is there in case `xml` declines.
            return Ok(
                [&self.markup[..], if self.quick.is_empty() { &self.sorting } else { &self.quick }].concat()
            );
        }
        let mut chains = self.for_content(block, &survey, dictionary)?;
        // Where nothing else gains, even a few repeats are worth taking out.
        let least_gain = if survey.is_compressed() { 0 } else { block.len() / 16 };
        if let Some(unique) = filter(&Dedupe, block)?.filter(|unique| unique.len() + least_gain < block.len())
        {
            if !survey.is_compressed()
                && !chains.iter().any(|chain| chain.steps()[0].stage.spec().family == Family::Lz)
            {
                chains.extend_from_slice(&self.lz);
            }
            chains.extend(behind(Dedupe, &self.for_content(&unique, &Survey::of(&unique), dictionary)?)?);
        }
        Ok(chains)
    }

    /// Whether `xml` is so far ahead on a sample that nothing else needs to run.
    fn is_tag_heavy(&self, block: &[u8], survey: &Survey, dictionary: Shared<'_>) -> Result<bool> {
        if block.len() <= MAX_UNTRIED_LEN || !is_markup(block, survey) {
            return Ok(false);
        }
        let trial = Trial::new(block, dictionary);
        let sizes = trial.best(&self.markup)?.zip(trial.best(&self.sorting)?);
        Ok(sizes.is_some_and(|((_, markup), (_, sorted))| 100 * markup < 80 * sorted))
    }

    /// The chains for a block, leaving long repeats aside.
    fn for_content(&self, block: &[u8], survey: &Survey, shared: Shared<'_>) -> Result<Vec<Chain>> {
        if block.is_empty() || survey.is_compressed() {
            return Ok([&self.store[..], &self.quick].concat());
        }
        let dictionary = shared.and_then(|shared| (shared as &dyn Any).downcast_ref::<Dictionary>());
        let fit = dictionary.map_or(0.0, |dictionary| dictionary.fit(block));
        let words =
            when(dictionary.is_some_and(|dictionary| dictionary.model().is_ok()), &self.words);
        if fit >= PROSE_FIT && survey.is_running_text() && !words.is_empty() {
            return Ok(words.to_vec());
        }

        // Block sorting is quick and seldom far from the best, so it always runs.
        let mut chains = [&self.sorting[..], when(is_markup(block, survey), &self.markup)].concat();
        let contenders = [
            (words, MODEL_SLACK),
            (when(fit >= USEFUL_FIT && words.is_empty(), &self.filtered_sorting), MODEL_SLACK),
            (if survey.is_dna() { &self.dna_ppm } else { &self.ppm }, MODEL_SLACK),
            (&self.lz, LZ_SLACK),
        ];
        if block.len() <= MAX_UNTRIED_LEN {
            chains.extend(contenders.into_iter().flat_map(|(choices, _)| choices).cloned());
            return Ok(chains);
        }
        let trial = Trial::new(block, shared);
        let mut results = Vec::new();
        for (choices, slack) in contenders {
            results.extend(trial.best(choices)?.map(|(chain, size)| (chain, size, slack)));
        }
        let sorted = trial.best(&self.sorting)?.map(|(_, size)| size);
        let least = results.iter().map(|&(_, size, _)| size).chain(sorted).min().unwrap_or(0);
        results.retain(|&(_, size, slack)| 100 * size <= (100 + slack) * least);
        chains.extend(results.into_iter().map(|(chain, ..)| chain.clone()));
        Ok(chains)
    }
}

impl Selector for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn candidates(&self, block: &[u8], dictionary: Shared<'_>) -> Result<Vec<Chain>> {
        let Some(text) = filter(&Utf16, block)? else { return self.for_bytes(block, dictionary) };
        let mut chains = behind(Utf16, &self.for_bytes(&text, dictionary)?)?;
        // Sixteen-bit samples can pass for text, so the bytes as they are get a chance too.
        let survey = Survey::of(&text);
        if !survey.is_running_text() && !is_markup(&text, &survey) {
            chains.extend_from_slice(&self.sorting);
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

/// What `stage` makes of `block`, unless it declines.
fn filter(stage: &dyn Stage, block: &[u8]) -> Result<Option<Vec<u8>>> {
    let mut output = Vec::new();
    let outcome = stage.encode(block, &mut output, &EncodeContext::new(&Options::default()));
    let outcome =
        outcome.map_err(|error| Error::new(ErrorKind::Other, format!("{}: {error}", stage.spec().name)))?;
    Ok((outcome == Outcome::Done).then_some(output))
}

/// Each of `chains`, with `stage` put first.
fn behind(stage: impl Stage + 'static, chains: &[Chain]) -> Result<Vec<Chain>> {
    let first = [Step::new(Arc::new(stage), "")?];
    chains.iter().map(|chain| Chain::new([&first, chain.steps()].concat())).collect()
}
