//! The pieces of a sequence, and what ties them together.

use filterchain_core::{Split, StageError};

use super::counters::{Flag, Number, Repeated};
use crate::arithmetic::Coder;
use crate::unwrap::deflate::MAX_DISTANCE;
use crate::unwrap::directory::Directory;
use crate::unwrap::seal::Seal;

/// The parts from this number on share a model of their lengths.
const LAST_OWN_MODEL: usize = 15;

#[derive(Clone, Copy)]
pub enum Piece {
    End,
    /// A deflate stream, whose content starts with this much history from this part.
    Stream {
        history: usize,
        part: usize,
    },
    /// The next bytes of a part.
    Bytes {
        len: usize,
        part: usize,
    },
}

#[derive(Default)]
pub struct PieceModel {
    /// What only a stream that began in an earlier block needs.
    carried: Number,
    /// By whether the sequence is the block itself, and by the piece before.
    piece: [[Number; 3]; 2],
    len: [Repeated; LAST_OWN_MODEL + 1],
    seal: Number,
    seal_distance: Repeated,
    has_directory: Flag,
    directory: Number,
}

impl PieceModel {
    /// The bytes at the start of a sequence that are not part of it.
    pub fn code_skip(&mut self, coder: &mut impl Coder, skip: usize) -> usize {
        self.carried.code(coder, skip)
    }

    /// Before the first piece stands an end.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: Piece,
        before: Piece,
        depth: usize,
    ) -> Result<Piece, StageError> {
        let fields = |piece| match piece {
            Piece::End => (0, 0, 0),
            Piece::Stream { history, part } => (1, history, part),
            Piece::Bytes { len, part } => (2 + part, len - 1, 0),
        };
        let (sort, len, part) = fields(given);
        let model = &mut self.piece[depth.min(1)][fields(before).0.min(2)];
        Ok(match model.code_up_to(coder, sort, Split::MAX_PARTS + 1)? {
            0 => Piece::End,
            1 => {
                let history = self.carried.code_up_to(coder, len, MAX_DISTANCE)?;
                let part = if history == 0 { 0 } else { self.carried.code(coder, part) };
                Piece::Stream { history, part }
            }
            sort => {
                let part = sort - 2;
                Piece::Bytes { len: self.len[part.min(LAST_OWN_MODEL)].code(coder, len) + 1, part }
            }
        })
    }

    pub fn code_seal(&mut self, coder: &mut impl Coder, given: Seal) -> Result<Seal, StageError> {
        let (number, distance) = match given {
            Seal::ZipHeader { distance } => (Seal::AFTER.len(), distance),
            _ => (Seal::AFTER.iter().position(|seal| *seal == given).unwrap_or(0), 0),
        };
        let number = self.seal.code_up_to(coder, number, Seal::AFTER.len())?;
        let in_header = || Seal::ZipHeader { distance: self.seal_distance.code(coder, distance) };
        Ok(Seal::AFTER.get(number).copied().unwrap_or_else(in_header))
    }

    pub fn code_directory(&mut self, coder: &mut impl Coder, given: Option<Directory>) -> Option<Directory> {
        self.has_directory.code(coder, given.is_some()).then(|| {
            let Directory { header, start, offset, entries } = given.unwrap_or_default();
            let [header, start, offset, entries] =
                [header, start, offset, entries].map(|field| self.directory.code(coder, field));
            Directory { header, start, offset, entries }
        })
    }
}
