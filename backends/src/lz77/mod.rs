//! `lz77`: triples of distance, length and next byte, Huffman coded. See `docs/format/lz77.md`.

mod decode;
mod encode;
mod window;

use filterchain_core::bits::Bucket;
use filterchain_core::{
    DecodeContext, EncodeContext, Family, IntOption, Outcome, Stage, StageError, StageSpec,
};

/// The only mode so far.
const MODE: u8 = 0;

/// The triples that share one set of Huffman tables.
const SECTION_TRIPLES: usize = 1 << 16;

const MAX_MATCH: usize = 1 << 16;

/// A triple's first symbol is its byte if it has no match, else this plus the class of its length.
const FIRST_LENGTH_CLASS: usize = 256;
const HEAD_SYMBOLS: usize = FIRST_LENGTH_CLASS + Bucket::CLASSES;

const WINDOW: IntOption =
    IntOption::new("window", 1, 1 << 26, "how far back a match may start, in bytes").or(1 << 18);
const DEPTH: IntOption =
    IntOption::new("depth", 1, 4096, "how many earlier places to try for each match").or(12);

const SPEC: StageSpec =
    StageSpec::new("lz77", 1, Family::Lz, "Lempel-Ziv 1977: a sliding window and triples")
        .with_options(&[WINDOW.spec(), DEPTH.spec()]);

/// Ziv and Lempel's method of 1977.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lz77;

impl Stage for Lz77 {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let (reach, depth) = (WINDOW.get(context.options) as usize, DEPTH.get(context.options) as usize);
        encode::encode(input, window::Window::new(input, reach, depth)?, output)?;
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        decode::decode(input, output, context)
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Harness, random_bytes};

    use super::*;

    #[test]
    fn passes_the_standard_checks() {
        Harness::new(&Lz77, "").check();
        Harness::new(&Lz77, "window=8:depth=1").check();
    }

    #[test]
    fn finds_a_repeat_exactly_as_far_back_as_the_window() {
        let input = random_bytes(1, 4096).repeat(2);
        let size = |options| Harness::new(&Lz77, options).round_trip(&input).unwrap().len();
        assert!(size("window=4096") < 4300);
        assert!(size("window=4095") > 8192);
    }

    #[test]
    fn comes_back_on_both_sides_of_a_section_and_of_the_longest_match() {
        for len in SECTION_TRIPLES - 1..SECTION_TRIPLES + 4 {
            Harness::new(&Lz77, "window=1").round_trip(&random_bytes(2, len));
            Harness::new(&Lz77, "").round_trip(&vec![7; len]);
        }
    }
}
