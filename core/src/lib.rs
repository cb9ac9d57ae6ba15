//! The parts of filterchain that know no codec: the [`Stage`] trait, chains of stages, the registry that
//! names them, and the container that stores their output.
//!
//! Depend on this crate to write a stage. To compress data, use the `filterchain` crate.

mod chain;
mod container;
mod dictionary;
mod dictionary_choice;
mod entry;
mod error;
mod names;
mod plan;
mod probe;
mod raster;
mod registry;
mod remedy;
mod size;
mod stage;
mod tally;
mod tree;

#[doc(hidden)]
pub mod abi;
#[doc(hidden)]
pub mod bits;
pub mod clues;
#[doc(hidden)]
pub mod huffman;
pub mod memory;
#[cfg(feature = "plugins")]
pub mod plugin;
pub mod range;
pub mod raw;
#[doc(hidden)]
pub mod samples;
pub mod schedule;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
pub mod walk;
pub mod wire;
pub mod words;

pub use chain::{Chain, Encoded, Step};
pub use container::{
    Archive, BlockInfo, Content, Damage, Depth, Layout, Peek, ReadOptions, Reader, WriteOptions,
    WriteSummary, Writer,
};
pub use dictionary::{DictionaryId, DictionaryRef, DictionarySource, SharedDictionary};
pub use entry::StageUse;
pub use error::{Error, ErrorKind, InFile, Result};
pub use names::{STAND_IN, closest_name, display_path, without_stand_ins};
pub use plan::{Composition, Plan, Selector};
pub use probe::Probe;
pub use raster::{Raster, SampleDepth};
pub use registry::{Preset, Registry, StageSource};
pub use remedy::Remedy;
pub use size::parse_size;
pub use stage::{
    ChoiceOption, Cut, Cutter, DecodeContext, EncodeContext, Family, IntOption, Lookahead, NothingAhead,
    OptionKind, OptionSpec, Options, Outcome, Part, PartKind, Split, SplitJob, Splitter, Stage, StageError,
    StageSpec, StreamCodec, StreamCounts, TextOption, parts_limit,
};
pub use tally::Tally;
pub use tree::{PartInfo, Unwrapped};

/// The most stages in a chain.
pub const MAX_CHAIN_LEN: usize = 15;

/// The block size unless the caller says otherwise, in bytes.
pub const DEFAULT_BLOCK_SIZE: usize = 8 << 20;

/// The smallest block size that can be asked for, in bytes.
pub const MIN_BLOCK_SIZE: usize = 1 << 10;

/// The largest block, in bytes.
pub const MAX_BLOCK_SIZE: usize = 1 << 30;

/// The memory that decoding may use unless the caller says otherwise, in bytes. Every archive that
/// filterchain writes decodes within it.
pub const DEFAULT_MEMORY_LIMIT: u64 = 16 << 30;
