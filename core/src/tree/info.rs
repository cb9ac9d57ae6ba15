//! A block's tree, read from its tables alone.

use super::MAX_DEPTH;
use super::table::PartTable;
use crate::{DictionaryRef, PartKind, Raster, StageError, StageUse, StreamCounts};

/// What a splitter made of a block, or of a part.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unwrapped {
    /// The deflate streams that this splitter opened.
    pub streams: StreamCounts,
    /// The parts, without any that are empty.
    pub parts: Vec<PartInfo>,
    /// The bytes that it takes to put them together again.
    pub recipe_len: u64,
}

/// One part of a block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PartInfo {
    /// The kind.
    pub kind: PartKind,
    /// The layout, if it holds pixels.
    pub raster: Option<Raster>,
    /// Its length.
    pub len: u64,
    /// Its length after its chain.
    pub stored_len: u64,
    /// Its chain.
    pub stages: Vec<StageUse>,
    /// The dictionary that its stages are given, whether or not they use one.
    pub dictionary: Option<DictionaryRef>,
    /// Its own parts, if its chain ends in a splitter.
    pub inside: Option<Unwrapped>,
}

impl Unwrapped {
    /// `listed` and `dictionary` are those of the frame.
    pub(crate) fn read(
        payload: &[u8],
        listed: &[StageUse],
        dictionary: Option<&DictionaryRef>,
    ) -> Result<Self, StageError> {
        Self::of_table(PartTable::read(payload, listed)?, dictionary, 1)
    }

    fn of_table(
        table: PartTable<'_>,
        around: Option<&DictionaryRef>,
        depth: usize,
    ) -> Result<Self, StageError> {
        let mut parts = Vec::new();
        for part in table.parts.into_iter().filter(|part| part.len > 0) {
            let dictionary = part.dictionary.as_ref().or(around);
            let inside = match part.is_split() && depth < MAX_DEPTH {
                true => Some(Self::of_table(PartTable::read(part.bytes, &[])?, dictionary, depth + 1)?),
                false => None,
            };
            parts.push(PartInfo {
                kind: part.kind,
                raster: part.raster,
                len: part.len,
                stored_len: part.bytes.len() as u64,
                dictionary: dictionary.cloned(),
                stages: part.stages,
                inside,
            });
        }
        Ok(Self { streams: table.streams, parts, recipe_len: table.recipe.len() as u64 })
    }

    /// This split and all that lie within it, each before those of its own parts.
    #[must_use]
    pub fn at_every_depth(&self) -> Vec<&Self> {
        let inner = self.parts.iter().filter_map(|part| part.inside.as_ref());
        [self].into_iter().chain(inner.flat_map(Self::at_every_depth)).collect()
    }
}
