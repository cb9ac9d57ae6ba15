//! Lossless compression for books, pages and OCR output: reversible filters and trained dictionaries ahead of
//! pluggable compressors.
//!
//! ```
//! let page = b"It was a quiet morning in the reading room, and nobody had yet asked for the catalogue.\n";
//! let archive = filterchain::compress(page, "auto")?;
//! assert_eq!(filterchain::decompress(&archive)?, page);
//! # Ok::<(), filterchain::Error>(())
//! ```
//!
//! An [`Engine`] holds the settings (dictionary, threads, block size) and makes streaming adapters:
//!
//! ```
//! use std::io::{Read, Write};
//!
//! let engine = filterchain::Engine::new().with_threads(2);
//! let mut writer = engine.writer(Vec::new(), &engine.plan("balanced")?)?;
//! writer.write_all(b"a stream of any length")?;
//! let (archive, _summary) = writer.finish()?;
//!
//! let mut text = String::new();
//! engine.reader(archive.as_slice()).read_to_string(&mut text)?;
//! assert_eq!(text, "a stream of any length");
//! # Ok::<(), filterchain::Error>(())
//! ```
//!
//! [`files`] does the same for files, without ever leaving a partial one. For collections there are [`pack`]
//! (many files in one), [`batch`] (a whole tree, with a manifest) and [`verify`]. [`recovery`] files repair damage.
//! A [`collection`] reads the originals out of any of these, and [`grep`] searches them.

#[cfg(target_os = "linux")]
mod allocator;
mod api;
mod bundle;
mod chooser;
mod config;
mod engine;
mod error;
mod finder;
mod finding;
mod originals;
mod path_filter;
mod patterns;
mod presets;
mod prospect;
mod redundancy;
mod registry;
mod sets;
mod storage;
mod store;
mod text_file;
mod tree;
mod unpack;

pub mod batch;
pub mod bench;
pub mod collection;
pub mod files;
pub mod folders;
pub mod grep;
pub mod pack;
pub mod plugins;
pub mod recovery;
pub mod verify;

#[cfg(target_os = "linux")]
#[doc(hidden)]
pub use allocator::HugePages;
pub use config::{Config, Rules};
pub use engine::Engine;
pub use filterchain_core::{
    Archive, BlockInfo, Chain, Composition, Content, DEFAULT_BLOCK_SIZE, DEFAULT_MEMORY_LIMIT, Damage, Depth,
    DictionaryId, DictionaryRef, Error, ErrorKind, InFile, Layout, MAX_BLOCK_SIZE, MIN_BLOCK_SIZE, PartInfo,
    PartKind, Plan, Preset, Raster, Reader, Registry, Remedy, Result, SampleDepth, SharedDictionary,
    StageUse, Step, StreamCounts, Unwrapped, WriteSummary, Writer, display_path, parse_size,
};
pub use filterchain_dictionaries::{Dictionary, Language};
pub use path_filter::PathFilter;
/// The earlier name of [`PathFilter`].
pub use path_filter::PathFilter as Filter;
pub use registry::standard_registry;
pub use storage::names::to_text as exact_path;
pub use tree::observer::Observer;

/// Building dictionaries from a corpus, and looking into them.
pub mod dictionaries {
    pub use filterchain_dictionaries::{
        BuildError, BuildEvent, Builder, CodeSpace, Codebook, Corpus, Dictionary, DictionaryError, Document,
        DocumentKind, Model, ModelError, Recipe, ShortWord,
    };
}

/// What it takes to write a stage of your own; see [`Registry::add_stage`].
pub mod stage {
    pub use filterchain_core::{
        ChoiceOption, DecodeContext, EncodeContext, Family, IntOption, OptionKind, OptionSpec, Options,
        Outcome, Probe, Selector, Stage, StageError, StageSpec, StreamCodec, TextOption,
    };
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

/// Compresses `data` into an archive with a chain or preset, such as `"auto"` or `"textfilter,xz"`.
pub fn compress(data: &[u8], chain: &str) -> Result<Vec<u8>> {
    let engine = Engine::new();
    engine.compress(data, &engine.plan(chain)?)
}

/// Restores an archive. For input that you do not trust, [`Engine::reader`] lets you bound the output.
pub fn decompress(archive: &[u8]) -> Result<Vec<u8>> {
    Engine::new().decompress(archive)
}
