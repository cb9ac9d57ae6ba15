//! Writing a block's bits.

use filterchain_core::StageError;
use filterchain_core::bits::BitWriter;

use super::alphabet::{
    END_OF_BLOCK, FIXED_DISTANCES, FIXED_LITERALS, Spelling, Token, canonical_codes, spell_distance,
    spell_len,
};
use super::header::{Block, Form, Header, LENGTH_ORDER};

/// More than any header takes, and than any token.
const HEADER_BITS: u64 = 5000;
const TOKEN_BITS: u64 = 48;

/// `content` is what `tokens` make, or the bytes of a stored block.
pub fn emit_block(
    writer: &mut BitWriter<'_>,
    block: &Block,
    tokens: &[Token],
    content: &[u8],
) -> Result<(), StageError> {
    writer.reserve(HEADER_BITS + TOKEN_BITS * block.size as u64)?;
    writer.put(block.is_final.into(), 1);
    let (literals, distances) = match &block.form {
        Form::Stored { padding, missing } => {
            let len = u16::try_from(content.len() + missing)
                .map_err(|_| StageError::corrupt("a stored deflate block is too long"))?;
            writer.put(0, 2);
            pad(writer, (*padding).into())?;
            writer.put(u64::from(len) | u64::from(!len) << 16, 32);
            return writer.put_all(content, |&byte| (byte.into(), 8));
        }
        Form::Fixed => {
            writer.put(1, 2);
            (&FIXED_LITERALS[..], &FIXED_DISTANCES[..])
        }
        Form::Dynamic(header) => {
            writer.put(2, 2);
            emit_header(writer, header)?;
            header.alphabets()
        }
    };
    let (literals, distances, mut at) = (Code::new(literals)?, Code::new(distances)?, 0);
    for token in tokens {
        let (bits, width) = if token.is_literal() {
            literals.of(content[at].into())?
        } else {
            let (low, low_width) = literals.with_extra(spell_len(token.len(), block.long_258))?;
            let (high, high_width) = distances.with_extra(spell_distance(token.distance()))?;
            (low | high << low_width, low_width + high_width)
        };
        writer.put(bits, width);
        at += token.len();
    }
    if !block.is_cut {
        let (bits, width) = literals.of(END_OF_BLOCK)?;
        writer.put(bits, width);
    }
    Ok(())
}

/// Fills the current byte with `bits`.
pub fn pad(writer: &mut BitWriter<'_>, bits: u64) -> Result<(), StageError> {
    let width = (writer.position().wrapping_neg() % 8) as u32;
    if bits >> width != 0 {
        return Err(StageError::corrupt("padding does not fit its byte"));
    }
    writer.put(bits, width);
    Ok(())
}

fn emit_header(writer: &mut BitWriter<'_>, header: &Header) -> Result<(), StageError> {
    let (literals, distances) = header.alphabets();
    writer.put(literals.len() as u64 - 257, 5);
    writer.put(distances.len() as u64 - 1, 5);
    writer.put(header.listed as u64 - 4, 4);
    LENGTH_ORDER[..header.listed].iter().for_each(|&symbol| writer.put(header.run_lengths[symbol].into(), 3));
    let code = Code::new(&header.run_lengths)?;
    for run in &header.runs {
        let (symbol, extra, extra_bits) = (run.symbol.into(), run.extra.into(), run.extra_bits());
        let (bits, width) = code.with_extra(Spelling { symbol, extra, extra_bits })?;
        writer.put(bits, width);
    }
    Ok(())
}

struct Code<'a> {
    lengths: &'a [u8],
    codes: Vec<u16>,
}

impl<'a> Code<'a> {
    fn new(lengths: &'a [u8]) -> Result<Self, StageError> {
        let codes = canonical_codes(lengths).ok_or_else(|| StageError::corrupt("a deflate code is overfull"));
        Ok(Self { lengths, codes: codes?.0 })
    }

    #[inline]
    fn of(&self, symbol: usize) -> Result<(u64, u32), StageError> {
        match self.lengths.get(symbol) {
            Some(&len) if len > 0 => Ok((self.codes[symbol].into(), len.into())),
            _ => Err(StageError::corrupt("a deflate symbol has no code")),
        }
    }

    #[inline]
    fn with_extra(&self, spelling: Spelling) -> Result<(u64, u32), StageError> {
        let (bits, width) = self.of(spelling.symbol)?;
        Ok((bits | spelling.extra << width, width + spelling.extra_bits))
    }
}
