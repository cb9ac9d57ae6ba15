//! Whether bytes are markup, JSON, a table or MARC records. The readers by which that is told also serve the stage that
//! codes them. Each forgives any fault.

pub mod json;
pub mod marc;
pub mod markup;
pub mod table;

use self::markup::Sample;
use self::table::Table;

/// What a text is written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// XML or HTML.
    Markup {
        /// Whether it is running text with tags in it, rather than records.
        is_prose: bool,
    },
    /// JSON or JSON Lines.
    Json,
    /// CSV, TSV and their kin.
    Table(Table),
    /// Catalogue records in ISO 2709.
    Marc,
}

impl Syntax {
    /// What `block` is written in, judged from a few windows of it.
    pub(crate) fn of(block: &[u8]) -> Option<Self> {
        // The strings of JSON and the cells of a table may hold tags.
        let sample = Sample::of(block);
        let markup = sample.is_markup().then_some(Self::Markup { is_prose: sample.is_prose() });
        markup
            .filter(|_| sample.is_mostly_tags())
            .or_else(|| Self::is_marc(block).then_some(Self::Marc))
            .or_else(|| json::suits(block).then_some(Self::Json))
            .or_else(|| Table::of(block).map(Self::Table))
            .or(markup)
    }

    pub(crate) fn is_marc(block: &[u8]) -> bool {
        marc::suits(block)
    }

    /// Whether it is running text with tags in it.
    #[must_use]
    pub fn is_prose(self) -> bool {
        self == Self::Markup { is_prose: true }
    }
}

/// The first position from `at` on whose byte does not pass `test`.
#[inline]
pub fn skip(input: &[u8], at: usize, test: impl Fn(u8) -> bool) -> usize {
    at + input[at..].iter().take_while(|&&byte| test(byte)).count()
}

pub(crate) fn without_byte_order_mark(block: &[u8]) -> &[u8] {
    block.strip_prefix("\u{feff}".as_bytes()).unwrap_or(block)
}
