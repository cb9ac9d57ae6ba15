//! Every public method of [`Engine`]. The modules below use its settings and its streams; each other method only hands
//! its work to one of them.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use filterchain_core::{Lookahead, NothingAhead, raw};

use crate::batch::{self, BatchReport, RestoreOptions, Shard};
use crate::collection::{self, Collection};
use crate::dictionaries::Corpus;
use crate::files::{self, Decoding, Encoding, FileOptions, FileReport, Source, Target};
use crate::finder::{Finder, Loaded};
use crate::grep::{self, Found, GrepOptions};
use crate::pack::{self, Pack, PackOptions, PackReport, UnpackOptions, UnpackReport};
use crate::recovery::{
    self, ProtectOptions, ProtectReport, Redundancy, RepairOptions, RepairReport, SetTask,
};
use crate::storage::Protected;
use crate::verify::{Verification, Verifier};
use crate::{
    Archive, Chain, DEFAULT_BLOCK_SIZE, DEFAULT_MEMORY_LIMIT, Depth, Dictionary, Engine, Language, Observer,
    PathFilter, Plan, Reader, Registry, Result, Writer, plugins, standard_registry, unpack,
};

/// More threads than this would only cost memory.
const MAX_THREADS: usize = 1024;

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

/// # Settings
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
}

/// # Bytes and streams
impl Engine {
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
}

/// # Single files
impl Engine {
    /// Compresses one file or stream. A file that changes while it is read is an error.
    pub fn compress_file(
        &self,
        source: Source<'_>,
        target: Target<'_>,
        encoding: &Encoding,
        options: &FileOptions<'_>,
    ) -> Result<FileReport> {
        files::compress_file(self, source, target, encoding, options)
    }

    /// Restores one file or stream. A dictionary beside the source is found.
    pub fn restore_file(
        &self,
        source: Source<'_>,
        target: Target<'_>,
        decoding: &Decoding,
        options: &FileOptions<'_>,
    ) -> Result<FileReport> {
        files::restore_file(self, source, target, decoding, options)
    }
}

/// # Packs
impl Engine {
    /// Packs all that `folder` holds. If any of it cannot be read, no pack is made. A target inside the folder
    /// is left out.
    ///
    /// In place of a folder it takes a zip, or a tar that is plain or compressed with gzip, bzip2, xz or zstd, and
    /// packs the members.
    pub fn pack(
        &self,
        folder: &Path,
        target: Target<'_>,
        options: &PackOptions,
        observer: &dyn Observer,
    ) -> Result<PackReport> {
        pack::write::pack(self, folder, target, options, observer)
    }

    /// Opens a pack, and decodes its index only.
    pub fn open_pack<R: Read + Seek>(&self, input: R) -> Result<Pack<R>> {
        pack::read::open_pack(self, input)
    }

    /// Like [`open_pack`](Self::open_pack), for a file. A dictionary beside it is found.
    pub fn open_pack_file(&self, path: &Path) -> Result<Pack<File>> {
        pack::read::open_pack_file(self, path)
    }

    /// Like [`open_pack`](Self::open_pack), for input where each read is slow, as on a web server. Opening it and reading
    /// a member take at most three reads, and one more for each 32 MiB. A pack from version 0.2 or earlier does not say
    /// where its blocks lie, and may take a few more.
    ///
    /// It reads every block's header only if it meets damage. So it cannot tell if
    /// a sound block has been swapped for one of another pack with the same index; [`Pack::check`] can.
    pub fn open_remote_pack<R: Read + Seek>(&self, input: R) -> Result<Pack<R>> {
        pack::read::open_remote_pack(self, input)
    }

    /// Unpacks into `folder`, which is made if need be. Nothing is written outside it or through a link in it.
    /// Damage, or something in the way, is found before anything is written.
    ///
    /// A member that the disk will not take does not stop the others. The last such is the error, and the
    /// observer hears of those before it.
    pub fn unpack(
        &self,
        pack: &Path,
        folder: &Path,
        options: &UnpackOptions,
        observer: &dyn Observer,
    ) -> Result<UnpackReport> {
        self.unpack_members(pack, folder, &[], options, observer)
    }

    /// Like [`unpack`](Self::unpack), for the members that `names` stand for: paths as they are listed, each folder
    /// with all that it holds, or else globs. A name that matches nothing is an error, and no names mean all.
    pub fn unpack_members(
        &self,
        pack: &Path,
        folder: &Path,
        names: &[PathBuf],
        options: &UnpackOptions,
        observer: &dyn Observer,
    ) -> Result<UnpackReport> {
        unpack::unpack_members(self, pack, folder, names, options, observer)
    }
}

/// # Stores, and the originals in anything
impl Engine {
    /// Restores the batch in `source` into `target`, and checks it against the manifest. Files that are already
    /// right are left alone, so a rerun resumes. Archives that the manifest lacks are restored by their names,
    /// and a damaged pack gives up its sound members.
    pub fn restore_batch(
        &self,
        source: &Path,
        target: &Path,
        options: &RestoreOptions,
        observer: &dyn Observer,
    ) -> Result<BatchReport> {
        batch::restore::restore_batch(self, source, target, options, observer)
    }

    /// Opens an archive, a pack, a batch's target or any folder of archives. It decodes no member.
    pub fn open_collection(&self, path: &Path) -> Result<Collection> {
        Collection::open(self, path)
    }

    /// Adds the files that `filter` keeps to `corpus`: from a folder, a pack, a store, a zip or a tar. Any other
    /// file or pipe is one document, without its compression. Names that start with a dot are passed over.
    pub fn add_to_corpus(&self, corpus: &mut Corpus, path: &Path, filter: &PathFilter) -> Result<()> {
        collection::corpus::add_to_corpus(self, corpus, path, filter)
    }

    /// Searches archives, packs, stores, folders and plain files, and hands `report` what it finds, in the order of
    /// `paths` and then of the originals' names. An error from `report` ends the search.
    pub fn grep(
        &self,
        paths: &[PathBuf],
        options: &GrepOptions,
        report: impl FnMut(Found) -> Result<()> + Send,
    ) -> Result<()> {
        grep::search::grep(self, paths, options, report)
    }
}

/// # Checking and repairing
impl Engine {
    /// Checks an archive, a pack, a dictionary, or any folder, with the manifests that it holds or lies under. An
    /// error means that `path` itself cannot be checked; damage is a finding.
    pub fn verify(&self, path: &Path, depth: Depth, observer: &dyn Observer) -> Result<Verification> {
        self.verifier(depth).verify(path, observer)
    }

    /// For calling [`verify`](Self::verify) on many paths.
    #[must_use]
    pub fn verifier(&self, depth: Depth) -> Verifier<'_> {
        Verifier::new(self, depth)
    }

    /// Protects a file, a batch's store, or all the archives and stores in a folder, as far as that is not done yet.
    /// Stored bytes are checked first. A file that is not sound is a failure in the report, and does not stop the others.
    pub fn protect(
        &self,
        path: &Path,
        options: &ProtectOptions,
        observer: &dyn Observer,
    ) -> Result<ProtectReport> {
        recovery::protect::protect(self, path, options, observer)
    }

    /// To spread the protection of a store over machines, call this once, hand the tasks to any number of
    /// [`write_sets`](Self::write_sets) calls, and then call [`protect`](Self::protect), which does what is left.
    /// There are none if the store is not protected and the engine has no redundancy.
    pub fn plan_sets(&self, store: &Path, shard: Option<Shard>) -> Result<Vec<SetTask>> {
        recovery::protect::plan_sets(self, store, shard)
    }

    /// Does tasks from [`plan_sets`](Self::plan_sets). Doing one twice is harmless.
    pub fn write_sets(
        &self,
        store: &Path,
        tasks: &[SetTask],
        observer: &dyn Observer,
    ) -> Result<ProtectReport> {
        recovery::protect::write_sets(self, store, tasks, observer)
    }

    /// Puts back the damaged, cut and missing files at `path`, byte for byte, and then the recovery files themselves.
    /// It takes a file, its recovery file, a batch's store or a part of one, or a folder of any of these.
    ///
    /// A file is replaced only by one with its recorded hash, and a file that a batch or a user has changed is
    /// not changed back. What is replaced is [kept](crate::recovery::Prospect::kept_as).
    /// An error means that there are no recovery files, or that the work could not go on.
    pub fn repair(
        &self,
        path: &Path,
        options: &RepairOptions,
        observer: &dyn Observer,
    ) -> Result<RepairReport> {
        let verify =
            |other: &Path, observer: &dyn Observer| Ok(self.verify(other, Depth::Stored, observer)?.findings);
        recovery::repair::repair(self, path, options, observer, verify)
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
