//! `ehcdc`: the m-encoding of Al-Bahadili, Issa and Imad. Characters are ranked and cut into groups of 16; a
//! code is a unary group number and a place in the group. See `docs/format/ehcdc.md`.

use filterchain_core::bits::{BitReader, BitWriter};
use filterchain_core::huffman::{self, Code, Decoder};
use filterchain_core::{
    DecodeContext, EncodeContext, Family, IntOption, Outcome, Stage, StageError, StageSpec, memory, wire,
};

use crate::ranking::Ranking;

/// The paper's `d`: the data bits of a Hamming codeword.
const PLACE_WIDTH: u32 = 4;
const GROUP_SIZE: u32 = 1 << PLACE_WIDTH;

/// With this `m`, the groups cover all 256 byte values.
const MAX_M: u32 = 15;

/// A block this long records where each of its quarters starts, so that they can be decoded side by side.
const MARKED_LEN: usize = 1 << 16;
const LANES: usize = 4;

const M: IntOption =
    IntOption::new("m", 0, MAX_M as i64, "the longest prefix in bits; 1 is plain HCDC; by default the best");

const SPEC: StageSpec =
    StageSpec::new("ehcdc", 1, Family::Entropy, "E-HCDC: short codes for groups of common characters")
        .with_options(&[M.spec()]);

/// Enhanced Hamming-code-based data compression.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ehcdc;

/// Every code in rank order, for `characters` distinct characters and prefixes of at most `m` bits.
fn codes_by_rank(characters: usize, m: u32) -> impl Iterator<Item = Code> {
    let group = |prefix: u32, prefix_len: u32, width: u32| {
        (0..1 << width).map(move |place| Code::high_bit_first(prefix << width | place, prefix_len + width))
    };
    // A code of no bits would let a few bytes claim any length.
    let least_width = u32::from(m == 0);
    let left_over = (characters as u32).saturating_sub(m * GROUP_SIZE);
    let last_width = left_over.next_power_of_two().ilog2().max(least_width);
    (0..m).flat_map(move |ones| group((2 << ones) - 2, ones + 1, PLACE_WIDTH)).chain(group(
        (1 << m) - 1,
        m,
        last_width,
    ))
}

/// The `m` that gives the fewest bits: the paper's equation 5.
fn best_m(ranking: &Ranking, counts: &[u32; 256]) -> u32 {
    let bits = |m: &u32| -> u64 {
        let coded = ranking.0.iter().zip(codes_by_rank(ranking.0.len(), *m));
        coded.map(|(&byte, code)| u64::from(counts[usize::from(byte)]) * u64::from(code.len)).sum()
    };
    (0..=MAX_M).min_by_key(bits).unwrap_or(0)
}

impl Stage for Ehcdc {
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
        let ranking = Ranking::new(&counts);
        let m = M.given(context.options).map_or_else(|| best_m(&ranking, &counts), |m| m as u32);
        // Regrowing would cost more than the coding, and untouched pages cost nothing.
        memory::reserve(output, input.len())?;
        output.push(m as u8);
        wire::put_varint(output, input.len() as u64);
        let lanes = if input.len() < MARKED_LEN { 1 } else { LANES };
        let marks_start = output.len();
        output.resize(marks_start + size_of::<u64>() * (lanes - 1), 0);
        let origin = 8 * output.len() as u64;

        let codes = ranking.assign(codes_by_rank(ranking.0.len(), m));
        let mut writer = BitWriter::new(output);
        ranking.put(&mut writer);
        let (lane_len, mut marks) = (input.len() / lanes, Vec::new());
        for lane in 0..lanes - 1 {
            huffman::put_bytes(&mut writer, &codes, &input[lane * lane_len..][..lane_len])?;
            marks.extend((writer.position() - origin).to_le_bytes());
        }
        huffman::put_bytes(&mut writer, &codes, &input[(lanes - 1) * lane_len..])?;
        writer.finish();
        output[marks_start..][..marks.len()].copy_from_slice(&marks);
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let m = u32::from(wire::take_byte(&mut input)?);
        if m > MAX_M {
            return Err(StageError::needs_newer(format!("ehcdc mode {m}")));
        }
        let len = context.check_len(wire::take_varint(&mut input)?)?;
        *output =
            if len < MARKED_LEN { take_text::<1>(input, m, len) } else { take_text::<LANES>(input, m, len) }?;
        Ok(())
    }
}

/// Reads the marks of `N` lanes, the ranking and the codes.
fn take_text<const N: usize>(mut input: &[u8], m: u32, len: usize) -> Result<Vec<u8>, StageError> {
    let mut marks = [0; N];
    for mark in &mut marks[1..] {
        *mark = u64::from_le_bytes(wire::take_array(&mut input)?);
    }
    let mut readers = [BitReader::new(input); N];
    let ranking = Ranking::take(&mut readers[0])?;
    for lane in 1..N {
        readers[lane] = BitReader::at(input, marks[lane])?;
    }
    let decoder = Decoder::from_codes(&ranking.assign(codes_by_rank(ranking.0.len(), m)))?;
    let text = huffman::take_lanes(&mut readers, &decoder, len)?;
    if readers.iter().zip(&marks[1..]).any(|(reader, &next)| reader.position() != next) {
        return Err(StageError::corrupt("a quarter of the text does not end at its mark"));
    }
    readers[N - 1].finish().map(|()| text)
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Harness, messy_text, prose, random_bytes};

    use super::*;

    fn printed(characters: usize, m: u32) -> Vec<String> {
        let print = |code: Code| (0..code.len).map(|bit| (code.bits >> bit & 1).to_string()).collect();
        codes_by_rank(characters, m).map(print).collect()
    }

    #[test]
    fn codes_are_those_of_table_ii() {
        let codes = printed(96, 4);
        let table = [
            (1, "00000"),
            (16, "01111"),
            (17, "100000"),
            (32, "101111"),
            (33, "1100000"),
            (48, "1101111"),
            (49, "11100000"),
            (64, "11101111"),
            (65, "111100000"),
            // The paper drops one of these nine ones; its own columns give 1111 and 11111.
            (96, "111111111"),
        ];
        assert_eq!(codes.len(), 96);
        table.into_iter().for_each(|(character, code)| assert_eq!(codes[character - 1], code));
    }

    #[test]
    fn lengths_are_those_of_table_i() {
        let lengths = |m| printed(128, m).iter().step_by(16).map(String::len).collect::<Vec<_>>();
        assert_eq!(lengths(7), [5, 6, 7, 8, 9, 10, 11, 11]);
        assert_eq!(lengths(1)[..8], [5, 8, 8, 8, 8, 8, 8, 8]);
    }

    #[test]
    fn no_forced_m_beats_the_search() {
        for input in [prose(1, 9000), messy_text(1, 9000), random_bytes(1, 9000), vec![9; 9000]] {
            let size = |options: &str| Harness::new(&Ehcdc, options).round_trip(&input).unwrap().len();
            assert_eq!((0..=MAX_M).map(|m| size(&format!("m={m}"))).min(), Some(size("")));
        }
    }

    #[test]
    fn passes_the_standard_checks() {
        for options in ["", "m=1", "m=15"] {
            Harness::new(&Ehcdc, options).check();
        }
        for len in [9000, MARKED_LEN - 1, MARKED_LEN, MARKED_LEN + 3] {
            Harness::new(&Ehcdc, "").survives_damage(&messy_text(2, len), 100);
        }
    }
}
