//! A splitter as an ordinary stage, as in raw output: its table of parts, none of which is compressed.

use super::table::{PartTable, StoredPart};
use crate::{MAX_BLOCK_SIZE, NothingAhead, Outcome, Part, Split, Splitter, StageError, memory};

impl Split {
    /// What a splitter's [`Stage::encode`](crate::Stage::encode) does.
    pub fn encode_plain(
        splitter: &dyn Splitter,
        input: &[u8],
        output: &mut Vec<u8>,
    ) -> Result<Outcome, StageError> {
        let cut = splitter.cutter(MAX_BLOCK_SIZE).cut(input, &NothingAhead(input))?;
        let split = cut.split.map_or(Ok(None), |job| job(input))?;
        let Some(split) = split.filter(|split| split.is_storable(input.len())) else {
            return Ok(Outcome::Declined);
        };
        let parts = split.parts.iter().map(|part| StoredPart::plain(part.kind, part.raster, &part.bytes));
        PartTable { streams: split.streams, parts: parts.collect(), recipe: &split.recipe }.write(output)?;
        Ok(Outcome::Done)
    }

    /// Reads what [`encode_plain`](Self::encode_plain) wrote, for the splitter to join.
    pub fn read_plain(input: &[u8]) -> Result<Self, StageError> {
        let table = PartTable::read(input, &[])?;
        let mut split = Self { streams: table.streams, recipe: table.recipe.to_vec(), parts: Vec::new() };
        for part in &table.parts {
            if !part.stages.is_empty() {
                return Err(StageError::corrupt("a part has a chain, which only an archive can follow"));
            }
            split.parts.push(Part { kind: part.kind, raster: part.raster, bytes: copy(part.bytes)? });
        }
        Ok(split)
    }
}

pub(super) fn copy(bytes: &[u8]) -> Result<Vec<u8>, StageError> {
    let mut copy = Vec::new();
    memory::reserve(&mut copy, bytes.len())?;
    copy.extend(bytes);
    Ok(copy)
}
