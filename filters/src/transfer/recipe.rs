//! From a block to its decoded bytes and a recipe, and back.

use filterchain_core::wire::take_bytes;
use filterchain_core::{StageError, memory};

use super::alphabet::Alphabet;
use super::append;
use super::lines::{RunModel, runs};
use super::sizes::SizeModel;
use crate::arithmetic::{Decoder, Encoder};
use crate::unwrap::recipe::{Flag, Number};
use filterchain_profile::transfer::{Encoded, Scheme, chunks, find};

/// The numbers of the pieces. Those of the alphabets follow.
const END: usize = 0;
const CHUNKED: usize = 1;
const FIRST_ALPHABET: usize = 2;
const OPENING: &[u8] = b"<~";

#[derive(Default)]
struct Models {
    piece: Number,
    gap: Number,
    has_opening: Flag,
    len: Number,
    runs: RunModel,
    sizes: SizeModel,
}

pub struct Decoded {
    /// The block, with each encoded stretch replaced by what it stands for.
    pub bytes: Vec<u8>,
    pub recipe: Vec<u8>,
}

/// `None` if `block` has nothing to decode.
pub fn split(block: &[u8]) -> Result<Option<Decoded>, StageError> {
    let mut writer =
        Writer { block, at: 0, coder: Encoder::new(), models: Box::default(), bytes: Vec::new() };
    for Encoded { scheme, place, .. } in find(block) {
        let text = &block[place.clone()];
        match scheme {
            Scheme::Chunked => writer.chunked(place.start, text)?,
            Scheme::Ascii85 => {
                writer.spelled(place.start, text, &[Alphabet::Ascii85, Alphabet::LongAscii85])?
            }
            Scheme::Hex => writer.spelled(place.start, text, &[Alphabet::LowerHex, Alphabet::UpperHex])?,
            Scheme::Base64 => writer.spelled(place.start, text, &[Alphabet::Base64])?,
        }
    }
    if writer.at == 0 {
        return Ok(None);
    }
    writer.models.piece.code(&mut writer.coder, END);
    writer.add(&block[writer.at..])?;
    Ok(Some(Decoded { bytes: writer.bytes, recipe: writer.coder.finish() }))
}

struct Writer<'a> {
    block: &'a [u8],
    /// How much of the block is covered.
    at: usize,
    coder: Encoder,
    models: Box<Models>,
    bytes: Vec<u8>,
}

impl Writer<'_> {
    fn begin(&mut self, piece: usize, start: usize) -> Result<(), StageError> {
        self.models.piece.code(&mut self.coder, piece);
        self.models.gap.code(&mut self.coder, start - self.at);
        self.add(&self.block[self.at..start])
    }

    fn chunked(&mut self, start: usize, body: &[u8]) -> Result<(), StageError> {
        self.begin(CHUNKED, start)?;
        let mut chunks = chunks(body).enumerate().peekable();
        while let Some((number, chunk)) = chunks.next() {
            let is_last = chunks.peek().is_none();
            self.models.sizes.code(&mut self.coder, Some(&chunk), number == 0, is_last)?;
            self.at = start + chunk.data.start;
            if !is_last {
                self.add(&body[chunk.data])?;
            }
        }
        Ok(())
    }

    /// Takes as much of `text` as one of `alphabets` would write again.
    fn spelled(&mut self, start: usize, text: &[u8], alphabets: &[Alphabet]) -> Result<(), StageError> {
        let lines = text.strip_prefix(OPENING).unwrap_or(text);
        let mut digits = Vec::new();
        memory::reserve(&mut digits, lines.len())?;
        digits.extend(lines.iter().filter(|byte| !byte.is_ascii_whitespace()));
        let mut best = None;
        let mut most = 0;
        for &alphabet in alphabets {
            if most == digits.len() {
                break;
            }
            let (bytes, count) = alphabet.read(&digits)?;
            if count > most {
                best = Some((alphabet, bytes));
                most = count;
            }
        }
        let Some((alphabet, bytes)) = best else { return Ok(()) };
        let (runs, len) = runs(lines, most)?;

        self.begin(FIRST_ALPHABET + alphabet as usize, start)?;
        self.models.has_opening.code(&mut self.coder, lines.len() < text.len());
        self.models.len.code(&mut self.coder, bytes.len() - 1);
        for (number, run) in runs.into_iter().map(Some).chain([None]).enumerate() {
            self.models.runs.code(&mut self.coder, number, run);
        }
        self.at = start + text.len() - lines.len() + len;
        self.add(&bytes)
    }

    fn add(&mut self, bytes: &[u8]) -> Result<(), StageError> {
        append(&mut self.bytes, bytes, usize::MAX)
    }
}

/// Rebuilds a block of at most `limit` bytes in `output`, which starts empty.
pub fn join(recipe: &[u8], bytes: &[u8], output: &mut Vec<u8>, limit: usize) -> Result<(), StageError> {
    let mut reader = Reader { coder: Decoder::new(recipe), models: Box::default(), bytes, output, limit };
    loop {
        let piece = reader.models.piece.code_up_to(&mut reader.coder, 0, CHUNKED + Alphabet::ALL.len())?;
        if piece == END {
            break;
        }
        let gap = reader.models.gap.code(&mut reader.coder, 0);
        reader.take(gap)?;
        match piece {
            CHUNKED => reader.chunked()?,
            _ => reader.spelled(Alphabet::ALL[piece - FIRST_ALPHABET])?,
        }
    }
    if !reader.coder.is_at_end() {
        return Err(wrong_length());
    }
    reader.take(reader.bytes.len())
}

struct Reader<'a> {
    coder: Decoder<'a>,
    models: Box<Models>,
    bytes: &'a [u8],
    output: &'a mut Vec<u8>,
    limit: usize,
}

impl Reader<'_> {
    fn chunked(&mut self) -> Result<(), StageError> {
        let mut is_first = true;
        loop {
            let line = self.models.sizes.code(&mut self.coder, None, is_first, false)?;
            append(self.output, &line.bytes, self.limit)?;
            if line.is_last {
                return Ok(());
            }
            self.take(line.size)?;
            is_first = false;
        }
    }

    fn spelled(&mut self, alphabet: Alphabet) -> Result<(), StageError> {
        if self.models.has_opening.code(&mut self.coder, false) {
            append(self.output, OPENING, self.limit)?;
        }
        let len = self.models.len.code(&mut self.coder, 0) as u64 + 1;
        let digits = alphabet.spell(take_bytes(&mut self.bytes, len)?)?;
        let mut digits = &digits[..];
        for number in 0.. {
            let Some(run) = self.models.runs.code(&mut self.coder, number, None) else { break };
            self.check_recipe()?;
            run.write(&mut digits, self.output, self.limit)?;
        }
        append(self.output, digits, self.limit)
    }

    fn take(&mut self, len: usize) -> Result<(), StageError> {
        self.check_recipe()?;
        append(self.output, take_bytes(&mut self.bytes, len as u64)?, self.limit)
    }

    fn check_recipe(&self) -> Result<(), StageError> {
        if self.coder.is_past_end() { Err(wrong_length()) } else { Ok(()) }
    }
}

fn wrong_length() -> StageError {
    StageError::corrupt("the recipe has the wrong length")
}
