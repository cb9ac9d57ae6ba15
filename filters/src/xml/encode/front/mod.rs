//! The front ends: all that the stage knows about the syntax of XML, JSON, tables and MARC records. Each forgives
//! any fault, since whatever it cannot read is still some item's bytes.

mod json;
mod lexer;
mod marc;
mod markup;
mod sample;
mod table;

use filterchain_core::StageError;

use self::sample::Sample;
use self::table::Table;
use super::items::{Items, flags};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// Prose is running text with tags in it, rather than records.
    Markup {
        is_prose: bool,
    },
    Json,
    Table(Table),
    Marc,
}

impl Syntax {
    /// What `block` is written in, judged from a few windows of it.
    pub fn of(block: &[u8]) -> Option<Self> {
        // The strings of JSON and the cells of a table may hold tags.
        let sample = Sample::of(block);
        let markup = sample.is_markup().then_some(Self::Markup { is_prose: sample.is_prose() });
        markup
            .filter(|_| sample.is_mostly_tags())
            .or_else(|| marc::suits(block).then_some(Self::Marc))
            .or_else(|| json::suits(block).then_some(Self::Json))
            .or_else(|| Table::of(block).map(Self::Table))
            .or(markup)
    }

    pub fn is_prose(self) -> bool {
        self == Self::Markup { is_prose: true }
    }

    pub fn read(self, block: &[u8]) -> Result<Items, StageError> {
        let mut items = Items::default();
        match self {
            Self::Markup { is_prose } => markup::read(block, &mut items, is_prose)?,
            Self::Json => json::read(block, &mut items)?,
            Self::Table(table) => table::read(table, block, &mut items)?,
            Self::Marc => marc::read(block, &mut items)?,
        }
        items.fixed(block.len(), flags::CUT)?;
        Ok(items)
    }

    /// Spellings that stand for one byte of text.
    pub fn escapes(self) -> &'static [(&'static str, u8)] {
        match self {
            Self::Markup { .. } => {
                &[("&amp;", b'&'), ("&apos;", b'\''), ("&quot;", b'"'), ("&lt;", b'<'), ("&gt;", b'>')]
            }
            Self::Json => &[
                ("\\n", b'\n'),
                ("\\\"", b'"'),
                ("\\\\", b'\\'),
                ("\\/", b'/'),
                ("\\t", b'\t'),
                ("\\r", b'\r'),
            ],
            Self::Table(_) => &[("\"\"", b'"'), ("''", b'\''), ("\\\"", b'"')],
            Self::Marc => &[],
        }
    }
}
