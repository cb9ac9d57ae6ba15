//! The `unwrap` stage: opens the deflate streams in zip, gzip and PDF files, and rebuilds them bit for bit.
//! `docs/format/unwrap.md` specifies the format.
//!
//! [`find`] spots where a stream may start, and [`open`] inflates it with [`deflate`], block after block.
//! [`split`] has [`predict`] guess each stream's tokens from its content, writes what the guesses get wrong
//! into the [`recipe`], and has [`sort`] deal all other bytes into parts. [`join`] reverses that.

mod deflate;
mod directory;
#[cfg(test)]
mod encoder_tests;
mod find;
mod join;
mod open;
mod predict;
mod recipe;
mod seal;
mod sort;
mod split;
#[cfg(test)]
mod tests;

use filterchain_core::{
    Cut, Cutter, DecodeContext, EncodeContext, Family, Outcome, Split, Splitter, Stage, StageError, StageSpec,
};

use self::join::Guessing;
use self::open::{Carry, Scanned};
use self::predict::Tables;

const SPEC: StageSpec = StageSpec::new(
    "unwrap",
    1,
    Family::Filter,
    "opens zip, gzip, EPUB, office files and PDF, and rebuilds them exactly",
)
.declining();

/// A block ends once it has inflated to twice the block size, within these bounds.
const MIN_ROOM: usize = 4 << 20;
const MAX_ROOM: usize = 256 << 20;
/// A block is left alone if its streams are less than one part in this many of it.
const LEAST_SHARE: usize = 256;

/// Reaches what lies behind deflate, in zip, gzip, EPUB, office files and PDF. It declines a block with none.
///
/// First in an archive's chain, it hands the later stages each kind of content apart, and follows a stream
/// from block to block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unwrap;

impl Stage for Unwrap {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        _: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let cut = StreamCutter { room: MAX_ROOM, carry: Carry::default() }.cut(input)?;
        match cut.split.map(|split| split(input)).transpose()?.flatten() {
            Some(split) => split.write_plain(output).map(|()| Outcome::Done),
            None => Ok(Outcome::Declined),
        }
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

impl Splitter for Unwrap {
    fn cutter(&self, block_size: usize) -> Box<dyn Cutter> {
        Box::new(StreamCutter { room: (2 * block_size).clamp(MIN_ROOM, MAX_ROOM), carry: Carry::default() })
    }

    fn join(
        &self,
        split: &Split,
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        join::join(split, output, context.limit, Guessing::Searched(Tables::new()))
    }
}

struct StreamCutter {
    room: usize,
    carry: Carry,
}

impl Cutter for StreamCutter {
    fn cut(&mut self, bytes: &[u8]) -> Result<Cut, StageError> {
        let room = self.room.max(bytes.len() + MIN_ROOM.min(bytes.len()));
        let Scanned { sequence, len, carry, .. } = open::scan(bytes, std::mem::take(&mut self.carry), room)?;
        self.carry = carry;
        let (weight, is_worth_it) =
            (len + sequence.inflated_len(), sequence.packed_len() > len / LEAST_SHARE);
        let split = move |block: &[u8]| split::split(block, sequence);
        Ok(Cut { len, weight, split: is_worth_it.then(|| Box::new(split) as _) })
    }
}
