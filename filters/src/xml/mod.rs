//! The `xml` stage: takes markup, JSON and tables apart into pieces of structure, columns of numbers and running text.
//!
//! The encoder learns all of these from the block itself. The decoder only fills pieces with numbers and
//! text, so malformed markup needs no care of its own. `docs/format/xml.md` specifies the format, and
//! `xml-2.md` beside it the second edition, which is the one that is written.

mod decode;
mod encode;
mod escape;
mod field;
mod header;
mod layout;
mod model;
mod notation;
mod schemas;
#[cfg(test)]
mod tests;
mod word_coder;

use std::fmt;
use std::sync::Arc;

use filterchain_core::{DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec};

const SPEC: StageSpec = StageSpec::new(
    "xml",
    1,
    Family::Filter,
    "models the structure, numbers and text of XML, HTML, JSON, CSV, TSV and MARC",
)
.declining()
.finding_own_text()
.shaping_for_next();

/// The `xml` stage, for markup such as ALTO, hOCR, PAGE, METS and TEI, and for JSON, JSON Lines, CSV, TSV and
/// MARC records. It declines anything else.
///
/// It always compresses the order of the tags and their numbers itself. Ahead of a backend such as `xz` it
/// leaves the text and the spelling of the tags to that; at the end of a chain it compresses those too.
#[derive(Clone, Default)]
pub struct Xml {
    wordmix: Option<Arc<dyn Stage>>,
}

impl Xml {
    /// It declines a longer block, whose script would take several times its size in memory.
    pub const MAX_INPUT: usize = 1 << 28;

    /// A stage that hands text to `wordmix` where that is smaller. It must be version 1 of the stage of that
    /// name, which the format refers to. [`Xml::default`] calls the dictionary's model itself, and reads the
    /// same blocks.
    #[must_use]
    pub fn new(wordmix: Arc<dyn Stage>) -> Self {
        Self { wordmix: Some(wordmix) }
    }

    fn word_coder(&self) -> &dyn Stage {
        self.wordmix.as_deref().unwrap_or(&word_coder::DictionaryModel)
    }
}

impl fmt::Debug for Xml {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Xml").finish_non_exhaustive()
    }
}

impl Stage for Xml {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        encode::encode(input, output, context, self.word_coder())
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        decode::decode(input, output, context, self.word_coder())
    }
}
