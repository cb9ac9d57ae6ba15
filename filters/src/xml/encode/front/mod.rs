//! The front ends: from XML, JSON, tables and MARC records to items. Each forgives any fault, since whatever it cannot
//! read is still some item's bytes.

mod json;
mod marc;
mod markup;
mod table;

use filterchain_core::StageError;
use filterchain_profile::syntax::Syntax;

use super::items::{Items, flags};

pub fn read(block: &[u8], syntax: Syntax) -> Result<Items, StageError> {
    let mut items = Items::default();
    match syntax {
        Syntax::Markup { is_prose } => markup::read(block, &mut items, is_prose)?,
        Syntax::Json => json::read(block, &mut items)?,
        Syntax::Table(table) => table::read(table, block, &mut items)?,
        Syntax::Marc => marc::read(block, &mut items)?,
    }
    items.fixed(block.len(), flags::CUT)?;
    Ok(items)
}

/// Spellings that stand for one byte of text.
pub fn escapes(syntax: Syntax) -> &'static [(&'static str, u8)] {
    match syntax {
        Syntax::Markup { .. } => {
            &[("&amp;", b'&'), ("&apos;", b'\''), ("&quot;", b'"'), ("&lt;", b'<'), ("&gt;", b'>')]
        }
        Syntax::Json => {
            &[("\\n", b'\n'), ("\\\"", b'"'), ("\\\\", b'\\'), ("\\/", b'/'), ("\\t", b'\t'), ("\\r", b'\r')]
        }
        Syntax::Table(_) => &[("\"\"", b'"'), ("''", b'\''), ("\\\"", b'"')],
        Syntax::Marc => &[],
    }
}
