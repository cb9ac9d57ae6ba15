//! Restoring a block: back through its chain, and through those of its parts.

use std::sync::Arc;

use super::plain::copy;
use super::table::{PartTable, StoredPart};
use super::{MAX_DEPTH, tree_limit};
use crate::chain::{decode_step, intermediate_limit};
use crate::{
    DecodeContext, DictionaryRef, Error, Part, Result, SharedDictionary, Split, Splitter, Stage, StageError,
    StageUse, parts_limit,
};

/// Finds the stages and dictionaries that a block names.
pub(crate) trait Resolver: Send + Sync {
    fn stage(&self, wanted: &StageUse) -> Result<Arc<dyn Stage>>;

    fn dictionary(&self, wanted: &DictionaryRef) -> Result<Arc<dyn SharedDictionary>>;

    /// The stages of `chain` that did not decline.
    fn stages(&self, chain: &[StageUse]) -> Result<Vec<Arc<dyn Stage>>> {
        chain.iter().filter(|stage| stage.applied).map(|stage| self.stage(stage)).collect()
    }
}

/// Decodes one block.
pub(crate) struct Decoder<'a> {
    resolver: &'a dyn Resolver,
    /// The entries that follow a splitter in the frame. Only the first table may refer to them.
    listed: &'a [StageUse],
    /// What compressed parts may still hold.
    room: u64,
    depth: usize,
}

impl<'a> Decoder<'a> {
    pub fn new(resolver: &'a dyn Resolver, listed: &'a [StageUse], block_len: usize) -> Self {
        Self { resolver, listed, room: tree_limit(block_len), depth: 0 }
    }

    /// Runs the decoders of `stages`, last first. The limit of `context` is that of the result.
    pub fn decode(
        &mut self,
        stages: &[Arc<dyn Stage>],
        mut bytes: Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<Vec<u8>> {
        for (index, stage) in stages.iter().enumerate().rev() {
            let limit = if index == 0 { context.limit } else { intermediate_limit(context.limit) };
            let context = DecodeContext { limit, ..*context };
            bytes = match stage.as_splitter().filter(|_| index + 1 == stages.len()) {
                Some(splitter) => self.join(stage.spec().name, splitter, &bytes, &context)?,
                None => decode_step(&**stage, &bytes, &context)?,
            };
        }
        Ok(bytes)
    }

    fn join(
        &mut self,
        name: &str,
        splitter: &dyn Splitter,
        table: &[u8],
        context: &DecodeContext<'_>,
    ) -> Result<Vec<u8>> {
        let named = |error| Error::from_stage(name, error);
        let table = PartTable::read(table, std::mem::take(&mut self.listed)).map_err(named)?;
        self.admit(&table, context).map_err(named)?;
        let mut split = Split { streams: table.streams, recipe: table.recipe.to_vec(), parts: Vec::new() };
        self.depth += 1;
        for part in &table.parts {
            let bytes = self.part(part, copy(part.bytes).map_err(named)?, context)?;
            if bytes.len() as u64 != part.len {
                return Err(named(StageError::corrupt("a part has the wrong length")));
            }
            split.parts.push(Part { kind: part.kind, raster: part.raster, bytes });
        }
        self.depth -= 1;
        let mut joined = Vec::new();
        splitter.join(&split, &mut joined, context).map_err(named)?;
        context.check_len(joined.len() as u64).map_err(named)?;
        Ok(joined)
    }

    /// Holds a table to the limits, before any of its parts is decoded.
    fn admit(&mut self, table: &PartTable<'_>, context: &DecodeContext<'_>) -> Result<(), StageError> {
        let limit = parts_limit(context.limit);
        if table.parts_len() > limit as u64 {
            return Err(StageError::PastLimit { limit });
        }
        if self.depth == MAX_DEPTH {
            return Err(StageError::corrupt("parts are nested too deeply"));
        }
        let compressed = table.parts.iter().filter(|part| !part.stages.is_empty());
        let left = self.room.checked_sub(compressed.map(|part| part.len).sum());
        self.room = left.ok_or_else(|| StageError::corrupt("the parts hold more than a block may"))?;
        // The parts, and what is made from them, are in memory together.
        context.check_memory(2 * table.parts_len())
    }

    fn part(
        &mut self,
        part: &StoredPart<'_>,
        stored: Vec<u8>,
        around: &DecodeContext<'_>,
    ) -> Result<Vec<u8>> {
        let stages = self.resolver.stages(&part.stages)?;
        let own = part.dictionary.as_ref().map(|wanted| self.resolver.dictionary(wanted)).transpose()?;
        let shared_dictionary = own.as_deref().or(around.shared_dictionary);
        self.decode(
            &stages,
            stored,
            &DecodeContext { limit: part.len as usize, shared_dictionary, ..*around },
        )
    }
}

/// The bytes that the parts of a table claim to hold, at every depth.
pub(crate) fn claimed_len(table: &[u8], listed: &[StageUse]) -> u64 {
    claimed_within(table, listed, MAX_DEPTH)
}

fn claimed_within(table: &[u8], listed: &[StageUse], depth: usize) -> u64 {
    let Ok(table) = PartTable::read(table, listed) else { return 0 };
    let split = table.parts.iter().filter(|part| depth > 1 && part.is_split());
    split.map(|part| claimed_within(part.bytes, &[], depth - 1)).fold(table.parts_len(), u64::saturating_add)
}
