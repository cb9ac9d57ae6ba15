//! The parts of filterchain that know no codec: the [`Stage`] trait, chains of stages, the registry that
//! names them, and the container that stores their output.
//!
//! Depend on this crate to write a stage. To compress data, use the `filterchain` crate.

mod dictionary;
mod size;
mod stage;

pub mod memory;
#[cfg(any(test, feature = "testing"))]
pub mod testing;
pub mod wire;

pub use dictionary::{DictionaryId, SharedDictionary};
pub use size::parse_size;
pub use stage::{
    ChoiceOption, DecodeContext, EncodeContext, Family, IntOption, OptionKind, OptionSpec, Options, Outcome,
    Stage, StageError, StageSpec, StreamCodec, TextOption,
};

/// The largest block, in bytes.
pub const MAX_BLOCK_SIZE: usize = 1 << 30;

/// The memory that decoding may use unless the caller says otherwise, in bytes. Every archive that
/// filterchain writes decodes within it.
pub const DEFAULT_MEMORY_LIMIT: u64 = 16 << 30;

/// The candidate that `typed` most likely misspells, if any is close.
#[must_use]
pub fn closest_name<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.chars().take(64).flat_map(char::to_lowercase).collect();
    candidates
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&typed, name), name))
        .filter(|(score, _)| *score > 0.75)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}
