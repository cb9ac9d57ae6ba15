//! How `auto` and `max` decide on a chain for a block.
//!
//! Its `Profile` settles most blocks: pixels, compressed data, markup and records, and prose. For the rest, a `Trial` on a
//! sample picks one chain. A second runs only where no sample can tell, as with long repeats.

use std::rc::Rc;
use std::sync::Arc;

use filterchain_core::{Chain, Family, Probe, Registry, Result, Selector, SharedDictionary, Stage, Step};
use filterchain_filters::{Dedupe, Utf16, Xml};
use filterchain_profile::Profile;
use filterchain_profile::syntax::Syntax;

use super::pixels::{MAX_RIVALLED_LEN, PixelCoders, Rivals};
use super::probing::{behind, charset_step, dictionary_of, profile_of};
use super::trial::{Trial, is_at_most};

/// From this fit up, running text is prose in the dictionary's language.
const PROSE_FIT: f64 = 0.75;
/// Below this fit, the dictionary is not tried.
const USEFUL_FIT: f64 = 0.5;
/// Up to this length, running every contender costs about as much as a trial would.
const MAX_UNTRIED_LEN: usize = 16 << 10;
/// Up to these lengths there may be too little structure for `xml` to learn from, so the word model runs too.
const MAX_SCANT_DATA_LEN: usize = 4 << 10;
const MAX_SCANT_MARKUP_LEN: usize = 1 << 10;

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

#[derive(Clone)]
pub(super) struct Auto {
    name: &'static str,
    pixels: PixelCoders,
    splitters: Vec<Arc<dyn Stage>>,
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
            name: "auto",
            pixels: PixelCoders::QUICK,
            splitters: registry
                .stages()
                .iter()
                .filter(|stage| stage.as_splitter().is_some())
                .cloned()
                .collect(),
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

    /// The same choices, with whatever else is worth a wait.
    pub fn max(&self) -> Self {
        Self { name: "max", pixels: PixelCoders::THOROUGH, ..self.clone() }
    }

    /// `None` if the bytes are no pixels, or no coder of pixels takes them.
    fn for_pixels(&self, probe: &Probe<'_>, profile: &Profile<'_>) -> Result<Option<Vec<Chain>>> {
        let Some(picture) = self.pixels.code(probe, profile)? else { return Ok(None) };
        if profile.len() > MAX_RIVALLED_LEN {
            return Ok(Some(vec![picture.chain]));
        }
        let dedupe = Step::new(Arc::new(Dedupe), "")?;
        let unique = without_repeats(&dedupe, probe)?;
        let rivals = match profile.len() {
            ..=MAX_UNTRIED_LEN => Rivals::All,
            _ => picture.rivals(unique.as_deref().unwrap_or(probe), &self.sorting)?,
        };
        let rivals = match (rivals, unique) {
            (Rivals::None, _) => Vec::new(),
            (Rivals::ForCopies, Some(unique)) => {
                behind(&dedupe, &self.for_content(&unique, &profile_of(&unique))?)?
            }
            _ => self.for_bytes(probe, profile)?,
        };
        Ok(Some([vec![picture.chain], rivals].concat()))
    }

    /// The chains for a block that needs no change of encoding.
    fn for_bytes(&self, probe: &Probe<'_>, profile: &Profile<'_>) -> Result<Vec<Chain>> {
        if profile.is_compressed() {
            return self.for_compressed(probe, profile);
        }
        if !self.markup.is_empty() && profile.len() <= Xml::MAX_INPUT && profile.is_structured() {
            return self.for_markup(probe, profile);
        }

        // The repeats in DNA are broken up by mutations.
        let dedupe = Step::new(Arc::new(Dedupe), if profile.is_dna() { "min=32" } else { "" })?;
        let Some(unique) = without_repeats(&dedupe, probe)? else {
            return self.for_content(probe, profile);
        };
        let unique_profile = profile_of(&unique);
        let mut chains = if is_at_most(unique_profile.len(), MOSTLY_REPEATS, profile.len()) {
            self.sorting.clone()
        } else {
            self.for_content(probe, profile)?
        };
        if suits_lz(profile) && !chains.iter().any(is_lz) {
            chains.extend_from_slice(&self.lz);
        }
        let mut for_unique = self.for_content(&unique, &unique_profile)?;
        // LZ finds exact repeats for itself, so it need not run a second time.
        if !profile.is_dna() && chains.iter().any(is_lz) {
            for_unique.retain(|chain| !is_lz(chain));
        }
        chains.extend(behind(&dedupe, &for_unique)?);
        Ok(chains)
    }

    fn for_markup(&self, probe: &Probe<'_>, profile: &Profile<'_>) -> Result<Vec<Chain>> {
        let mut chains = self.markup.clone();
        let is_markup = matches!(profile.syntax(), Some(Syntax::Markup { .. }));
        if profile.len() <= if is_markup { MAX_SCANT_MARKUP_LEN } else { MAX_SCANT_DATA_LEN } {
            chains.extend_from_slice(self.words_for(probe));
        }
        // `xml` pays for each number again in a second copy of a page.
        let dedupe = whole_copies()?;
        if without_repeats(&dedupe, probe)?.is_some() {
            chains.extend(behind(&dedupe, &self.markup)?);
        }
        Ok(chains)
    }

    /// Most compressed data offers only headers, padding and whole copies.
    fn for_compressed(&self, probe: &Probe<'_>, profile: &Profile<'_>) -> Result<Vec<Chain>> {
        let mut chains =
            [&self.store, &self.quick, when(profile.is_loosely_compressed(), &self.sorting)].concat();
        let dedupe = whole_copies()?;
        if probe.after(&dedupe)?.is_some() {
            chains.extend(behind(&dedupe, &chains)?);
        }
        Ok(chains)
    }

    /// The word model, if the block's dictionary has one.
    fn words_for(&self, probe: &Probe<'_>) -> &[Chain] {
        when(dictionary_of(probe.dictionary()).is_some_and(|it| it.model().is_ok()), &self.words)
    }

    /// The chains for a block, leaving long repeats aside.
    fn for_content(&self, probe: &Probe<'_>, profile: &Profile<'_>) -> Result<Vec<Chain>> {
        let fit = dictionary_of(probe.dictionary()).map_or(0.0, |dictionary| profile.fit(dictionary));
        let words = self.words_for(probe);
        if fit >= PROSE_FIT && profile.is_running_text() && !words.is_empty() {
            return Ok(words.to_vec());
        }

        let is_short = profile.len() <= MAX_UNTRIED_LEN;
        let contenders = Contenders {
            // A short text teaches the other chains so little that even the wrong language may do better.
            words: match words {
                [] => when(fit >= USEFUL_FIT, &self.filtered_sorting),
                _ => when(fit >= USEFUL_FIT || is_short && profile.is_text(), words),
            },
            ppm: if profile.is_dna() { &self.dna_ppm } else { &self.ppm },
            lz: when(suits_lz(profile), &self.lz),
        };
        if is_short {
            return Ok([&self.sorting, contenders.words, contenders.ppm, contenders.lz].concat());
        }
        self.by_trial(&Trial::new(probe), &contenders)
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
        self.name
    }

    fn splitter(&self) -> Option<Arc<dyn Stage>> {
        self.splitters.last().cloned()
    }

    fn splitters(&self) -> Vec<Arc<dyn Stage>> {
        self.splitters.clone()
    }

    fn candidates(&self, block: &[u8], dictionary: Option<&dyn SharedDictionary>) -> Result<Vec<Chain>> {
        self.select(&Probe::new(block, dictionary))
    }

    fn select(&self, probe: &Probe<'_>) -> Result<Vec<Chain>> {
        let profile = profile_of(probe);
        if profile.is_empty() {
            return Ok(self.store.clone());
        }
        if let Some(chains) = self.for_pixels(probe, &profile)? {
            return Ok(chains);
        }
        let (recode, is_sure) = match profile.utf16() {
            Some((_, is_sure)) => (Some(Step::new(Arc::new(Utf16), "")?), is_sure),
            None => (charset_step(probe, &profile)?, true),
        };
        let text = recode.as_ref().map(|step| probe.after(step)).transpose()?.flatten();
        let Some((recode, text)) = recode.zip(text) else { return self.for_bytes(probe, &profile) };
        let text_profile = profile_of(&text);
        let mut chains = behind(&recode, &self.for_bytes(&text, &text_profile)?)?;
        // Sixteen-bit numbers can pass for text, so the bytes as they are get a chance too.
        if !is_sure || !text_profile.is_text() {
            chains.extend(self.for_bytes(probe, &profile)?);
        }
        Ok(chains)
    }
}

/// On text that is not DNA, the models always beat LZ.
fn suits_lz(profile: &Profile<'_>) -> bool {
    profile.is_dna() || !profile.is_text()
}

fn is_lz(chain: &Chain) -> bool {
    chain.steps()[0].stage.spec().family == Family::Lz
}

/// A `dedupe` that leaves short repeats to the next stage.
fn whole_copies() -> Result<Step> {
    Step::new(Arc::new(Dedupe), "min=1K")
}

/// What `dedupe` leaves of a block, if it takes out enough to matter.
fn without_repeats<'a>(dedupe: &Step, probe: &Probe<'a>) -> Result<Option<Rc<Probe<'a>>>> {
    let unique = probe.after(dedupe)?;
    let matters =
        unique.as_ref().is_some_and(|it| is_at_most(it.bytes().len(), REPETITIVE, probe.bytes().len()));
    if !matters {
        probe.forget(dedupe);
    }
    Ok(unique.filter(|_| matters))
}

fn when(condition: bool, choices: &[Chain]) -> &[Chain] {
    if condition { choices } else { &[] }
}
