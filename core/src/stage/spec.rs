//! What a stage says about itself.

use super::OptionSpec;

/// How a stage finds redundancy. A filter may shape its output for the family that follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Reshapes data for a later stage.
    Filter,
    /// Sorts the block by context: `bzip2`, `bwt`.
    BlockSort,
    /// Replaces repeats with references: `xz`, `zstd`, `lzw`.
    Lz,
    /// Predicts each symbol from those before it: `ppmd`, `wordmix`.
    Model,
    /// Codes symbols by frequency, or not at all: `pairhuff`, `store`.
    Entropy,
}

/// A stage's name, wire version and options.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct StageSpec {
    /// The name in chains and archives; see [`StageSpec::is_valid_name`].
    pub name: &'static str,
    /// The version of the encoded format. An archive decodes only with the version that wrote it.
    pub version: u32,
    /// How the stage works.
    pub family: Family,
    /// One line for `filterchain stages`.
    pub summary: &'static str,
    /// The options that steer the encoder.
    pub options: &'static [OptionSpec],
    /// Whether the encoder can answer [`Outcome::Declined`](super::Outcome::Declined).
    pub may_decline: bool,
    /// Whether the stage may read the dictionary.
    pub uses_dictionary: bool,
    /// Whether it reads the dictionary only for text that it takes out of its input.
    pub finds_own_text: bool,
    /// Whether its output depends on the stage that follows.
    pub shapes_for_next: bool,
    pub(crate) yields_its_name: bool,
}

impl StageSpec {
    /// A stage with no options, which never declines and needs no dictionary.
    #[must_use]
    pub const fn new(name: &'static str, version: u32, family: Family, summary: &'static str) -> Self {
        Self {
            name,
            version,
            family,
            summary,
            options: &[],
            may_decline: false,
            uses_dictionary: false,
            finds_own_text: false,
            shapes_for_next: false,
            yields_its_name: false,
        }
    }

    /// Sets the options.
    #[must_use]
    pub const fn with_options(mut self, options: &'static [OptionSpec]) -> Self {
        self.options = options;
        self
    }

    /// Marks the stage as one that can decline a block.
    #[must_use]
    pub const fn declining(mut self) -> Self {
        self.may_decline = true;
        self
    }

    /// Marks the stage as one that reads the dictionary.
    #[must_use]
    pub const fn with_dictionary(mut self) -> Self {
        self.uses_dictionary = true;
        self
    }

    /// Marks the stage as one whose encoder gets the dictionary only through
    /// [`with_dictionary_for`](super::EncodeContext::with_dictionary_for), so that it is chosen to suit the text
    /// within the input, and not the input.
    #[must_use]
    pub const fn finding_own_text(mut self) -> Self {
        self.finds_own_text = true;
        self.with_dictionary()
    }

    /// Marks the stage as one that shapes its output for [the next](super::EncodeContext::next). Any other runs only
    /// once for candidate chains that part ways after it, and is then told of no next stage.
    #[must_use]
    pub const fn shaping_for_next(mut self) -> Self {
        self.shapes_for_next = true;
        self
    }

    /// Marks a built-in stage that came after the first 26. A user's stage or preset may have had its name first, and
    /// then hides it in chains. Archives tell the two apart.
    #[must_use]
    #[doc(hidden)]
    pub const fn yielding_its_name(mut self) -> Self {
        self.yields_its_name = true;
        self
    }

    /// Whether `name` is 1 to 32 of `a-z`, `0-9`, `_` and `-`, starting with a letter. Such a name cannot
    /// hold a path.
    #[must_use]
    pub fn is_valid_name(name: &str) -> bool {
        name.len() <= 32
            && name.starts_with(|c: char| c.is_ascii_lowercase())
            && name.bytes().all(|b| matches!(b, b'a'..=b'z' | b'0'..=b'9' | b'_' | b'-'))
    }
}
