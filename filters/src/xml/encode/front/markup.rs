//! XML and HTML. Each attribute of each kind of element is a column, and so is its content.

use filterchain_core::StageError;
use filterchain_profile::syntax::markup::{Attribute, Lexer, Token};

use crate::xml::encode::items::Items;
use crate::xml::encode::items::flags::{BEGINS, CLOSES, CUT, ENDS, OPENS, SPACED};
use crate::xml::encode::scan::hash_bytes;
use crate::xml::model::mixer::hash_all;

/// How far up an end tag looks for its start tag.
const MAX_UNCLOSED: usize = 16;
const MAX_DEPTH: usize = 4096;
const MAX_LABEL_LEN: usize = 3;

struct Element {
    name: u32,
    /// A hash of its name and its labels.
    kind: u32,
    /// What its columns are filed under.
    record: u32,
}

/// In records, the `Coords` of a word and of a line are different things, so an element's parent and grandparent
/// count. In prose, a page break is the same thing wherever it falls.
pub fn read(block: &[u8], items: &mut Items, is_prose: bool) -> Result<(), StageError> {
    let (mut lexer, mut open, mut at) = (Lexer::new(block), Vec::<Element>::new(), 0);
    let mut follows_start = false;
    while let Some(token) = lexer.next_token() {
        let is_first_content = std::mem::take(&mut follows_start);
        match token {
            // A lone space right after a start tag is how engines that list glyphs write a space.
            Token::Text(text)
                if text.trim_ascii_start().is_empty() && !(is_first_content && text == b" ") =>
            {
                (at, items.pending) = (at + text.len(), items.pending | SPACED);
            }
            Token::Text(text) => {
                let column = items.column(open.last().map_or(0, |element| element.record), b"", true);
                items.value(at..at + text.len(), column, CUT)?;
                at += text.len();
            }
            Token::Start { name, tail, is_empty } => {
                let name = hash_bytes(0, name);
                let labels =
                    lexer.attributes.iter().filter(|it| is_label(it) && !it.name.starts_with(b"ind"));
                let kind = labels.fold(name, |kind, label| hash_bytes(kind, label.value));
                let up = |levels: usize| open.iter().rev().nth(levels).map_or(0, |element| element.kind);
                let record = if is_prose && kind == name { kind } else { hash_all(kind, [up(0), up(1)]) };

                items.pending |= if is_empty { BEGINS } else { BEGINS | OPENS };
                for (index, attribute) in lexer.attributes.iter().enumerate() {
                    let start = at + attribute.lead.len();
                    at = start + attribute.value.len();
                    if !is_label(attribute) {
                        let column = items.column(record, attribute.name, false);
                        items.value(
                            start..at,
                            column,
                            if index + 1 < lexer.attributes.len() { CUT } else { 0 },
                        )?;
                    }
                }
                at += tail.len();
                items.fixed(at, ENDS | CUT)?;
                follows_start = !is_empty;
                if !is_empty && open.len() < MAX_DEPTH {
                    open.push(Element { name, kind, record });
                }
            }
            Token::End { name, whole } => {
                let name = hash_bytes(0, name);
                let above = open.iter().rev().take(MAX_UNCLOSED).position(|open| open.name == name);
                open.truncate(open.len() - above.map_or(0, |above| above + 1));
                at += whole.len();
                items.fixed(at, CLOSES | CUT)?;
            }
            Token::Other { opening, body, closing } => {
                let (column, start) = (items.column(0, opening, true), at + opening.len());
                items.value(start..start + body.len(), column, SPACED | CUT)?;
                (at, items.pending) = (start + body.len() + closing.len(), SPACED);
            }
        }
    }
    Ok(())
}

/// Whether an attribute says what its element is, as a MARC field's tag does. It is then fixed, like a name.
fn is_label(attribute: &Attribute<'_>) -> bool {
    matches!(attribute.name, b"tag" | b"code" | b"ind1" | b"ind2") && attribute.value.len() <= MAX_LABEL_LEN
}
