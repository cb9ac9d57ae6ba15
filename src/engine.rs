//! The settings for compressing and restoring. The engine's public methods are all in `api`.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use filterchain_core::{ReadOptions, Tally, WriteOptions, schedule};

use crate::finder::{Deferred, Finder};
use crate::redundancy::Redundancy;
use crate::{Chain, DEFAULT_MEMORY_LIMIT, Error, Language, Plan, Registry, Result, plugins};

/// Compresses and restores with one set of settings. Cloning is cheap, and threads can share it.
///
/// A new engine has the built-in stages and a thread for each core, and gives each block the built-in dictionary
/// of its language.
#[derive(Clone)]
pub struct Engine {
    pub(crate) registry: Arc<Registry>,
    pub(crate) finder: Finder,
    pub(crate) language: Option<Language>,
    pub(crate) plugins: plugins::Settings,
    pub(crate) threads: usize,
    pub(crate) block_size: usize,
    pub(crate) memory_limit: u64,
    /// Whether it reads only what it has written itself, which no limit should refuse.
    pub(crate) is_writing: bool,
    pub(crate) embed_dictionary: bool,
    pub(crate) redundancy: Option<Redundancy>,
    pub(crate) verify: bool,
    pub(crate) tally: Option<Tally>,
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Engine");
        fields.field("threads", &self.threads).field("block_size", &self.block_size);
        fields.field("memory_limit", &self.memory_limit).field("verify", &self.verify).finish_non_exhaustive()
    }
}

impl Engine {
    /// Its writers and readers count their finished blocks there.
    pub(crate) fn with_tally(mut self, tally: &Tally) -> Self {
        self.tally = Some(tally.clone());
        self
    }

    pub(crate) fn with_configured_plugin_dir(self, folder: PathBuf) -> Self {
        self.with_plugins(|plugins| plugins.configured.push(folder))
    }

    pub(crate) fn with_plugins(mut self, change: impl FnOnce(&mut plugins::Settings)) -> Self {
        change(&mut self.plugins);
        Arc::make_mut(&mut self.registry).set_source(self.plugins.source());
        self
    }

    pub(crate) fn with_deferred_dictionary(
        mut self,
        path: PathBuf,
        explain: impl Fn(Error) -> Error + Send + Sync + 'static,
    ) -> Self {
        (self.finder.given, self.language) = (None, None);
        self.finder.deferred = Some(Arc::new(Deferred::new(path, explain)));
        self
    }

    /// A language wins over a config's dictionary only if it was set later.
    pub(crate) fn has_own_dictionary(&self) -> bool {
        self.finder.given.is_some() || self.finder.deferred.is_some() && self.language.is_none()
    }

    /// For compressing: its memory limit bounds the work, and refuses no archive that is read back.
    pub(crate) fn for_writing(mut self) -> Self {
        self.is_writing = true;
        self
    }

    /// The threads that may work on files of up to `len` bytes at once, within the memory limit.
    pub(crate) fn threads_for(&self, len: u64) -> usize {
        self.threads().min(schedule::blocks_within(self.memory_limit, len.min(self.block_size as u64)))
    }

    pub(crate) fn block_size(&self) -> usize {
        self.block_size.max(1)
    }

    pub(crate) fn memory_limit(&self) -> u64 {
        self.memory_limit
    }

    pub(crate) fn verifies(&self) -> bool {
        self.verify
    }

    pub(crate) fn write_options(&self, plan: &Plan) -> Result<WriteOptions> {
        let mut options = WriteOptions::new(plan.clone());
        options.block_size = self.block_size;
        options.threads = self.threads();
        options.memory_limit = self.memory_limit;
        options.verify = self.verify;
        self.tally.iter().for_each(|tally| options.tally = tally.clone());
        if plan.uses_dictionary() {
            options.dictionary = Some(self.dictionary()?);
            options.embed_with = self.embed_dictionary.then(|| self.embedding_chain()).transpose()?;
        }
        Ok(options)
    }

    pub(crate) fn embedding_chain(&self) -> Result<Chain> {
        self.registry.chain("bwt,cm")
    }

    pub(crate) fn read_options(&self) -> ReadOptions {
        let mut options = ReadOptions::new(self.registry.clone(), Arc::new(self.finder.clone()));
        options.threads = self.threads();
        options.memory_limit = self.memory_limit;
        if self.is_writing {
            options.threads = self.threads_for(u64::MAX);
            options.memory_limit = self.memory_limit.max(DEFAULT_MEMORY_LIMIT);
        }
        self.tally.iter().for_each(|tally| options.tally = tally.clone());
        options
    }
}
