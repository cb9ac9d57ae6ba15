//! One deflate stream at a time, for a splitter that finds its own streams and keeps its own recipe.
#![allow(missing_debug_implementations, reason = "these types hold megabytes of tables and tokens")]

use std::borrow::Cow;

use filterchain_core::{StageError, memory};

use super::deflate::{MAX_DISTANCE, Stop, Stream, inflate};
use super::predict::{Analysis, Matcher, Replay, Settings, Tables, Tuner};
use super::recipe::{Number, StreamModel};
use crate::arithmetic::{Decoder, Encoder};

/// More than the header of any deflate block.
const MAX_SKIP: usize = 1024;

/// Where to go on in a stream. The default is its start.
#[derive(Clone, Default)]
pub struct Resume {
    /// The header of the deflate block that was cut, and the bits that were left in the last byte.
    prefix: Vec<u8>,
    first_bit: u64,
    window: Vec<u8>,
}

impl Resume {
    fn prefixed<'a>(&self, bytes: &'a [u8]) -> Result<Cow<'a, [u8]>, StageError> {
        if self.prefix.is_empty() {
            return Ok(bytes.into());
        }
        let mut joined = self.prefix.clone();
        memory::reserve(&mut joined, bytes.len())?;
        joined.extend(bytes);
        Ok(joined.into())
    }
}

/// A stream, or a stretch of one, with every choice that its encoder made.
pub struct Inflated {
    stream: Stream,
    /// The bytes of the prefix, which are rebuilt and then dropped.
    skip: usize,
    /// Where to go on, if the stream is sound and has not ended.
    pub sequel: Option<Resume>,
}

impl Inflated {
    /// Inflates `bytes` as far as they are sound, or up to the first token past `limit` bytes of content.
    pub fn new(bytes: &[u8], from: &Resume, limit: usize) -> Result<Self, StageError> {
        let input = from.prefixed(bytes)?;
        let stream = inflate(&input, from.first_bit, &from.window, limit)?;
        let mut sequel = None;
        if matches!(stream.stop, Stop::Full | Stop::Starved) {
            let (prefix, first_bit) = stream.sequel(&input[..stream.bytes().end])?;
            let window = stream.content[stream.content.len().saturating_sub(MAX_DISTANCE)..].to_vec();
            sequel = Some(Resume { prefix, first_bit, window });
        }
        Ok(Self { stream, skip: from.prefix.len(), sequel })
    }

    /// The history, and then what was inflated.
    pub fn content(&self) -> &[u8] {
        &self.stream.content
    }

    /// How much of the content came before this stretch.
    pub fn history(&self) -> usize {
        self.stream.history
    }

    /// How many of the given bytes it covers.
    pub fn stored_len(&self) -> usize {
        self.stream.bytes().end.saturating_sub(self.skip)
    }

    /// Whether the stream's final block ended.
    pub fn is_finished(&self) -> bool {
        self.stream.stop == Stop::Finished
    }
}

/// Where a stream departs from the guesses.
pub struct Corrections(Analysis);

impl Corrections {
    /// About the bytes that they add to a recipe.
    pub fn cost(&self) -> usize {
        self.0.bits / 8
    }
}

/// Finds the encoder of each stream. One serves a whole block.
#[derive(Default)]
pub struct Analyser(Option<Tuner>);

impl Analyser {
    /// The heavy part of the work.
    pub fn analyse(&mut self, inflated: &Inflated) -> Result<Corrections, StageError> {
        self.0.get_or_insert_with(Tuner::for_images).analyse(&inflated.stream).map(Corrections)
    }
}

/// Codes what rebuilds the streams of one recipe from their content.
pub struct DeflateModel {
    carried: Number,
    streams: StreamModel,
    tables: Option<Tables>,
}

impl Default for DeflateModel {
    fn default() -> Self {
        Self { carried: Number::default(), streams: StreamModel::new(), tables: None }
    }
}

impl DeflateModel {
    /// Adds a stream to the recipe.
    pub fn write(
        &mut self,
        coder: &mut Encoder,
        inflated: &Inflated,
        Corrections(analysis): &Corrections,
    ) -> Result<(), StageError> {
        self.carried.code(coder, inflated.skip);
        self.carried.code(coder, inflated.history());
        self.streams.code_settings(coder, analysis.settings)?;
        self.streams.write(coder, &inflated.stream, analysis)
    }

    /// The stream that has this `content`, in at most `limit` bytes. An encoder that checks its recipe passes
    /// its `corrections`, which spares the searches.
    pub fn read(
        &mut self,
        coder: &mut Decoder<'_>,
        content: &[u8],
        corrections: Option<&Corrections>,
        limit: usize,
    ) -> Result<Vec<u8>, StageError> {
        let skip = self.carried.code_up_to(coder, 0, MAX_SKIP)?;
        let history = self.carried.code_up_to(coder, 0, MAX_DISTANCE.min(content.len()))?;
        let settings = self.streams.code_settings(coder, Settings::USUAL)?;
        let mut bytes = Vec::new();
        let output = (&mut bytes, limit.saturating_add(skip));
        if let Some(Corrections(analysis)) = corrections {
            self.streams.read(coder, (content, history), &mut Replay::new(analysis), output)?;
        } else {
            let mut matcher = Matcher::new(content, settings, self.tables.get_or_insert_with(Tables::new));
            self.streams.read(coder, (content, history), &mut matcher, output)?;
        }
        if skip > bytes.len() {
            return Err(StageError::corrupt("a deflate stream is shorter than what it skips"));
        }
        bytes.drain(..skip);
        Ok(bytes)
    }
}
