//! `twokey`: Rahman and Hamada's run-length coding, for the output of `bwt`. See `docs/format/twokey.md`.

use filterchain_core::{
    DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec, huffman, memory, wire,
};

/// Added to a count, so that short runs are written as lower-case letters. Alone, it announces a long run.
const COUNT_BASE: u8 = 96;

/// The shortest run whose count does not fit a byte.
const LONG_RUN: usize = 256 - COUNT_BASE as usize;

/// The most bytes that one run is written in.
const MAX_ITEM_LEN: usize = 13;

const SPEC: StageSpec =
    StageSpec::new("twokey", 1, Family::Filter, "run-length coding with two keys, after bwt");

/// Run-length coding with one key for runs of three and another for longer runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct TwoKey;

impl Stage for TwoKey {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        _: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let counts = huffman::count_bytes(input)?;
        let mut rarest_first: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        rarest_first.sort_by_key(|&byte| counts[usize::from(byte)]);
        let [count_key, triple_key, ..] = rarest_first;
        memory::reserve(output, input.len() + MAX_ITEM_LEN)?;
        output.extend([count_key, triple_key]);
        let mut rest = input;
        while let Some(&byte) = rest.first() {
            memory::reserve(output, MAX_ITEM_LEN)?;
            if let Some(window) = rest.first_chunk() {
                let plain_len = plain_prefix_len(window, count_key, triple_key);
                if plain_len > 0 {
                    output.extend_from_slice(&window[..8]);
                    output.truncate(output.len() - 8 + plain_len);
                    rest = &rest[plain_len..];
                    continue;
                }
            }
            let run = rest.iter().take_while(|&&next| next == byte).count();
            rest = &rest[run..];
            match run {
                1 | 2 if byte != count_key && byte != triple_key => output.resize(output.len() + run, byte),
                3 => output.extend([triple_key, byte]),
                ..LONG_RUN => output.extend([count_key, byte, COUNT_BASE + run as u8]),
                _ => {
                    output.extend([count_key, byte, COUNT_BASE]);
                    wire::put_varint(output, (run - LONG_RUN) as u64);
                }
            }
        }
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let [count_key, triple_key] = wire::take_array(&mut input)?;
        if count_key == triple_key {
            return Err(StageError::corrupt("the two keys are the same"));
        }
        while !input.is_empty() {
            let plain_len = memchr::memchr2(count_key, triple_key, input).unwrap_or(input.len());
            let plain = wire::take_bytes(&mut input, plain_len as u64)?;
            let (byte, run) = if input.is_empty() { (0, 0) } else { take_run(&mut input, triple_key)? };
            let end = context.check_len(((output.len() + plain_len) as u64).saturating_add(run))?;
            memory::reserve(output, end - output.len())?;
            output.extend_from_slice(plain);
            output.resize(end, byte);
        }
        Ok(())
    }
}

/// How many of the first eight bytes come before any key and any run of three, found without a branch.
#[inline]
fn plain_prefix_len(window: &[u8; 10], count_key: u8, triple_key: u8) -> usize {
    let word = |start: usize| u64::from_le_bytes(std::array::from_fn(|index| window[start + index]));
    let every = |byte: u8| u64::from_le_bytes([byte; 8]);
    // The lowest bit that this sets is in the first zero byte.
    let zero_bytes = |word: u64| word.wrapping_sub(every(1)) & !word & every(0x80);
    let runs = zero_bytes((word(0) ^ word(1)) | (word(0) ^ word(2)));
    let keys = zero_bytes(word(0) ^ every(count_key)) | zero_bytes(word(0) ^ every(triple_key));
    (runs | keys).trailing_zeros() as usize / 8
}

/// Reads a key and what follows it. Returns the byte and how often it repeats.
fn take_run(input: &mut &[u8], triple_key: u8) -> Result<(u8, u64), StageError> {
    let [key, byte] = wire::take_array(input)?;
    if key == triple_key {
        return Ok((byte, 3));
    }
    match wire::take_byte(input)?.checked_sub(COUNT_BASE) {
        Some(0) => Ok((byte, wire::take_varint(input)?.saturating_add(LONG_RUN as u64))),
        Some(count) => Ok((byte, count.into())),
        None => Err(StageError::corrupt("a run's count is below 96")),
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Harness, Rng};

    use super::*;

    #[test]
    fn passes_the_standard_checks() {
        Harness::new(&TwoKey, "").check();
    }

    #[test]
    fn counts_on_both_sides_of_a_byte() {
        let encode = |len| Harness::new(&TwoKey, "").round_trip(&vec![b'x'; len]).unwrap();
        assert_eq!(encode(159), b"\0\x01\0x\xff");
        assert_eq!(encode(160), b"\0\x01\0x\x60\0");
    }

    #[test]
    fn the_word_at_a_time_scan_agrees_with_a_plain_one() {
        let mut rng = Rng(1);
        for _ in 0..10_000 {
            let window = [(); 10].map(|()| rng.pick(&[0, 0, 0, 1, 1, 1, 2, 0x80, 0x80, 0x81, 0xff]));
            let is_plain =
                |at: &usize| ![2, 0xff].contains(&window[*at]) && window[*at..*at + 3] != [window[*at]; 3];
            assert_eq!(plain_prefix_len(&window, 2, 0xff), (0..8).take_while(is_plain).count());
        }
    }

    #[test]
    fn keys_in_the_data_come_back() {
        for run in 1..=5 {
            let input: Vec<u8> = (0..=255).flat_map(|byte| vec![byte; run]).collect();
            assert_eq!(Harness::new(&TwoKey, "").round_trip(&input).unwrap()[..2], [0, 1]);
        }
    }
}
