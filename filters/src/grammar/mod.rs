//! `ray` and `comrad`: two multi-pass grammar builders that share one format. See `docs/format/grammar.md`.
//!
//! A block is taken apart if it is FASTA ([`fasta`]). Each pass then counts substrings ([`census`]) and
//! replaces frequent ones with rules ([`rules`]); [`ray`] and [`comrad`] differ only in which. Rules that do
//! not pay are dropped ([`cleanup`]), and the rest are Huffman coded ([`encode`], [`decode`]).

mod census;
mod cleanup;
mod comrad;
mod decode;
mod encode;
mod fasta;
mod ray;
mod rules;
#[cfg(test)]
mod tests;

pub use comrad::Comrad;
use filterchain_core::bits::{self, Bucket};
use filterchain_core::{DecodeContext, IntOption, Outcome, StageError, wire};
pub use ray::Ray;
use rules::Grammar;

const PLAIN: u8 = 0;
const FASTA: u8 = 1;

/// The tokens of a coded grammar: the classes of a run of literals, then those of a definition, then the rules.
const FIRST_RUN_CLASS: usize = 0;
const FIRST_DEFINITION_CLASS: usize = Bucket::CLASSES;
const FIRST_RULE_TOKEN: usize = 2 * Bucket::CLASSES;

const MAX_RULES: usize = 1 << 23;

/// How deep definitions may nest. Each pass adds at most one level.
const MAX_DEPTH: usize = 255;

const PASSES: IntOption =
    IntOption::new("passes", 1, MAX_DEPTH as i64, "the most passes over the block").or(48);

/// Encodes a block, with `build` making the grammar of each part.
fn encode_block(
    input: &[u8],
    output: &mut Vec<u8>,
    build: impl Fn(&[u8]) -> Result<Grammar, StageError>,
) -> Result<Outcome, StageError> {
    let parts = fasta::Parts::split(input)?;
    output.push(if parts.is_some() { FASTA } else { PLAIN });
    let texts =
        parts.as_ref().map_or(vec![input], |parts| vec![&parts.layout, &parts.headers, &parts.residues]);
    for text in texts {
        encode::put_grammar(text, &build(text)?, output)?;
    }
    Ok(Outcome::Done)
}

fn decode_block(mut input: &[u8], context: &DecodeContext<'_>) -> Result<Vec<u8>, StageError> {
    let block = match wire::take_byte(&mut input)? {
        PLAIN => decode::take_grammar(&mut input, context)?,
        FASTA => {
            let mut take_part = || decode::take_grammar(&mut input, context);
            fasta::Parts { layout: take_part()?, headers: take_part()?, residues: take_part()? }
                .join(context)?
        }
        mode => return Err(StageError::needs_newer(format!("grammar mode {mode}"))),
    };
    bits::expect_end(input)?;
    Ok(block)
}
