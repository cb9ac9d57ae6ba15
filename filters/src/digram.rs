//! `digram`: static digram coding. The dictionary has 256 entries: the block's own bytes, which stand for
//! themselves, and its most common pairs, which take the values left over. See `docs/format/digram.md`.

use std::cmp::Reverse;

use filterchain_core::{
    DecodeContext, EncodeContext, Family, IntOption, Outcome, Stage, StageError, StageSpec, huffman, memory,
    wire,
};

/// The bytes that a pair takes in the dictionary, and so the uses that it must exceed.
const ENTRY_LEN: u32 = 3;

const PAIRS: IntOption = IntOption::new("pairs", 0, 255, "the most pairs in the dictionary").or(255);

const SPEC: StageSpec = StageSpec::new("digram", 1, Family::Filter, "one byte for each common pair")
    .with_options(&[PAIRS.spec()]);

/// Static digram coding.
#[derive(Clone, Copy, Debug, Default)]
pub struct Digram;

fn pair_index(first: u8, second: u8) -> usize {
    u16::from_be_bytes([first, second]).into()
}

/// The pairs worth an entry, the most common first.
fn common_pairs(input: &[u8]) -> Vec<[u8; 2]> {
    let mut counts = vec![0u32; 1 << 16];
    let mut common = Vec::new();
    for pair in input.windows(2) {
        let count = &mut counts[pair_index(pair[0], pair[1])];
        *count += 1;
        if *count == ENTRY_LEN + 1 {
            common.push([pair[0], pair[1]]);
        }
    }
    common
        .sort_unstable_by_key(|&[first, second]| (Reverse(counts[pair_index(first, second)]), first, second));
    common
}

impl Stage for Digram {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let counts = huffman::count_bytes(input)?;
        let free_codes = (0..=255).filter(|&code| counts[usize::from(code)] == 0);
        let entries: Vec<(u8, [u8; 2])> =
            free_codes.zip(common_pairs(input)).take(PAIRS.get(context.options) as usize).collect();
        output.push(entries.len() as u8);
        let mut codes = vec![None; 1 << 16];
        for (code, [first, second]) in entries {
            output.extend([code, first, second]);
            codes[pair_index(first, second)] = Some(code);
        }
        memory::reserve(output, input.len())?;
        let mut position = 0;
        while let Some(&[first, second]) = input[position..].first_chunk() {
            let code = codes[pair_index(first, second)];
            output.push(code.unwrap_or(first));
            position += 1 + usize::from(code.is_some());
        }
        output.extend(&input[position..]);
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let mut meanings: [([u8; 2], u8); 256] = std::array::from_fn(|code| ([code as u8, 0], 1));
        for _ in 0..wire::take_byte(&mut input)? {
            let [code, first, second] = wire::take_array(&mut input)?;
            if std::mem::replace(&mut meanings[usize::from(code)], ([first, second], 2)).1 == 2 {
                return Err(StageError::corrupt("two pairs have one code"));
            }
        }
        let len =
            context.check_len(input.iter().map(|&code| u64::from(meanings[usize::from(code)].1)).sum())?;
        // One byte to spare lets every step write two.
        *output = memory::zeroed(len + 1)?;
        let mut position = 0;
        for &code in input {
            let (bytes, count) = meanings[usize::from(code)];
            output[position..position + 2].copy_from_slice(&bytes);
            position += usize::from(count);
        }
        output.truncate(len);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Harness, prose, random_bytes};

    use super::*;

    #[test]
    fn passes_the_standard_checks() {
        Harness::new(&Digram, "").check();
    }

    #[test]
    fn pairs_take_only_the_values_left_over() {
        let encode = |options, input: &[u8]| Harness::new(&Digram, options).round_trip(input).unwrap();
        assert!(encode("", &prose(1, 20_000)).len() < 12_000);
        assert_eq!(encode("pairs=5", &prose(1, 20_000))[0], 5);
        assert_eq!(encode("", &random_bytes(1, 300_000)).len(), 300_001);
    }
}
