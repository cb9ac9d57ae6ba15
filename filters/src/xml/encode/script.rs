//! A block taken apart: its pieces in order, and the numbers and text that fill them.

use filterchain_core::{StageError, memory};
use rustc_hash::FxHashMap;

use super::text::Text;
use crate::xml::field::Notation;
use crate::xml::layout::{self, put_literal};

#[derive(Clone, Copy)]
pub struct Number {
    pub value: i64,
    pub field: u16,
    /// The length of the word that was last read when this number is coded.
    pub letters: u8,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Piece {
    /// As the layout has it, without the final mark.
    pub bytes: Vec<u8>,
    pub fields: Vec<u16>,
    /// The marks other than `END`, in order.
    pub marks: Vec<u8>,
    /// Tells apart pieces that are alike but read different columns.
    pub column: usize,
}

impl Piece {
    pub fn literal(&mut self, bytes: &[u8]) -> Result<(), StageError> {
        memory::reserve(&mut self.bytes, bytes.len())?;
        put_literal(&mut self.bytes, bytes);
        Ok(())
    }

    pub fn mark(&mut self, mark: u8) {
        self.bytes.push(mark);
        self.marks.push(mark);
    }
}

pub struct Script<'a> {
    /// Indices into `pieces`.
    pub order: Vec<u32>,
    pub pieces: Vec<Piece>,
    ids: FxHashMap<Piece, u32>,
    pub numbers: Vec<Number>,
    /// One for each field.
    pub notations: Vec<Notation>,
    pub strings: Vec<&'a [u8]>,
    pub text: Text,
}

impl<'a> Script<'a> {
    /// Piece numbers have 16 bits, and 0 is taken.
    pub const MAX_PIECES: usize = u16::MAX as usize;

    pub fn new(text: Text) -> Self {
        let ids = FxHashMap::default();
        Self { order: vec![], pieces: vec![], ids, numbers: vec![], notations: vec![], strings: vec![], text }
    }

    /// The whole block as one string, which suits small blocks with little structure to find.
    pub fn unsplit(block: &'a [u8]) -> Result<Self, StageError> {
        let (mut script, mut piece) = (Self::new(Text::new(0, b"")), Piece::default());
        piece.mark(layout::STRING);
        script.strings.push(block);
        script.insert(0, &mut piece)?;
        Ok(script)
    }

    /// Puts `piece` at position `at` of the order, unless it is empty, and clears it.
    pub fn insert(&mut self, at: usize, piece: &mut Piece) -> Result<(), StageError> {
        if piece.bytes.is_empty() {
            return Ok(());
        }
        let id = self.ids.get(piece).copied().unwrap_or_else(|| {
            self.ids.insert(piece.clone(), self.pieces.len() as u32);
            self.pieces.push(piece.clone());
            self.pieces.len() as u32 - 1
        });
        memory::reserve(&mut self.order, 1)?;
        self.order.insert(at, id);
        piece.bytes.clear();
        piece.fields.clear();
        piece.marks.clear();
        piece.column = 0;
        Ok(())
    }

    /// The layout, and the number that each piece has in it.
    pub fn layout(&self) -> Result<(Vec<u8>, Vec<u16>), StageError> {
        let mut bytes = Vec::new();
        for (byte, spelling) in (0..=u8::MAX).zip(&self.text.spellings).filter(|(_, it)| !it.is_empty()) {
            put_literal(&mut bytes, &[byte]);
            put_literal(&mut bytes, spelling);
            bytes.push(layout::END);
        }
        bytes.push(layout::END);

        let (mut numbers, mut count) = (vec![0; self.pieces.len()], 0);
        let mut strings = self.strings.iter();
        for &id in &self.order {
            let piece = &self.pieces[id as usize];
            if numbers[id as usize] == 0 {
                count += 1;
                numbers[id as usize] = count;
                memory::reserve(&mut bytes, piece.bytes.len() + 1)?;
                bytes.extend_from_slice(&piece.bytes);
                bytes.push(layout::END);
            }
            for string in
                strings.by_ref().take(piece.marks.iter().filter(|&&it| it == layout::STRING).count())
            {
                memory::reserve(&mut bytes, string.len() + 1)?;
                put_literal(&mut bytes, string);
                bytes.push(layout::END);
            }
        }
        Ok((bytes, numbers))
    }
}
