//! Builds a dictionary from a corpus: count the words, choose the best, and put similar ones together.

mod contexts;
mod count;
mod model;
mod order;

use std::num::NonZeroUsize;
use std::path::Path;

use filterchain_core::DictionaryId;

use crate::corpus::EightBit;
use crate::dictionary::is_valid_name;
use crate::{BuildError, CodeSpace, Corpus, Dictionary, Recipe};

/// Settings for building a dictionary. The same corpus and settings give the same bytes on any machine.
#[derive(Clone, Debug)]
pub struct Builder {
    name: String,
    words: usize,
    threads: NonZeroUsize,
    model: bool,
    recipe: Recipe,
}

/// News from a build in progress.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum BuildEvent<'a> {
    /// A step of the work has advanced.
    Progress {
        /// The step, in words for the user.
        step: &'static str,
        /// How much of it is done.
        done: u64,
        /// How much there is to do.
        total: u64,
    },
    /// A file is left out because it is not text.
    SkippedBinary(&'a Path),
    /// The model has coded text that was held out of its training.
    ModelTested {
        /// The bytes of that text.
        text_len: u64,
        /// The bytes that it was coded in.
        coded_len: u64,
    },
}

impl Builder {
    /// The most words that a dictionary gets unless [`Self::words`] says otherwise.
    pub const DEFAULT_WORDS: usize = 72_000;

    /// A builder for a dictionary that archives will call `name`.
    #[must_use]
    pub fn new(name: impl Into<String>) -> Self {
        let threads = std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        Self {
            name: name.into(),
            words: Self::DEFAULT_WORDS,
            threads,
            model: false,
            recipe: Recipe::default(),
        }
    }

    /// Sets the most words to keep, from 1 to [`Dictionary::MAX_WORDS`].
    #[must_use]
    pub fn words(mut self, words: usize) -> Self {
        self.words = words;
        self
    }

    /// Sets how many threads work. The default is one a core.
    #[must_use]
    pub fn threads(mut self, threads: NonZeroUsize) -> Self {
        self.threads = threads;
        self
    }

    /// Sets whether to train a model too, which `wordmix` needs. That takes far longer than the words.
    #[must_use]
    pub fn model(mut self, model: bool) -> Self {
        self.model = model;
        self
    }

    /// Sets the recipe. The default is the newest, so name one where a dictionary must be built again later.
    #[must_use]
    pub fn recipe(mut self, recipe: Recipe) -> Self {
        self.recipe = recipe;
        self
    }

    /// Builds the dictionary, telling `report` how it goes.
    pub fn build(
        &self,
        corpus: &Corpus,
        mut report: impl FnMut(BuildEvent<'_>),
    ) -> Result<Dictionary, BuildError> {
        self.build_reporting(corpus, &mut report)
    }

    /// Not generic, so that the hot loops are compiled here, whatever the caller's optimisation level.
    fn build_reporting(
        &self,
        corpus: &Corpus,
        mut report: &mut dyn FnMut(BuildEvent<'_>),
    ) -> Result<Dictionary, BuildError> {
        self.check_settings()?;
        if corpus.documents().is_empty() {
            return Err(BuildError::NoFiles);
        }
        let eight_bit = if self.recipe == Recipe::First { EightBit::Keep } else { EightBit::Convert };
        let counts = count::count_words(corpus, eight_bit, self.threads.get(), &mut report)?;
        let words = counts.best(self.words);
        if words.is_empty() {
            return Err(BuildError::NoWords);
        }
        let tokens = contexts::sample_tokens(corpus, eight_bit, counts.text_len, &words, &mut report)?;
        let code_space = code_space_for(words.len(), self.recipe);
        let mut list = Vec::new();
        for rank in order::arrange(&tokens, &words, code_space, self.recipe, &mut report) {
            list.extend(&words[rank as usize]);
            list.push(b'\n');
        }
        let model =
            if self.model { model::train(corpus, eight_bit, self.recipe, &mut report)? } else { Vec::new() };
        Ok(Dictionary::from_parts(&self.name, code_space, &list, &model)
            .expect("the name and words were checked"))
    }

    fn check_settings(&self) -> Result<(), BuildError> {
        if !is_valid_name(&self.name) {
            return Err(BuildError::Setting(format!(
                "a dictionary's name has 1 to {} bytes and no control characters; {:?} will not do",
                DictionaryId::MAX_NAME_LEN,
                self.name
            )));
        }
        if !(1..=Dictionary::MAX_WORDS).contains(&self.words) {
            let (most, asked) = (Dictionary::MAX_WORDS, self.words);
            return Err(BuildError::Setting(format!("a dictionary holds 1 to {most} words, not {asked}")));
        }
        Ok(())
    }
}

/// Spends as few lead bytes on three-byte codewords as `word_count` allows.
fn code_space_for(word_count: usize, recipe: Recipe) -> CodeSpace {
    // Sizes hardly change between 64 and 100. Languages with many endings have fewer very common words.
    let one_byte_words = if recipe == Recipe::First || word_count <= 84 { 84 } else { 72 };
    (0..=128 - one_byte_words)
        .rev()
        .filter_map(|two_byte_leads| CodeSpace::new(one_byte_words, two_byte_leads))
        .find(|space| space.ends()[2] as usize >= word_count)
        .expect("the largest dictionary fits")
}
