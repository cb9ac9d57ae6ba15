//! The one trait that every filter, backend and plugin implements.

mod context;
mod error;
mod options;
mod part;
mod spec;
mod split;

use std::io::{Read, Write};

pub use context::{DecodeContext, EncodeContext};
pub use error::StageError;
pub use options::{ChoiceOption, IntOption, OptionKind, OptionSpec, Options, TextOption};
pub use part::{Part, PartKind, Split, StreamCounts, parts_limit};
pub use spec::{Family, StageSpec};
pub use split::{Cut, Cutter, Lookahead, NothingAhead, SplitJob, Splitter};

/// A reversible mapping from one byte string to another.
///
/// The trait works on whole blocks and takes `&self`, so a stage can keep nothing from one block to the next.
/// That makes the output the same at any thread count, and lets any block be decoded alone.
///
/// Options reach only [`encode`](Stage::encode). Whatever the decoder needs, the encoder writes into its
/// output, so an archive never depends on how a chain was spelled.
pub trait Stage: Send + Sync {
    /// The stage's name, wire version and options.
    fn spec(&self) -> &StageSpec;

    /// Encodes `input` into `output`, which starts empty. The same input and options give the same bytes on
    /// every machine. After [`Outcome::Declined`], `output` is ignored.
    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError>;

    /// Decodes `input` into `output`, which starts empty.
    ///
    /// `input` may be hostile. A decoder never panics or hangs, produces at most
    /// [`DecodeContext::limit`] bytes, and allocates nothing large on the word of a length that the input
    /// cannot back up.
    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError>;

    /// The same format as a stream of any length, if the stage has one.
    fn as_stream(&self) -> Option<&dyn StreamCodec> {
        None
    }

    /// How the stage takes a block apart, if it does. The container's format says which stages may.
    #[doc(hidden)]
    fn as_splitter(&self) -> Option<&dyn Splitter> {
        None
    }
}

/// What an encoder did with a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub enum Outcome {
    /// The output holds the encoded block.
    Done,
    /// The stage does not suit this block, which passes on unchanged. Only for a stage whose spec says
    /// [`may_decline`](StageSpec::may_decline).
    Declined,
}

/// A stage that also codes streams in bounded memory. Raw mode uses it when the stage stands alone.
pub trait StreamCodec {
    /// Encodes all of `input`.
    fn encode_stream(
        &self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        context: &EncodeContext<'_>,
    ) -> Result<(), StageError>;

    /// Decodes all of `input`. [`DecodeContext::limit`] does not apply; the memory limit does.
    fn decode_stream(
        &self,
        input: &mut dyn Read,
        output: &mut dyn Write,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError>;
}

impl std::fmt::Debug for dyn Stage + '_ {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Stage({})", self.spec().name)
    }
}
