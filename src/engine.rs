//! The settings for compressing and restoring, and the operations on bytes and streams.

use std::fmt;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use filterchain_core::{Lookahead, NothingAhead, ReadOptions, Tally, WriteOptions, raw, schedule};

use crate::finder::{Deferred, Finder, Loaded};
use crate::recovery::Redundancy;
use crate::storage::Protected;
use crate::{
    Archive, Chain, DEFAULT_BLOCK_SIZE, DEFAULT_MEMORY_LIMIT, Dictionary, Error, Language, Plan, Reader,
    Registry, Result, Writer, plugins, standard_registry,
};

/// More threads than this would only cost memory.
const MAX_THREADS: usize = 1024;

/// Compresses and restores with one set of settings. Cloning is cheap, and threads can share it.
///
/// A new engine has the built-in stages and a thread for each core, and gives each block the built-in dictionary
/// of its language.
#[derive(Clone)]
pub struct Engine {
    registry: Arc<Registry>,
    finder: Finder,
    language: Option<Language>,
    plugins: plugins::Settings,
    threads: usize,
    block_size: usize,
    memory_limit: u64,
    /// Whether it reads only what it has written itself, which no limit should refuse.
    is_writing: bool,
    embed_dictionary: bool,
    redundancy: Option<Redundancy>,
    verify: bool,
    tally: Option<Tally>,
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Engine");
        fields.field("threads", &self.threads).field("block_size", &self.block_size);
        fields.field("memory_limit", &self.memory_limit).field("verify", &self.verify).finish_non_exhaustive()
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// An engine with the default settings.
    #[must_use]
    pub fn new() -> Self {
        static STANDARD: LazyLock<Arc<Registry>> = LazyLock::new(|| Arc::new(standard_registry()));
        Self {
            registry: STANDARD.clone(),
            finder: Finder::default(),
            language: None,
            plugins: plugins::Settings::default(),
            threads: 0,
            block_size: DEFAULT_BLOCK_SIZE,
            memory_limit: DEFAULT_MEMORY_LIMIT,
            is_writing: false,
            embed_dictionary: false,
            redundancy: None,
            verify: false,
            tally: None,
        }
    }

    /// Uses these stages and presets. Start from a clone of [`registry`](Self::registry) to add your own.
    #[must_use]
    pub fn with_registry(mut self, registry: Registry) -> Self {
        self.registry = Arc::new(registry);
        self
    }

    /// Compresses with this dictionary, and offers it first to archives that ask for one.
    #[must_use]
    pub fn with_dictionary(mut self, dictionary: Arc<Dictionary>) -> Self {
        self.finder.given = Some(Loaded { dictionary, path: None });
        self
    }

    /// Like [`with_dictionary`](Self::with_dictionary), from a `.fcd` file, which no output will then replace.
    pub fn with_dictionary_file(mut self, path: impl AsRef<Path>) -> Result<Self> {
        self.finder.given = Some(Loaded::from_file(path.as_ref())?);
        Ok(self)
    }

    /// Compresses every block with the built-in dictionary of this language, unless the engine is given a dictionary.
    #[must_use]
    pub fn with_language(mut self, language: Language) -> Self {
        self.language = Some(language);
        self
    }

    /// Says where the archive being read lies, so that a dictionary beside it is found.
    #[must_use]
    pub fn near(mut self, archive: impl Into<PathBuf>) -> Self {
        self.finder.archive = Some(archive.into());
        self
    }

    /// Codes this many blocks at once; 0 means one for each core. The output is the same for any number.
    #[must_use]
    pub fn with_threads(mut self, threads: usize) -> Self {
        self.threads = threads.min(MAX_THREADS);
        self
    }

    /// Cuts the input into blocks of at most this many bytes, from 1 KiB to 1 GiB.
    #[must_use]
    pub fn with_block_size(mut self, bytes: usize) -> Self {
        self.block_size = bytes;
        self
    }

    /// Refuses a block that needs more memory than this to decode. Both ways, fewer blocks are coded at once to stay
    /// near it, which does not change the output.
    #[must_use]
    pub fn with_memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// Puts a copy of the dictionary in each archive whose chain may use it.
    #[must_use]
    pub fn with_embedded_dictionary(mut self, embed: bool) -> Self {
        self.embed_dictionary = embed;
        self
    }

    /// Protects the files, packs and stores that it writes with [recovery files](crate::recovery) of this size. Streams
    /// get none.
    #[must_use]
    pub fn with_redundancy(mut self, redundancy: Redundancy) -> Self {
        self.redundancy = Some(redundancy);
        self
    }

    /// The size of the recovery files that it writes, if it is set.
    #[must_use]
    pub fn redundancy(&self) -> Option<Redundancy> {
        self.redundancy
    }

    /// Decodes and compares everything before it counts as written.
    #[must_use]
    pub fn with_verification(mut self, verify: bool) -> Self {
        self.verify = verify;
        self
    }

    /// Looks for plugins in this folder: after those given so far, and before `FILTERCHAIN_PLUGIN_PATH`, a
    /// config's folders and the user's data folder.
    #[must_use]
    pub fn with_plugin_dir(self, folder: impl Into<PathBuf>) -> Self {
        self.with_plugins(|plugins| plugins.given.push(folder.into()))
    }

    /// Whether each output of a plugin is decoded and compared before it counts. It is, unless turned off.
    #[must_use]
    pub fn with_plugin_verification(self, verify: bool) -> Self {
        self.with_plugins(|plugins| plugins.skip_verification = !verify)
    }

    /// The stages and presets in use.
    #[must_use]
    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    /// The dictionary that compressing uses. One that a config names is read now, which can fail. With no dictionary
    /// and no language given it is the [automatic](Dictionary::automatic) one, which for raw output is English.
    pub fn dictionary(&self) -> Result<Arc<Dictionary>> {
        if self.has_own_dictionary() {
            return self.finder.chosen();
        }
        self.language.map_or_else(|| Ok(Dictionary::automatic()), Dictionary::built_in)
    }

    /// A new set of files that no output may replace. It holds the dictionaries that this engine reads.
    #[must_use]
    pub fn protected(&self) -> Protected {
        let finder = self.finder.clone();
        Protected::new(move || finder.files_in_use())
    }

    /// The number of blocks coded at once.
    #[must_use]
    pub fn threads(&self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
        if self.threads == 0 { *CORES } else { self.threads }
    }

    /// Reads a chain or preset: `"auto"`, `"textfilter:spaces=keep,zstd:level=19"`.
    pub fn plan(&self, chain: &str) -> Result<Plan> {
        self.registry.plan(chain)
    }

    /// Compresses `data` into an archive.
    pub fn compress(&self, data: &[u8], plan: &Plan) -> Result<Vec<u8>> {
        let mut writer = self.writer(Vec::new(), plan)?;
        writer.copy_peeking(data, &|offset, len| NothingAhead(data).read(offset, len))?;
        Ok(writer.finish()?.0)
    }

    /// Restores an archive, or several joined.
    pub fn decompress(&self, archive: &[u8]) -> Result<Vec<u8>> {
        let mut data = Growing(Vec::new());
        self.reader(archive).copy_to(&mut data)?;
        Ok(data.0)
    }

    /// A `Write` adapter that compresses into `output`. End it with [`Writer::finish`].
    pub fn writer<W: Write>(&self, output: W, plan: &Plan) -> Result<Writer<W>> {
        Writer::new(output, self.write_options(plan)?)
    }

    /// A `Read` adapter that restores `input`.
    pub fn reader<R: Read>(&self, input: R) -> Reader<R> {
        Reader::new(input, self.read_options())
    }

    /// Opens an archive for seeking, checking or salvage.
    pub fn open<R: Read + Seek>(&self, input: R) -> Result<Archive<R>> {
        Archive::open(input, self.read_options())
    }

    /// Writes a chain's bare output: no checksums and no record of the chain or dictionary. It is for
    /// comparisons and for other tools, not for keeping.
    pub fn compress_raw(&self, mut input: impl Read, mut output: impl Write, chain: &Chain) -> Result<()> {
        let dictionary = chain.uses_dictionary().then(|| self.dictionary()).transpose()?;
        raw::encode(chain, dictionary.as_deref().map(|it| it as _), self.verify, &mut input, &mut output)
    }

    /// Reverses [`compress_raw`](Self::compress_raw), given the same chain and dictionary.
    pub fn decompress_raw(&self, mut input: impl Read, mut output: impl Write, chain: &Chain) -> Result<()> {
        let dictionary = chain.uses_dictionary().then(|| self.dictionary()).transpose()?;
        raw::decode(
            chain,
            dictionary.as_deref().map(|it| it as _),
            self.memory_limit,
            &mut input,
            &mut output,
        )
    }

    /// Its writers and readers count their finished blocks there.
    pub(crate) fn with_tally(mut self, tally: &Tally) -> Self {
        self.tally = Some(tally.clone());
        self
    }

    pub(crate) fn with_configured_plugin_dir(self, folder: PathBuf) -> Self {
        self.with_plugins(|plugins| plugins.configured.push(folder))
    }

    fn with_plugins(mut self, change: impl FnOnce(&mut plugins::Settings)) -> Self {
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

/// Collects output, and gives an error where a plain `Vec` would abort for want of memory.
struct Growing(Vec<u8>);

impl Write for Growing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.try_reserve(bytes.len())?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
