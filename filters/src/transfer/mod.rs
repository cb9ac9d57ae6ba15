//! The `transfer` stage: takes transfer encodings off, so that later splitters see what is behind them.
//! `docs/format/transfer.md` specifies the format.
//!
//! The profile finds the encoded stretches. [`recipe`] replaces each with its bytes, and notes how it was spelled:
//! in an [`alphabet`] and in [`lines`], or in chunks of some [`sizes`].

mod alphabet;
mod lines;
mod recipe;
mod sizes;
#[cfg(test)]
mod tests;

use filterchain_core::{
    Cut, Cutter, DecodeContext, EncodeContext, Family, Lookahead, Outcome, Part, PartKind, Split, Splitter,
    Stage, StageError, StageSpec, memory,
};
use filterchain_profile::transfer::{find, is_enough};

const SPEC: StageSpec = StageSpec::new(
    "transfer",
    1,
    Family::Filter,
    "takes off ASCII85, hex, base64 and HTTP chunks, and puts them back exactly",
)
.declining()
.yielding_its_name();

/// About how much what lies behind an encoding inflates.
const INFLATION: usize = 4;
/// A block ends once that comes to twice the block size, or to this if it is more.
const MIN_ROOM: usize = 4 << 20;
/// A stretch that ends this near the end of the bytes at hand may well go on.
const MARGIN: usize = 16;

/// Decodes the ASCII85 and ASCIIHex streams of a PDF, the chunked bodies of a web archive and the base64 of mail,
/// where they stand. It declines a block with none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Transfer;

impl Stage for Transfer {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        _: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        Split::encode_plain(self, input, output)
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        self.join(&Split::read_plain(input)?, output, context)
    }

    fn as_splitter(&self) -> Option<&dyn Splitter> {
        Some(self)
    }
}

impl Splitter for Transfer {
    fn cutter(&self, block_size: usize) -> Box<dyn Cutter> {
        Box::new(StretchCutter { room: block_size.saturating_mul(2).max(MIN_ROOM) })
    }

    fn join(
        &self,
        split: &Split,
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        match &split.parts[..] {
            [part] => recipe::join(&split.recipe, &part.bytes, output, context.limit),
            _ => Err(StageError::corrupt("there must be exactly one part")),
        }
    }
}

/// Ends blocks between stretches, since the splitters that follow cannot carry anything from block to block.
#[derive(Clone, Copy)]
struct StretchCutter {
    room: usize,
}

impl Cutter for StretchCutter {
    fn cut(&self, bytes: &[u8], ahead: &dyn Lookahead) -> Result<Cut, StageError> {
        let mut encoded = 0;
        let mut end = 0;
        let mut unclaimed_len = bytes.len();
        let mut takes_rest = ahead.is_last();
        for stretch in find(bytes) {
            let is_whole = ahead.is_last() || stretch.place.end + MARGIN <= bytes.len();
            if !is_whole && stretch.name > bytes.len() / 2 {
                unclaimed_len = stretch.name;
                break;
            }
            if INFLATION * encoded > self.room || !is_whole && is_enough(encoded, end) {
                takes_rest = false;
                break;
            }
            encoded += stretch.place.len();
            // With its margin, it is still whole if the writer asks again for just this block.
            end = bytes.len().min(stretch.place.end + MARGIN);
        }
        let len = if takes_rest { bytes.len() } else { end };
        let next = Box::new(*self);
        Ok(match is_enough(encoded, len) {
            true => Cut { len, weight: len + INFLATION * encoded, split: Some(Box::new(split)), next },
            false => Cut { len: unclaimed_len, weight: unclaimed_len, split: None, next },
        })
    }

    fn is_midway(&self) -> bool {
        false
    }
}

/// `None` if there is nothing to decode, or if the result does not give `block` back.
fn split(block: &[u8]) -> Result<Option<Split>, StageError> {
    let Some(recipe::Decoded { bytes, recipe }) = recipe::split(block)? else { return Ok(None) };
    let mut rebuilt = Vec::new();
    if recipe::join(&recipe, &bytes, &mut rebuilt, block.len()).is_err() || rebuilt != block {
        return Ok(None);
    }
    Ok(Some(Split { recipe, parts: vec![Part::new(PartKind::Remainder, bytes)], ..Split::default() }))
}

/// Adds `bytes` to `output`, which may grow to `limit`.
fn append(output: &mut Vec<u8>, bytes: &[u8], limit: usize) -> Result<(), StageError> {
    if bytes.len() > limit.saturating_sub(output.len()) {
        return Err(StageError::PastLimit { limit });
    }
    memory::reserve(output, bytes.len())?;
    output.extend_from_slice(bytes);
    Ok(())
}
