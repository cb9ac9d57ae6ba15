//! What the fuzz targets share. `docs/fuzzing.md` says how to run them.

mod allocator;
pub mod samples;

use std::path::PathBuf;
use std::sync::Arc;
use std::{env, fs};

use filterchain::stage::{DecodeContext, EncodeContext, Options, Outcome, Stage, StageError};
use filterchain::{Dictionary, Engine, Raster, SampleDepth};

/// The memory limit that decoders are given: a little more than `xml` needs.
pub const MEMORY_LIMIT: u64 = 48 << 20;

/// An engine that does its work on the calling thread.
pub fn engine() -> Engine {
    Engine::new().with_threads(1).with_memory_limit(MEMORY_LIMIT)
}

/// The built-in stage of this name.
pub fn stage(name: &str) -> Arc<dyn Stage> {
    engine().registry().stage(name).expect("a built-in stage")
}

/// The stage that `FUZZ_STAGE` names.
pub fn chosen_stage() -> Arc<dyn Stage> {
    stage(&env::var("FUZZ_STAGE").expect("FUZZ_STAGE names the stage to fuzz"))
}

/// Writes valid inputs into the folder that `FUZZ_SEEDS` names, before libFuzzer reads it.
pub fn sow(seeds: impl FnOnce() -> Vec<Vec<u8>>) {
    let Some(folder) = env::var_os("FUZZ_SEEDS").map(PathBuf::from) else { return };
    for seed in seeds() {
        fs::write(folder.join(format!("seed-{:08x}", crc32fast::hash(&seed))), seed).unwrap();
    }
}

/// Runs an encoder. `None` means that it declined.
pub fn encode(
    stage: &dyn Stage,
    options: &Options,
    dictionary: &Dictionary,
    input: &[u8],
) -> Option<Vec<u8>> {
    let (mut context, mut output) = (EncodeContext::new(options), Vec::new());
    context.shared_dictionary = Some(dictionary);
    context.raster = raster_for(stage, input.len());
    (stage.encode(input, &mut output, &context).unwrap() == Outcome::Done).then_some(output)
}

/// Some layout in which `len` bytes are whole rows, for the coders of pixels.
fn raster_for(stage: &dyn Stage, len: usize) -> Option<Raster> {
    let row_len = (1..=48).rfind(|row_len| len.is_multiple_of(*row_len))? as u32;
    let channels = if row_len.is_multiple_of(3) { 3 } else { 1 };
    match stage.spec().name {
        "bitonal" => Raster::new(8 * row_len, 1, SampleDepth::One),
        _ if row_len.is_multiple_of(4) => {
            Raster::new(row_len / channels / 2, channels as u8, SampleDepth::Sixteen)
        }
        _ => Raster::new(row_len / channels, channels as u8, SampleDepth::Eight),
    }
}

/// Runs a decoder, and checks that it keeps its limit.
pub fn decode(
    stage: &dyn Stage,
    dictionary: &Dictionary,
    input: &[u8],
    limit: usize,
) -> Result<Vec<u8>, StageError> {
    let (mut context, mut output) = (DecodeContext::new(limit), Vec::new());
    context.shared_dictionary = Some(dictionary);
    context.memory_limit = MEMORY_LIMIT;
    stage.decode(input, &mut output, &context)?;
    assert!(output.len() <= limit, "{} bytes, past the limit of {limit}", output.len());
    Ok(output)
}

/// Checks that `input` comes back exactly.
pub fn round_trip(stage: &dyn Stage, options: &Options, dictionary: &Dictionary, input: &[u8]) {
    if let Some(encoded) = encode(stage, options, dictionary, input) {
        assert!(decode(stage, dictionary, &encoded, input.len()).unwrap() == input, "other bytes came back");
    }
}

/// Checks that a message cannot steer a terminal.
pub fn assert_printable(message: &dyn std::fmt::Display) {
    let message = message.to_string();
    assert!(!message.contains(|c: char| c.is_control() && c != '\n'), "{message:?}");
}
