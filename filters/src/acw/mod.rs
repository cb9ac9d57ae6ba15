//! `acw`: Al-Bahadili and Hussain's adaptive character wordlength, ACW(n,s). The text becomes a bit sequence,
//! which is cut into words of `n` bits. Each stretch with at most 256 distinct words gets a table, and each word
//! becomes one byte. See `docs/format/acw.md`.

mod coding;
mod decode;
mod encode;

use std::ops::RangeInclusive;

use coding::Coding;
use filterchain_core::{
    ChoiceOption, DecodeContext, EncodeContext, Family, IntOption, Outcome, Stage, StageError, StageSpec,
};

const WORD_WIDTHS: RangeInclusive<u32> = 9..=16;

/// Up to this word width a table is a bitmap; above it, a list.
const MAX_BITMAP_WIDTH: u32 = 11;

/// The most distinct words in a subsequence.
const MAX_VALUES: usize = 256;

const CODING: ChoiceOption<Coding, 3> = ChoiceOption::new(
    "coding",
    &["adaptive", "ascii", "huffman"],
    [Coding::Adaptive, Coding::Ascii, Coding::Huffman],
    "how characters become bits: by rank, by value, or by a Huffman code",
);
const N: IntOption = IntOption::new(
    "n",
    *WORD_WIDTHS.start() as i64,
    *WORD_WIDTHS.end() as i64,
    "the bits in a word; by default the best",
);
const SPLIT: ChoiceOption<bool, 2> = ChoiceOption::new(
    "split",
    &["on", "off"],
    [true, false],
    "off is plain ACW(n): one table, and a block with over 256 words is declined",
);

const SPEC: StageSpec =
    StageSpec::new("acw", 1, Family::Entropy, "ACW(n,s): one byte for each word of n bits")
        .with_options(&[CODING.spec(), N.spec(), SPLIT.spec()])
        .declining();

/// The adaptive character wordlength scheme.
#[derive(Clone, Copy, Debug, Default)]
pub struct Acw;

impl Stage for Acw {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let options = context.options;
        let widths = N.given(options).map_or(WORD_WIDTHS, |n| n as u32..=n as u32);
        encode::encode(input, CODING.get(options), widths, SPLIT.get(options), output)
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        *output = decode::decode(input, context)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Harness, messy_text, prose, random_bytes, shapes};

    use super::*;

    #[test]
    fn passes_the_standard_checks() {
        for options in ["", "coding=ascii:n=11", "coding=huffman:n=12", "split=off:n=16"] {
            Harness::new(&Acw, options).check();
        }
    }

    #[test]
    fn no_given_n_beats_the_search() {
        for coding in ["ascii", "adaptive", "huffman"] {
            for input in shapes(4, 6000) {
                let size = |n: &str| {
                    Harness::new(&Acw, &format!("coding={coding}{n}")).round_trip(&input).unwrap().len()
                };
                assert_eq!(WORD_WIDTHS.map(|n| size(&format!(":n={n}"))).min(), Some(size("")));
            }
        }
    }

    #[test]
    fn plain_acw_declines_past_256_values() {
        let words =
            |count: u16| (0..count).flat_map(|word| (word | 0x8000).to_le_bytes()).collect::<Vec<_>>();
        let plain = Harness::new(&Acw, "coding=ascii:n=16:split=off");
        assert!(plain.round_trip(&words(256).repeat(2)).is_some());
        assert!(plain.round_trip(&words(257)).is_none());
        assert!(Harness::new(&Acw, "split=off").round_trip(&random_bytes(1, 5000)).is_none());
    }

    #[test]
    fn characters_are_seven_bits_where_the_block_allows() {
        let bits = |coding: Coding, input: &[u8]| coding.to_bits(input, &mut Vec::new()).unwrap().len;
        let accented = [&prose(1, 998)[..], "é".as_bytes()].concat();
        assert_eq!(bits(Coding::Ascii, &prose(1, 1000)), 7000);
        assert_eq!(bits(Coding::Ascii, &accented), 8000);
        assert_eq!(bits(Coding::Adaptive, &accented), 7000);
        assert_eq!(bits(Coding::Adaptive, &messy_text(1, 90_000)), 720_000);
    }

    #[test]
    fn ababac_gives_the_sequences_of_table_2() {
        let printed = |coding: Coding| {
            let sequence = coding.to_bits(b"ababac", &mut Vec::new()).unwrap();
            let bit = |at: usize| char::from(b'0' + (sequence.bytes[at / 8] >> (at % 8) & 1));
            (0..sequence.len as usize).map(bit).collect::<String>()
        };
        assert_eq!(
            printed(Coding::Ascii),
            "1000011 0100011 1000011 0100011 1000011 1100011".replace(' ', "")
        );
        assert_eq!(
            printed(Coding::Adaptive),
            "0000000 1000000 0000000 1000000 0000000 0100000".replace(' ', "")
        );
    }
}
