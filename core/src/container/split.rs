//! A block whose first stage splits it. The frame lists every stage that any part needs, and the payload says
//! which of them each part went through.

use std::cmp::Reverse;
use std::sync::Arc;

use super::frame::StageUse;
use crate::chain::decode_steps;
use crate::stage::part_table::{PartTable, StoredPart};
use crate::{
    DecodeContext, Error, MAX_CHAIN_LEN, PartKind, Plan, Result, SharedDictionary, Split, Splitter, Stage,
    StageError, StreamCounts, parts_limit,
};

/// What `unwrap` made of a block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unwrapped {
    /// The streams that start in the block.
    pub streams: StreamCounts,
    /// What they and the rest of the block hold.
    pub parts: Vec<PartInfo>,
    /// The bytes that it takes to put the block together again.
    pub recipe_len: u64,
}

/// One kind of content in an unwrapped block.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PartInfo {
    /// The kind.
    pub kind: PartKind,
    /// Its length.
    pub len: u64,
    /// Its length after its chain.
    pub stored_len: u64,
    /// Its chain.
    pub stages: Vec<StageUse>,
}

impl Unwrapped {
    /// `stages` are those of the frame that did not decline, without the first.
    pub(super) fn read(payload: &[u8], stages: &[&StageUse]) -> Result<Self, StageError> {
        let table = PartTable::read(payload)?;
        let describe = |part: &StoredPart<'_>| {
            let stages = part.chain(stages)?.into_iter().cloned().collect();
            Ok(PartInfo { kind: part.kind, len: part.len, stored_len: part.bytes.len() as u64, stages })
        };
        let parts = table.parts.iter().map(describe).collect::<Result<_, StageError>>()?;
        Ok(Self { streams: table.streams, parts, recipe_len: table.recipe.len() as u64 })
    }
}

pub(super) struct EncodedParts {
    /// The splitter, and then each stage that ran on some part.
    pub stages: Vec<Arc<dyn Stage>>,
    pub payload: Vec<u8>,
    pub chosen: Option<Arc<dyn SharedDictionary>>,
}

/// `None` if the parts need more stages than a frame can list.
pub(super) fn encode(
    splitter: &Arc<dyn Stage>,
    split: &Split,
    plan: &Plan,
    dictionary: Option<&dyn SharedDictionary>,
) -> Result<Option<EncodedParts>> {
    let (mut stages, mut encoded) = (Vec::<Arc<dyn Stage>>::new(), Vec::new());
    let mut parts: Vec<_> =
        PartKind::ALL.into_iter().zip(&split.parts).filter(|(_, part)| !part.is_empty()).collect();
    // A frame names one dictionary. The first part that uses one chooses it, so that should be the main text.
    parts.sort_by_key(|(kind, part)| {
        (!matches!(kind, PartKind::Text | PartKind::Markup | PartKind::Utf16), Reverse(part.len()))
    });
    let mut chosen = None;
    for (kind, part) in parts {
        let (chain, result) = plan.encode(part, chosen.as_deref().or(dictionary))?;
        chosen = chosen.or(result.chosen);
        let mut places = Vec::new();
        for (step, _) in chain.steps().iter().zip(&result.applied).filter(|(_, applied)| **applied) {
            let identity = |stage: &dyn Stage| (stage.spec().name, stage.spec().version);
            let known = stages.iter().position(|stage| identity(&**stage) == identity(&*step.stage));
            places.push(known.unwrap_or(stages.len()) as u8);
            stages.extend(known.is_none().then(|| step.stage.clone()));
        }
        encoded.push((kind, part.len() as u64, places, result.bytes));
    }
    encoded.sort_by_key(|(kind, ..)| *kind as u8);
    let parts =
        encoded.iter().map(|(kind, len, stages, bytes)| StoredPart { kind: *kind, len: *len, stages, bytes });
    let (table, mut payload) =
        (PartTable { streams: split.streams, parts: parts.collect(), recipe: &split.recipe }, Vec::new());
    table.write(&mut payload).map_err(|error| Error::from_stage(splitter.spec().name, error))?;
    stages.insert(0, splitter.clone());
    Ok((stages.len() <= MAX_CHAIN_LEN).then_some(EncodedParts { stages, payload, chosen }))
}

/// The bytes that the parts claim to hold.
pub(super) fn claimed_len(payload: &[u8]) -> u64 {
    PartTable::read(payload).map_or(0, |table| table.parts_len())
}

/// `stages` follow the splitter in the frame, and `context` has the block's length as its limit.
pub(super) fn decode(
    (name, splitter): (&str, &dyn Splitter),
    stages: &[Arc<dyn Stage>],
    payload: &[u8],
    context: &DecodeContext<'_>,
) -> Result<Vec<u8>> {
    let named = |error| Error::from_stage(name, error);
    let table = PartTable::read(payload).map_err(named)?;
    if table.parts_len() > parts_limit(context.limit) as u64 {
        return Err(named(StageError::PastLimit { limit: parts_limit(context.limit) }));
    }
    // The parts, and the content of a stream that is made from them, are in memory together.
    context.check_memory(2 * table.parts_len()).map_err(named)?;
    let mut split = table.stored().map_err(named)?;
    for part in &table.parts {
        let (chain, bytes) = (part.chain(stages).map_err(named)?, &mut split.parts[part.kind as usize]);
        *bytes = decode_steps(
            &chain,
            std::mem::take(bytes),
            &DecodeContext { limit: part.len as usize, ..*context },
        )?;
        part.check(bytes).map_err(named)?;
    }
    let mut block = Vec::new();
    splitter.join(&split, &mut block, context).map_err(named)?;
    Ok(block)
}
