//! Sorts values into columns: one for each attribute of each kind of element, and one for its content.

use rustc_hash::FxHashMap;

use super::lexer::{Attribute, Lexer, Token};
use crate::xml::model::mixer::{hash, hash_all};

/// Further columns all share the last number.
const MAX_COLUMNS: usize = 4096;
/// How far up an end tag looks for its start tag.
const MAX_UNCLOSED: usize = 16;
const MAX_DEPTH: usize = 4096;

/// Receives a block's bytes in order, with the column of each value.
pub enum Event<'a, 'b> {
    /// White space between tags.
    Space(&'a [u8]),
    Content {
        column: usize,
        value: &'a [u8],
    },
    Start {
        attributes: &'b [Attribute<'a>],
        columns: &'b [usize],
        tail: &'a [u8],
        is_empty: bool,
    },
    End(&'a [u8]),
    /// The opening or closing of a comment or the like.
    Delimiter(&'a [u8]),
}

pub struct Columns<'a> {
    ids: FxHashMap<(u32, &'a [u8]), usize>,
    /// In records, the `Coords` of a word and of a line are different things. In prose, a page break is the
    /// same thing wherever it falls.
    minds_ancestors: bool,
}

impl<'a> Columns<'a> {
    pub fn new(minds_ancestors: bool) -> Self {
        Self { ids: FxHashMap::default(), minds_ancestors }
    }

    pub fn walk<E>(
        &mut self,
        block: &'a [u8],
        mut visit: impl FnMut(Event<'a, '_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut lexer, mut columns) = (Lexer::new(block), Vec::new());
        // The hashed names of the open elements.
        let mut open = Vec::new();
        let mut follows_start = false;
        while let Some(token) = lexer.next_token() {
            let is_first_content = std::mem::take(&mut follows_start);
            match token {
                // A lone space right after a start tag is how engines that list glyphs write a space.
                Token::Text(text) if text.trim_ascii().is_empty() && !(is_first_content && text == b" ") => {
                    visit(Event::Space(text))?;
                }
                Token::Text(value) => {
                    visit(Event::Content { column: self.id(self.element(&open), b""), value })?
                }
                Token::Start { name, tail, is_empty } => {
                    open.push(hash_bytes(name));
                    let element = self.element(&open);
                    columns.clear();
                    columns.extend(lexer.attributes.iter().map(|attribute| self.id(element, attribute.name)));
                    visit(Event::Start { attributes: &lexer.attributes, columns: &columns, tail, is_empty })?;
                    follows_start = !is_empty;
                    if is_empty || open.len() > MAX_DEPTH {
                        open.pop();
                    }
                }
                Token::End { name, whole } => {
                    let name = hash_bytes(name);
                    let above = open.iter().rev().take(MAX_UNCLOSED).position(|&open| open == name);
                    open.truncate(open.len() - above.map_or(0, |above| above + 1));
                    visit(Event::End(whole))?;
                }
                Token::Other { opening, body, closing } => {
                    visit(Event::Delimiter(opening))?;
                    visit(Event::Content { column: self.id(0, opening), value: body })?;
                    visit(Event::Delimiter(closing))?;
                }
            }
        }
        Ok(())
    }

    fn element(&self, open: &[u32]) -> u32 {
        let up = |levels: usize| open.iter().rev().nth(levels).copied().unwrap_or(0);
        if self.minds_ancestors { hash_all(up(0), [up(1), up(2)]) } else { up(0) }
    }

    fn id(&mut self, element: u32, name: &'a [u8]) -> usize {
        let next = self.ids.len();
        match self.ids.get(&(element, name)) {
            Some(&id) => id,
            None if next == MAX_COLUMNS => next,
            None => *self.ids.entry((element, name)).or_insert(next),
        }
    }
}

fn hash_bytes(bytes: &[u8]) -> u32 {
    hash(0, bytes.iter().fold(0u32, |sum, &byte| sum.wrapping_mul(131).wrapping_add(byte.into())))
}
