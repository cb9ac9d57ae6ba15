//! How `auto` decides on a chain for a block.
//!
//! A `Survey` of its bytes settles most blocks: compressed data, markup and records, and prose. For the rest,
//! a `Trial` on a sample picks one chain. A second runs only where no sample can tell, as with long repeats.

use std::any::Any;
use std::sync::Arc;

use filterchain_core::{
    Chain, EncodeContext, Error, ErrorKind, Family, Outcome, Registry, Result, Selector, SharedDictionary,
    Stage, Step,
};
use filterchain_dictionaries::Dictionary;
use filterchain_filters::{Dedupe, Unwrap, Utf16, Xml};

use super::recode;
use super::survey::Survey;
use super::trial::{Trial, is_at_most};

/// From this fit up, running text is prose in the dictionary's language.
const PROSE_FIT: f64 = 0.75;
/// Below this fit, the dictionary is not tried.
const USEFUL_FIT: f64 = 0.5;
/// Up to this length, running every contender costs about as much as a trial would.
const MAX_UNTRIED_LEN: usize = 16 << 10;

/// How far a trained model falls back against the others each time that the data doubles, in thousandths.
const MODEL_DRIFT: usize = 30;
/// A model takes the place of block sorting if it promises at most this share of its size, in percent.
const MODEL_LEAD: usize = 99;
/// One more run of a slow chain must promise at most this share.
const WORTHWHILE: usize = 98;
/// In data that block sorting leaves larger than this share, no slower chain finds more than a percent or two.
const DENSE: usize = 85;
/// In programs, and in sparse data such as a bitonal scan, LZ finds far more in the block than in a sample. So
/// it runs too if its size is within this share of the best. Data is sparse if it shrinks to the second share.
const LZ_SLACK: usize = 110;
const SPARSE: usize = 33;
/// Repeats matter if taking them out leaves less than this share, and are most of the block below the next.
const REPETITIVE: usize = 87;
const MOSTLY_REPEATS: usize = 25;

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
            ppm: chains(&["ppmd:order=16"]),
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
        if !self.markup.is_empty() && Xml::suits(block) {
            return self.for_markup(block);
        }

        // The repeats in DNA are broken up by mutations.
        let dedupe = Step::new(Arc::new(Dedupe), if survey.is_dna() { "min=32" } else { "" })?;
        let Some(unique) = without_repeats(&dedupe, block)? else {
            return self.for_content(block, &survey, dictionary);
        };
        let mut chains = if is_at_most(unique.len(), MOSTLY_REPEATS, block.len()) {
            self.sorting.clone()
        } else {
            self.for_content(block, &survey, dictionary)?
        };
        if survey.suits_lz() && !chains.iter().any(is_lz) {
            chains.extend_from_slice(&self.lz);
        }
        let mut for_unique = self.for_content(&unique, &Survey::of(&unique), dictionary)?;
        // LZ finds exact repeats for itself, so it need not run a second time.
        if !survey.is_dna() && chains.iter().any(is_lz) {
            for_unique.retain(|chain| !is_lz(chain));
        }
        chains.extend(behind(&dedupe, &for_unique)?);
        Ok(chains)
    }

    /// `xml` pays for each number again in a second copy of a page.
    fn for_markup(&self, block: &[u8]) -> Result<Vec<Chain>> {
        let mut chains = self.markup.clone();
        let dedupe = whole_copies()?;
        if without_repeats(&dedupe, block)?.is_some() {
            chains.extend(behind(&dedupe, &self.markup)?);
        }
        Ok(chains)
    }

    /// Most compressed data offers only headers, padding and whole copies.
    fn for_compressed(&self, block: &[u8], survey: &Survey) -> Result<Vec<Chain>> {
        let mut chains =
            [&self.store, &self.quick, when(survey.is_loosely_compressed(), &self.sorting)].concat();
        let dedupe = whole_copies()?;
        if filter(&dedupe, block)?.is_some() {
            chains.extend(behind(&dedupe, &chains)?);
        }
        Ok(chains)
    }

    /// The chains for a block, leaving long repeats aside.
    fn for_content(&self, block: &[u8], survey: &Survey, shared: Shared<'_>) -> Result<Vec<Chain>> {
        let chosen = shared.and_then(|shared| shared.choose_for(block));
        let shared = chosen.as_deref().or(shared);
        let dictionary = shared.and_then(|shared| (shared as &dyn Any).downcast_ref::<Dictionary>());
        let fit = dictionary.map_or(0.0, |it| if it.recognises(block) { PROSE_FIT } else { it.fit(block) });
        let words = when(dictionary.is_some_and(|dictionary| dictionary.model().is_ok()), &self.words);
        if fit >= PROSE_FIT && survey.is_running_text() && !words.is_empty() {
            return Ok(words.to_vec());
        }

        let is_short = block.len() <= MAX_UNTRIED_LEN;
        let contenders = Contenders {
            // A short text teaches the other chains so little that even the wrong language may do better.
            words: match words {
                [] => when(fit >= USEFUL_FIT, &self.filtered_sorting),
                _ => when(fit >= USEFUL_FIT || is_short && survey.is_text(), words),
            },
            ppm: if survey.is_dna() { &self.dna_ppm } else { &self.ppm },
            lz: when(survey.suits_lz(), &self.lz),
        };
        if is_short {
            return Ok([&self.sorting, contenders.words, contenders.ppm, contenders.lz].concat());
        }
        self.by_trial(&Trial::new(block, shared), &contenders)
    }

    /// Block sorting is quick and seldom far from the best, so the others have it to beat.
    fn by_trial(&self, trial: &Trial<'_>, contenders: &Contenders<'_>) -> Result<Vec<Chain>> {
        let Some(sorted) = trial.forecast(&self.sorting, 0)? else { return Ok(self.store.clone()) };
        if !is_at_most(sorted.size, WORTHWHILE, trial.sample_len()) {
            return Ok(
                [&self.store[..], if self.quick.is_empty() { &self.sorting } else { &self.quick }].concat()
            );
        }
        if !is_at_most(sorted.size, DENSE, trial.sample_len()) {
            return Ok(vec![sorted.chain.clone()]);
        }
        let models = [trial.forecast(contenders.words, MODEL_DRIFT)?, trial.forecast(contenders.ppm, 0)?];
        let model = models.into_iter().flatten().min_by_key(|model| model.size);
        let model = model.filter(|model| is_at_most(model.size, MODEL_LEAD, sorted.size));

        let best = model.unwrap_or(sorted);
        let has_far_matches = model.is_some() || is_at_most(sorted.size, SPARSE, trial.sample_len());
        let bound = if has_far_matches { LZ_SLACK } else { WORTHWHILE };
        let lz = trial.forecast(contenders.lz, 0)?.filter(|lz| is_at_most(lz.size, bound, best.size));
        Ok([best].into_iter().chain(lz).map(|forecast| forecast.chain.clone()).collect())
    }
}

/// The chains that might beat block sorting on a block.
struct Contenders<'a> {
    words: &'a [Chain],
    ppm: &'a [Chain],
    lz: &'a [Chain],
}

impl Selector for Auto {
    fn name(&self) -> &str {
        "auto"
    }

    fn splitter(&self) -> Option<Arc<dyn Stage>> {
        Some(Arc::new(Unwrap))
    }

    fn candidates(&self, block: &[u8], dictionary: Shared<'_>) -> Result<Vec<Chain>> {
        if block.is_empty() {
            return Ok(self.store.clone());
        }
        let utf16 = Step::new(Arc::new(Utf16), "")?;
        let Some(text) = filter(&utf16, block)? else {
            let Some(charset) = recode::step(block, dictionary)? else {
                return self.for_bytes(block, dictionary);
            };
            return behind(
                &charset,
                &self.for_bytes(&filter(&charset, block)?.unwrap_or_default(), dictionary)?,
            );
        };
        let mut chains = behind(&utf16, &self.for_bytes(&text, dictionary)?)?;
        // Sixteen-bit samples can pass for text, so the bytes as they are get a chance too.
        if !Survey::of(&text).is_text() {
            chains.extend(self.for_bytes(block, dictionary)?);
        }
        Ok(chains)
    }
}

fn is_lz(chain: &Chain) -> bool {
    chain.steps()[0].stage.spec().family == Family::Lz
}

/// A `dedupe` that leaves short repeats to the next stage.
fn whole_copies() -> Result<Step> {
    Step::new(Arc::new(Dedupe), "min=1K")
}

/// What `dedupe` leaves of `block`, if it takes out enough to matter.
fn without_repeats(dedupe: &Step, block: &[u8]) -> Result<Option<Vec<u8>>> {
    Ok(filter(dedupe, block)?.filter(|unique| is_at_most(unique.len(), REPETITIVE, block.len())))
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
