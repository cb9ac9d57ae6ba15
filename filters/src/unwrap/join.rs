//! From parts and a recipe back to the block.

use filterchain_core::wire::take_bytes;
use filterchain_core::{Split, StageError, memory, parts_limit};

use super::open::MAX_DEPTH;
use super::predict::{Analysis, Matcher, Replay, Settings, Tables};
use super::recipe::{Piece, PieceModel, StreamModel};
use super::seal::Seal;
use crate::arithmetic::Decoder;

/// The most bytes that a sequence may start with and leave out: more than the longest header of a zip.
const MAX_SKIP: usize = 1 << 18;

/// Where the guesses come from.
pub enum Guessing<'a> {
    Searched(Tables),
    /// From the encoder's own searches, in the order of the recipe.
    Replayed(std::slice::Iter<'a, Analysis>),
}

/// Rebuilds a block of at most `limit` bytes in `output`, which starts empty.
pub fn join(
    split: &Split,
    output: &mut Vec<u8>,
    limit: usize,
    guessing: Guessing<'_>,
) -> Result<(), StageError> {
    let mut reader = Reader {
        coder: Decoder::new(&split.recipe),
        pieces: Box::default(),
        streams: StreamModel::new(),
        parts: split.parts.iter().map(|part| part.bytes.as_slice()).collect(),
        guessing,
        room: parts_limit(limit),
    };
    *output = reader.sequence(limit, 0)?;
    if !reader.coder.is_at_end() || reader.parts.iter().any(|part| !part.is_empty()) {
        return Err(StageError::corrupt("the recipe and the parts do not end together"));
    }
    Ok(())
}

struct Reader<'a> {
    coder: Decoder<'a>,
    pieces: Box<PieceModel>,
    streams: StreamModel,
    parts: Vec<&'a [u8]>,
    guessing: Guessing<'a>,
    /// What the streams may still inflate to, with all that their sequences skip.
    room: usize,
}

impl Reader<'_> {
    fn sequence(&mut self, limit: usize, depth: usize) -> Result<Vec<u8>, StageError> {
        let skip = self.pieces.code_skip(&mut self.coder, 0);
        if skip > MAX_SKIP {
            return Err(misfit());
        }
        let (mut bytes, mut piece, most) = (Vec::new(), Piece::End, limit.saturating_add(skip));
        loop {
            piece = self.pieces.code(&mut self.coder, Piece::End, piece, depth)?;
            match piece {
                _ if self.coder.is_past_end() => return Err(StageError::corrupt("the recipe ends early")),
                Piece::End => break,
                Piece::Bytes { len, part } => self.take(part, len, &mut bytes)?,
                Piece::Stream { .. } if depth == MAX_DEPTH => {
                    return Err(StageError::corrupt("streams are nested too deeply"));
                }
                Piece::Stream { history, part } => self.stream(history, part, (&mut bytes, most), depth)?,
            }
            if bytes.len() > most {
                return Err(StageError::PastLimit { limit });
            }
        }
        let mut from = 0;
        while let Some(directory) = self.pieces.code_directory(&mut self.coder, None) {
            let is_in_order = directory.header >= from && directory.entries > 0;
            from = is_in_order.then(|| directory.unmask(&mut bytes)).flatten().ok_or_else(misfit)?;
        }
        if skip > bytes.len() {
            return Err(misfit());
        }
        if depth > 0 {
            self.spend(bytes.len())?;
        }
        bytes.drain(..skip);
        Ok(bytes)
    }

    fn stream(
        &mut self,
        history: usize,
        part: usize,
        (output, limit): (&mut Vec<u8>, usize),
        depth: usize,
    ) -> Result<(), StageError> {
        let mut window = Vec::new();
        if history > 0 {
            self.take(part, history, &mut window)?;
        }
        self.spend(history)?;
        let mut content = self.sequence(self.room, depth + 1)?;
        memory::reserve(&mut content, history)?;
        content.splice(..0, window);

        let settings = self.streams.code_settings(&mut self.coder, Settings::USUAL)?;
        let (start, coder, source) = (output.len(), &mut self.coder, (&content[..], history));
        match &mut self.guessing {
            Guessing::Searched(tables) => self.streams.read(
                coder,
                source,
                &mut Matcher::new(&content, settings, tables),
                (output, limit),
            ),
            Guessing::Replayed(analyses) => {
                let analysis = analyses.next().filter(|it| it.settings == settings).ok_or_else(misfit)?;
                self.streams.read(coder, source, &mut Replay::new(analysis), (output, limit))
            }
        }?;

        let seal = self.pieces.code_seal(&mut self.coder, Seal::None)?;
        let bytes = seal.bytes(&content[history..], output.len() - start);
        match seal {
            Seal::ZipHeader { distance } => {
                let place =
                    start.checked_sub(distance).and_then(|at| output[at..start].get_mut(..bytes.len()));
                place.ok_or_else(misfit)?.copy_from_slice(&bytes);
            }
            _ => memory::reserve(output, bytes.len()).map(|()| output.extend(bytes))?,
        }
        Ok(())
    }

    fn take(&mut self, part: usize, len: usize, output: &mut Vec<u8>) -> Result<(), StageError> {
        let bytes = take_bytes(self.parts.get_mut(part).ok_or_else(misfit)?, len as u64)?;
        memory::reserve(output, len).map(|()| output.extend(bytes))
    }

    fn spend(&mut self, len: usize) -> Result<(), StageError> {
        let left = self.room.checked_sub(len);
        self.room =
            left.ok_or_else(|| StageError::corrupt("the streams inflate to more than a block may"))?;
        Ok(())
    }
}

fn misfit() -> StageError {
    StageError::corrupt("the recipe does not fit its parts")
}
