//! A block taken apart: its pieces in order, and the values that fill them.

use filterchain_core::{StageError, memory};
use rustc_hash::FxHashMap;

use super::text::Text;
use crate::xml::layout;
use crate::xml::model::identifiers::Identifier;
use crate::xml::notation::Notation;

#[derive(Clone, Copy)]
pub struct Number {
    pub value: i64,
    pub field: u16,
    /// The length of the word that was last read when this number is coded.
    pub letters: u8,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Piece {
    /// Tells apart pieces that are alike but stand for different columns.
    pub column: u16,
    /// The marks in order, each with its field or its kind of identifier.
    pub marks: Vec<(u8, u16)>,
    /// As the layout has it, without the final mark.
    pub bytes: Vec<u8>,
}

impl Piece {
    #[inline]
    pub fn mark(&mut self, mark: u8, detail: u16) -> Result<(), StageError> {
        memory::reserve(&mut self.bytes, 1)?;
        memory::reserve(&mut self.marks, 1)?;
        self.bytes.push(mark);
        self.marks.push((mark, detail));
        Ok(())
    }
}

#[derive(Default)]
pub struct Script<'a> {
    /// Indices into `pieces`.
    pub order: Vec<u32>,
    pub pieces: Vec<Piece>,
    ids: FxHashMap<Piece, u32>,
    /// For each piece, the one that was last inserted after it. Comparing with that is quicker than hashing.
    successors: Vec<u32>,
    last_inserted: usize,
    /// An empty piece, kept for its memory.
    spare: Piece,
    pub numbers: Vec<Number>,
    /// One for each field.
    pub notations: Vec<Notation>,
    pub identifiers: Vec<Identifier<'a>>,
    /// One for each kind of identifier.
    pub templates: Vec<Vec<u8>>,
    pub strings: Vec<&'a [u8]>,
    pub text: Text,
}

impl<'a> Script<'a> {
    /// Piece numbers have 16 bits, and 0 is taken.
    pub const MAX_PIECES: usize = u16::MAX as usize;

    /// The whole block as one string, which suits blocks with no structure to find.
    pub fn unsplit(block: &'a [u8]) -> Result<Self, StageError> {
        let (mut script, mut piece) = (Self::default(), Piece::default());
        piece.mark(layout::STRING, 0)?;
        script.strings.push(block);
        script.insert(0, &mut piece)?;
        Ok(script)
    }

    /// Puts `piece` at position `at` of the order, unless it is empty, and clears it.
    #[inline]
    pub fn insert(&mut self, at: usize, piece: &mut Piece) -> Result<(), StageError> {
        if piece.bytes.is_empty() {
            return Ok(());
        }
        let expected =
            self.successors.get(self.last_inserted).filter(|&&id| self.pieces[id as usize] == *piece);
        let id = expected.or_else(|| self.ids.get(piece)).copied().unwrap_or_else(|| self.add(piece));
        self.successors[self.last_inserted] = id;
        self.last_inserted = id as usize;
        memory::reserve(&mut self.order, 1)?;
        self.order.insert(at, id);
        piece.bytes.clear();
        piece.marks.clear();
        piece.column = 0;
        Ok(())
    }

    /// Puts the piece that reads a span of `column` at position `at` of the order.
    pub fn insert_reader(&mut self, at: usize, column: u16) -> Result<(), StageError> {
        let mut reader = std::mem::take(&mut self.spare);
        reader.column = column;
        reader.mark(layout::READ, 0)?;
        self.insert(at, &mut reader)?;
        self.spare = reader;
        Ok(())
    }

    #[cold]
    fn add(&mut self, piece: &Piece) -> u32 {
        let id = self.pieces.len() as u32;
        self.ids.insert(piece.clone(), id);
        self.pieces.push(piece.clone());
        self.successors.push(0);
        id
    }

    /// The length of the layout, but for its spellings and the escapes in its strings.
    pub fn layout_len(&self) -> usize {
        let entries = self.pieces.iter().map(|piece| &piece.bytes[..]).chain(self.strings.iter().copied());
        entries.map(|entry| entry.len() + 1).sum()
    }
}
