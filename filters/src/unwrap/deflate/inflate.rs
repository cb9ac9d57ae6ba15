//! Inflating as much of a stream as there is.

use filterchain_core::bits::BitReader;
use filterchain_core::{StageError, memory};

use super::alphabet::{
    DISTANCE_SYMBOLS, END_OF_BLOCK, FIXED_DISTANCES, FIXED_LITERALS, LITERAL_SYMBOLS, MAX_MATCH, Token,
    distance_base, len_base,
};
use super::header::{Block, Form};
use super::stream::{Stop, Stream};
use super::table::{Table, read_header, take_bits};

/// A block costs time and memory even if it is empty. Each must be paid for with this much content, beyond
/// an allowance.
const PLAIN_BLOCK_COST: usize = 8;
const DYNAMIC_BLOCK_COST: usize = 96;
const BLOCK_ALLOWANCE: usize = 4096;
/// How much content is inflated between two requests for memory.
const STRIDE: usize = 16 << 10;

/// Starts at bit `start` of `input`, and stops at the first token that starts `limit` bytes on, or later.
pub fn inflate(input: &[u8], start: u64, window: &[u8], limit: usize) -> Result<Stream, StageError> {
    let (content, history) = (window.to_vec(), window.len());
    let mut inflater = Inflater {
        input,
        reader: BitReader::at(input, start)?,
        limit: history.saturating_add(limit),
        owed: 0,
        stream: Stream { content, history, bits: start..start, ..Stream::default() },
    };
    let stop = loop {
        if let Some(stop) = inflater.block()? {
            break stop;
        }
    };
    let end = inflater.stream.bits.end;
    let padding = if end.is_multiple_of(8) { 0 } else { input[end as usize / 8] >> (end % 8) };
    let mut stream = Stream { stop, padding, ..inflater.stream };
    stream.mark_restarts();
    stream.release_spare_memory();
    Ok(stream)
}

struct Inflater<'a> {
    input: &'a [u8],
    reader: BitReader<'a>,
    limit: usize,
    /// The content that the blocks so far must make.
    owed: usize,
    stream: Stream,
}

impl Inflater<'_> {
    /// Reads one block, and says whether to stop.
    fn block(&mut self) -> Result<Option<Stop>, StageError> {
        let start = self.reader.position();
        let is_final = take_bits(&mut self.reader, 1) == 1;
        let form = self.form();
        if self.reader.position() > self.end() {
            return Ok(Some(Stop::Starved));
        }
        let Some(form) = form else { return Ok(Some(Stop::Broken)) };
        self.owed += if matches!(form, Form::Dynamic(_)) { DYNAMIC_BLOCK_COST } else { PLAIN_BLOCK_COST };
        let alphabets = match &form {
            Form::Stored { .. } => None,
            Form::Fixed => Some((&FIXED_LITERALS[..], &FIXED_DISTANCES[..])),
            Form::Dynamic(header) => Some(header.alphabets()),
        };
        let tables = alphabets.map(|(literals, distances)| Table::new(literals).zip(Table::new(distances)));
        if matches!(tables, Some(None)) || self.owed > self.stream.inflated().len() + BLOCK_ALLOWANCE {
            return Ok(Some(Stop::Broken));
        }
        self.stream.header = start..self.reader.position();
        let mut block = Block { is_final, form, ..Block::default() };
        let stop = match tables.flatten() {
            Some((literals, distances)) => self.tokens(&mut block, &literals, &distances)?,
            None => self.stored(&mut block)?,
        };
        block.is_cut = stop.is_some();
        self.stream.blocks.push(block);
        self.stream.bits.end = self.reader.position();
        Ok(stop.or(is_final.then_some(Stop::Finished)))
    }

    fn end(&self) -> u64 {
        8 * self.input.len() as u64
    }

    fn form(&mut self) -> Option<Form> {
        let reader = &mut self.reader;
        match take_bits(reader, 2) {
            0 => {
                let padding = take_bits(reader, (reader.position().wrapping_neg() % 8) as u32) as u8;
                let (len, inverse) = (take_bits(reader, 16), take_bits(reader, 16));
                (len ^ inverse == 0xffff).then_some(Form::Stored { padding, missing: len })
            }
            1 => Some(Form::Fixed),
            2 => read_header(reader).map(|header| Form::Dynamic(header.into())),
            _ => None,
        }
    }

    fn stored(&mut self, block: &mut Block) -> Result<Option<Stop>, StageError> {
        let Form::Stored { missing, .. } = &mut block.form else { return Ok(Some(Stop::Broken)) };
        let (rest, content) = (&self.input[self.reader.position() as usize / 8..], &mut self.stream.content);
        block.size = (*missing).min(rest.len()).min(self.limit.saturating_sub(content.len()));
        memory::reserve(content, block.size)?;
        content.extend(&rest[..block.size]);
        self.reader.skip(8 * block.size as u32);
        *missing -= block.size;
        Ok((*missing > 0).then_some(if block.size == rest.len() { Stop::Starved } else { Stop::Full }))
    }

    /// Leaves the reader after the last whole token, or after the end of the block.
    fn tokens(
        &mut self,
        block: &mut Block,
        literals: &Table,
        distances: &Table,
    ) -> Result<Option<Stop>, StageError> {
        let end = self.end();
        let Self { reader, stream: Stream { content, tokens, .. }, .. } = self;
        let (first, mut reserved, mut long_258) = (tokens.len(), 0, None);
        let stop = loop {
            if content.len() >= reserved {
                if content.len() >= self.limit {
                    break Some(Stop::Full);
                }
                reserved = self.limit.min(content.len() + STRIDE);
                memory::reserve(content, STRIDE + MAX_MATCH)?;
                memory::reserve(tokens, STRIDE)?;
            }
            let Some((symbol, token, width)) = read_token(reader.peek(), literals, distances) else {
                // The zeros that are read past the end need not make a token.
                let is_near_end = reader.position() + 48 > end;
                break Some(if is_near_end { Stop::Starved } else { Stop::Broken });
            };
            if reader.position() + u64::from(width) > end {
                break Some(Stop::Starved);
            }
            if symbol < END_OF_BLOCK {
                content.push(symbol as u8);
            } else if symbol == END_OF_BLOCK {
                reader.skip(width);
                break None;
            } else {
                let is_mixed =
                    token.len() == MAX_MATCH && *long_258.get_or_insert(symbol < 285) != (symbol < 285);
                if is_mixed || token.distance() > content.len() {
                    break Some(Stop::Broken);
                }
                repeat(content, token);
            }
            reader.skip(width);
            tokens.push(token);
        };
        (block.size, block.long_258) = (tokens.len() - first, long_258 == Some(true));
        Ok(stop)
    }
}

/// The first symbol, the token and the width of what starts `bits`.
#[inline]
pub fn read_token(bits: u64, literals: &Table, distances: &Table) -> Option<(usize, Token, u32)> {
    let (symbol, mut width) = literals.read(bits).filter(|(symbol, _)| *symbol < LITERAL_SYMBOLS)?;
    if symbol <= END_OF_BLOCK {
        return Some((symbol, Token::LITERAL, width));
    }
    let value = |(base, extra_bits): (usize, u32), width: &mut u32| {
        let extra = (bits >> *width) as usize & ((1 << extra_bits) - 1);
        *width += extra_bits;
        base + extra
    };
    let len = value(len_base(symbol), &mut width);
    let (second, second_width) =
        distances.read(bits >> width).filter(|(symbol, _)| *symbol < DISTANCE_SYMBOLS)?;
    width += second_width;
    let distance = value(distance_base(second), &mut width);
    Some((symbol, Token::new(len, distance), width))
}

#[inline]
fn repeat(content: &mut Vec<u8>, token: Token) {
    let (from, end) = (content.len() - token.distance(), content.len() + token.len());
    // Most matches are short, and a copy of fixed size needs no call.
    if let Some(&chunk) = content[from..].first_chunk::<16>().filter(|_| token.len() <= 16) {
        content.extend(chunk);
        return content.truncate(end);
    }
    while content.len() < end {
        content.extend_from_within(from..content.len().min(from + end - content.len()));
    }
}
