//! Expands a coded grammar. A rule is a stretch of the text so far, so expanding it is one copy.

use std::ops::Range;

use filterchain_core::bits::{BitReader, Bucket};
use filterchain_core::huffman::{self, Decoder};
use filterchain_core::{DecodeContext, StageError, memory, wire};

use super::{FIRST_DEFINITION_CLASS, FIRST_RULE_TOKEN, FIRST_RUN_CLASS, MAX_DEPTH, MAX_RULES};

/// A rule's stretch, its code, and its share of the decoding table.
const MEMORY_PER_RULE: u64 = 40;

/// Reads one part, and advances `input` past it.
pub(super) fn take_grammar(input: &mut &[u8], context: &DecodeContext<'_>) -> Result<Vec<u8>, StageError> {
    let literals = huffman::unpack(input, context)?;
    let tokens = wire::take_varint(input)?;
    if tokens == 0 {
        return Ok(literals);
    }
    let rules = wire::take_varint(input)?;
    let mut reader = BitReader::new(input);
    reader.require(tokens)?;
    if rules > tokens.min(MAX_RULES as u64) {
        return Err(StageError::corrupt("the grammar claims too many rules"));
    }
    context.check_memory(literals.len() as u64 + rules * MEMORY_PER_RULE)?;
    let decoder = Decoder::take_table(&mut reader, FIRST_RULE_TOKEN + rules as usize)?;
    let grammar = Coded { decoder, reader, tokens, rules: rules as usize, literals: literals.len() };

    // A few rules can stand for any length, so a dry run checks everything before memory is spent.
    let (len, end) = grammar.replay(context, |_, _| {})?;
    *input = end.into_rest()?;
    let mut text = Vec::new();
    memory::reserve(&mut text, len)?;
    grammar.replay(context, |source, range| match source {
        Source::Literals => text.extend_from_slice(&literals[range]),
        Source::Text => text.extend_from_within(range),
    })?;
    Ok(text)
}

enum Source {
    Literals,
    Text,
}

struct Coded<'a> {
    decoder: Decoder,
    /// At the first token.
    reader: BitReader<'a>,
    tokens: u64,
    rules: usize,
    literals: usize,
}

/// A rule whose body is still being read.
struct Open {
    rule: usize,
    items_left: u32,
}

impl<'a> Coded<'a> {
    /// Checks the tokens and reports the copies that make the text. Returns its length and the reader at the end.
    fn replay(
        &self,
        context: &DecodeContext<'_>,
        mut copy: impl FnMut(Source, Range<usize>),
    ) -> Result<(usize, BitReader<'a>), StageError> {
        let mut reader = self.reader;
        // The stretch of a rule is empty while the rule is open.
        let mut stretches: Vec<Range<usize>> = Vec::new();
        memory::reserve(&mut stretches, self.rules)?;
        let mut open: Vec<Open> = Vec::new();
        let (mut len, mut literals_used) = (0, 0);
        for _ in 0..self.tokens {
            let (source, range) = match self.decoder.take(&mut reader) {
                token @ ..FIRST_DEFINITION_CLASS => {
                    let run = Bucket::take_value(token - FIRST_RUN_CLASS, &mut reader) as usize;
                    if !(1..=self.literals - literals_used).contains(&run) {
                        return Err(StageError::corrupt("a run does not fit the literals"));
                    }
                    literals_used += run;
                    (Source::Literals, literals_used - run..literals_used)
                }
                token @ ..FIRST_RULE_TOKEN => {
                    let items_left = Bucket::take_value(token - FIRST_DEFINITION_CLASS, &mut reader);
                    if items_left == 0 || open.len() == MAX_DEPTH || stretches.len() == self.rules {
                        return Err(StageError::corrupt("a rule is empty, nested too deep, or one too many"));
                    }
                    open.push(Open { rule: stretches.len(), items_left });
                    stretches.push(len..len);
                    continue;
                }
                token => match stretches.get(token - FIRST_RULE_TOKEN) {
                    Some(stretch) if !stretch.is_empty() => (Source::Text, stretch.clone()),
                    Some(_) => return Err(StageError::corrupt("a rule contains itself")),
                    None => return Err(StageError::corrupt("a rule is used before it is defined")),
                },
            };
            len = context.check_len((len as u64).saturating_add(range.len() as u64))?;
            copy(source, range);
            while let Some(innermost) = open.last_mut() {
                innermost.items_left -= 1;
                if innermost.items_left > 0 {
                    break;
                }
                stretches[innermost.rule].end = len;
                open.pop();
            }
        }
        if !open.is_empty() || stretches.len() < self.rules || literals_used < self.literals {
            return Err(StageError::corrupt("the grammar ends early"));
        }
        Ok((len, reader))
    }
}
