//! Takes long repeats out of a block. `docs/format/dedupe.md` specifies the output.

mod finder;

use filterchain_core::wire::{put_varint, take_bytes, take_varint};
use filterchain_core::{
    DecodeContext, EncodeContext, Family, IntOption, Outcome, Stage, StageError, StageSpec, memory,
};

const MIN_LEN: IntOption =
    IntOption::new("min", finder::KEY_LEN as i64, 4096, "shortest repeat sought, in bytes").or(96);

const SPEC: StageSpec =
    StageSpec::new("dedupe", 1, Family::Filter, "takes out long repeats, however far apart they are")
        .with_options(&[MIN_LEN.spec()])
        .declining();

/// Replaces long repeats with references and leaves the other bytes together. Block sorters and models pay a
/// little for every byte of a repeat; after this filter they pay once for the whole of it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dedupe;

impl Stage for Dedupe {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let repeats = finder::find(input, MIN_LEN.get(context.options) as usize)?;
        if repeats.is_empty() {
            return Ok(Outcome::Declined);
        }
        memory::reserve(output, input.len())?;
        put_varint(output, repeats.len() as u64);
        let (mut end, mut distance) = (0, 0);
        for repeat in &repeats {
            let distance_field = if repeat.distance == distance { 0 } else { repeat.distance };
            for field in [repeat.start - end, repeat.len, distance_field] {
                put_varint(output, field as u64);
            }
            (end, distance) = (repeat.start + repeat.len, repeat.distance);
        }
        end = 0;
        for repeat in &repeats {
            output.extend_from_slice(&input[end..repeat.start]);
            end = repeat.start + repeat.len;
        }
        output.extend_from_slice(&input[end..]);
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let count = take_varint(&mut input)?;
        let (mut references, mut literals, mut copied) = (input, input, 0u64);
        for _ in 0..count {
            let [_, len, _] = take_reference(&mut literals)?;
            copied = copied.saturating_add(len);
        }
        context.check_len(copied.saturating_add(literals.len() as u64))?;

        let mut distance = 0;
        for _ in 0..count {
            let [gap, len, distance_field] = take_reference(&mut references)?;
            append(output, take_bytes(&mut literals, gap)?)?;
            distance = if distance_field == 0 { distance } else { distance_field };
            if !(1..=output.len() as u64).contains(&distance) {
                return Err(StageError::corrupt("a reference points outside the block"));
            }
            memory::reserve(output, len as usize)?;
            let (from, end) = (output.len() - distance as usize, output.len() + len as usize);
            // A repeat that overlaps itself doubles with each pass.
            while output.len() < end {
                output.extend_from_within(from..output.len().min(from + end - output.len()));
            }
        }
        append(output, literals)
    }
}

fn take_reference(input: &mut &[u8]) -> Result<[u64; 3], StageError> {
    Ok([take_varint(input)?, take_varint(input)?, take_varint(input)?])
}

fn append(output: &mut Vec<u8>, bytes: &[u8]) -> Result<(), StageError> {
    memory::reserve(output, bytes.len()).map(|()| output.extend_from_slice(bytes))
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Harness, Rng, random_bytes};

    use super::*;

    #[test]
    fn passes_the_standard_checks() {
        for options in ["", "min=32", "min=4096"] {
            Harness::new(&Dedupe, options).check();
        }
    }

    #[test]
    fn edited_copies_cost_little() {
        let (mut edition, mut rng, mut input) = (random_bytes(1, 20_000), Rng(1), Vec::new());
        for _ in 0..10 {
            input.extend_from_slice(&edition);
            edition[rng.below(19_000)] ^= 1;
            edition.insert(rng.below(19_000), b'+');
        }
        let harness = Harness::new(&Dedupe, "");
        assert!(harness.round_trip(&input).unwrap().len() < 20_400);
        assert_eq!(harness.round_trip(&edition), None);
        harness.survives_damage(&input, 200);
    }

    #[test]
    fn reads_and_writes_the_examples_in_the_specification() {
        let harness = Harness::new(&Dedupe, "");
        assert_eq!(harness.decode(b"\x02\x03\x07\x03\x01\x02\x00abc-!", 14).unwrap(), b"abcabcabca-ca!");
        assert_eq!(harness.round_trip(&[0; 200]).unwrap(), b"\x01\x01\xc7\x01\x01\x00");
    }

    #[test]
    fn refuses_references_that_lead_nowhere() {
        for input in [&b""[..], b"\x01\x01\x05\x00a", b"\x01\x01\x05\x02a", b"\x01\x02\x05\x01a", b"\x7f\x01"]
        {
            assert!(matches!(Harness::new(&Dedupe, "").decode(input, 99), Err(StageError::Corrupt(_))));
        }
    }
}
