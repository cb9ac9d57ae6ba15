//! The `unwrap` stage: opens the deflate streams in zip, gzip and PDF files, and rebuilds them bit for bit.
//! `docs/format/unwrap.md` specifies the format.
//!
//! [`find`] spots where a stream may start, and [`open`] inflates it with [`deflate`], block after block.
//! [`split`] has [`predict`] guess each stream's tokens from its content, writes what the guesses get wrong
//! into the [`recipe`], and has [`sort`] tell the files among all other bytes apart, for [`deal`] to make parts of.
//! [`join`] reverses that.

mod deal;
mod deflate;
mod directory;
#[cfg(test)]
mod encoder_tests;
mod find;
mod join;
mod open;
mod predict;
pub(crate) mod recipe;
pub(crate) mod recode;
mod seal;
mod sort;
mod split;
#[cfg(test)]
mod tests;

use filterchain_core::{
    Cut, Cutter, DecodeContext, EncodeContext, Family, Lookahead, Outcome, Split, Splitter, Stage,
    StageError, StageSpec,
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

/// Reaches what lies behind deflate, in zip, gzip, EPUB, office files and PDF. It also tells the members of a tar
/// or a stored zip apart, and declines any other block.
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

impl Splitter for Unwrap {
    fn cutter(&self, block_size: usize) -> Box<dyn Cutter> {
        Box::new(StreamCutter::new(block_size.saturating_mul(2).clamp(MIN_ROOM, MAX_ROOM)))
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
    /// Whether an earlier block started as a zip.
    is_in_zip: bool,
    /// Whether the blocks so far were the members of one gzip file, as in a web archive.
    is_in_gzip: bool,
}

impl StreamCutter {
    fn new(room: usize) -> Self {
        Self { room, carry: Carry::default(), is_in_zip: false, is_in_gzip: false }
    }
}

impl Cutter for StreamCutter {
    fn cut(&self, bytes: &[u8], _: &dyn Lookahead) -> Result<Cut, StageError> {
        let room = self.room.max(bytes.len() + MIN_ROOM.min(bytes.len()));
        let Scanned { sequence, len, carry, .. } = open::scan(bytes, self.carry.clone(), room)?;
        let is_in_zip = self.is_in_zip || bytes.starts_with(directory::HEADER_SIGNATURE);
        let weight = len + sequence.inflated_len();
        let is_worth_it =
            sequence.packed_len() > len / LEAST_SHARE || sort::has_members(&bytes[..len], is_in_zip);
        let split = move |block: &[u8]| split::split(block, len, sequence);
        let is_in_gzip = is_worth_it && (self.is_in_gzip || bytes.starts_with(find::GZIP_SIGNATURE));
        let next = Box::new(Self { room: self.room, carry, is_in_zip, is_in_gzip });
        Ok(Cut { len, weight, split: is_worth_it.then(|| Box::new(split) as _), next })
    }

    fn is_midway(&self) -> bool {
        self.is_in_gzip || self.carry.is_in_member()
    }

    /// What lies in a member's stored blocks can pass for a bare file.
    fn goes_first(&self, bytes: &[u8]) -> bool {
        self.is_midway() || find::starts_with_member(bytes)
    }
}
