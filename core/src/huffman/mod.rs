//! The Huffman coder of the native codecs: canonical codes of limited length, a compact way to store them,
//! and table-driven decoding. `docs/format/bits.md` is the specification.

mod bytes;
mod decoder;
mod encoder;
mod lengths;
mod packed;

pub use bytes::{count_bytes, put_bytes, take_bytes, take_lanes};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use packed::{Unit, pack, unpack};

/// The longest code, in bits.
pub const MAX_CODE_LEN: u32 = 24;

/// The largest alphabet.
pub const MAX_SYMBOLS: usize = 1 << MAX_CODE_LEN;

/// The code of one symbol. The default, with no bits, is that of a symbol which never occurs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, bytemuck::Zeroable)]
pub struct Code {
    /// The bits in stream order: the first is the lowest.
    pub bits: u32,
    /// How many there are.
    pub len: u32,
}

impl Code {
    /// The code whose bits are those of `value` from the highest down, as codes are printed.
    #[must_use]
    pub fn high_bit_first(value: u32, len: u32) -> Self {
        Self { bits: value.reverse_bits().checked_shr(32 - len).unwrap_or(0), len }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::{BitReader, BitWriter};
    use crate::testing::Rng;

    fn round_trip(counts: &[u32]) -> Encoder {
        let encoder = Encoder::new(counts).unwrap();
        let used = || (0..counts.len()).filter(|&symbol| counts[symbol] > 0);
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        encoder.put_table(&mut writer).unwrap();
        used().for_each(|symbol| encoder.put(&mut writer, symbol));
        writer.finish();
        let mut reader = BitReader::new(&bytes);
        let decoder = Decoder::take_table(&mut reader, counts.len()).unwrap();
        used().for_each(|symbol| assert_eq!(decoder.take(&mut reader), symbol));
        reader.finish().unwrap();
        encoder
    }

    #[test]
    fn codes_are_optimal_and_canonical() {
        let expected = [(0b110, 3), (0, 0), (0b0, 1), (0b111, 3), (0b10, 2)];
        let expected = expected.map(|(value, len)| Code::high_bit_first(value, len));
        assert_eq!(round_trip(&[1, 0, 9, 2, 4]).codes(), expected);
    }

    #[test]
    fn skewed_counts_stay_within_the_longest_code() {
        let fibonacci: Vec<u32> = std::iter::successors(Some((1, 1)), |&(a, b)| Some((b, a + b)))
            .map(|(a, _)| a)
            .take(40)
            .collect();
        let longest = round_trip(&fibonacci).codes().iter().map(|code| code.len).max();
        assert_eq!(longest, Some(MAX_CODE_LEN));
    }

    #[test]
    fn alphabets_of_any_size_come_back() {
        round_trip(&[0, 0, 0]);
        round_trip(&[0, 7, 0]);
        let mut rng = Rng(1);
        for size in [2, 3, 256, 5000, 70_000] {
            let counts: Vec<u32> = (0..size).map(|_| (rng.below(4) << rng.below(14)) as u32).collect();
            round_trip(&counts);
        }
    }

    #[test]
    fn lengths_that_are_no_full_code_are_refused() {
        for lengths in [&[1, 1, 1][..], &[2, 2, 2], &[0, 0], &[2]] {
            assert!(Decoder::from_lengths(lengths).is_err(), "{lengths:?}");
        }
    }
}
