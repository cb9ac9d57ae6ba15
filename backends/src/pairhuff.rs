//! `pairhuff`: canonical Huffman coding over pairs of bytes. See `docs/format/pairhuff.md`.

use filterchain_core::huffman::{self, Unit};
use filterchain_core::{
    ChoiceOption, DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec, bits,
};

const UNIT: ChoiceOption<Unit, 3> = ChoiceOption::new(
    "unit",
    &["best", "pairs", "bytes"],
    [Unit::Best, Unit::Pairs, Unit::Bytes],
    "what gets a code; best takes the smallest, table included",
);

const SPEC: StageSpec = StageSpec::new("pairhuff", 1, Family::Entropy, "Huffman coding over byte pairs")
    .with_options(&[UNIT.spec()]);

/// Huffman coding over pairs of bytes, or over single bytes where that is smaller.
#[derive(Clone, Copy, Debug, Default)]
pub struct PairHuff;

impl Stage for PairHuff {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        huffman::pack(input, UNIT.get(context.options), output)?;
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        *output = huffman::unpack(&mut input, context)?;
        bits::expect_end(input)
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Harness, prose, random_bytes};

    use super::*;

    #[test]
    fn passes_the_standard_checks() {
        Harness::new(&PairHuff, "").check();
        Harness::new(&PairHuff, "unit=bytes").check();
        Harness::new(&PairHuff, "unit=pairs").survives_damage(&prose(1, 999), 300);
    }

    #[test]
    fn takes_the_smallest_form() {
        for (input, mode) in [(prose(1, 50_001), 2), (prose(1, 200), 1), (random_bytes(1, 5000), 0)] {
            let encode = |options| Harness::new(&PairHuff, options).round_trip(&input).unwrap();
            let best = encode("");
            assert_eq!(best[0], mode);
            assert!(best.len() <= encode("unit=pairs").len().min(encode("unit=bytes").len()));
        }
    }

    #[test]
    fn an_unknown_mode_needs_a_newer_version() {
        assert!(matches!(Harness::new(&PairHuff, "").decode(&[3, 0], 9), Err(StageError::NeedsNewer(_))));
    }
}
