//! The parts of filterchain that know no codec: the [`Stage`] trait, chains of stages, the registry that
//! names them, and the container that stores their output.
//!
//! Depend on this crate to write a stage. To compress data, use the `filterchain` crate.

mod behind;
mod chain;
mod choice;
mod container;
mod dictionary;
mod error;
mod names;
mod plan;
mod raster;
mod registry;
mod remedy;
mod size;
mod stage;
mod tally;

#[doc(hidden)]
pub mod abi;
#[doc(hidden)]
pub mod bits;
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
pub mod sniff;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
pub mod walk;
pub mod wire;
pub mod words;

pub use chain::{Chain, Encoded, Lead, Step};
pub use container::{
    Archive, BlockInfo, Content, Damage, Depth, Layout, PartInfo, ReadOptions, Reader, StageUse, Unwrapped,
    WriteOptions, WriteSummary, Writer,
};
pub use dictionary::{DictionaryId, DictionaryRef, DictionarySource, SharedDictionary};
pub use error::{Error, ErrorKind, InFile, Result};
pub use names::{STAND_IN, closest_name, display_path, without_stand_ins};
pub use plan::{Plan, Selector};
pub use raster::{Raster, SampleDepth};
pub use registry::{Preset, Registry, StageSource};
pub use remedy::Remedy;
pub use size::parse_size;
pub use stage::{
    ChoiceOption, Cut, Cutter, DecodeContext, EncodeContext, Family, IntOption, OptionKind, OptionSpec,
    Options, Outcome, PartKind, Split, SplitJob, Splitter, Stage, StageError, StageSpec, StreamCodec,
    StreamCounts, TextOption, parts_limit,
};
pub use tally::Tally;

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
