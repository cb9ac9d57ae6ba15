//! The Burrows-Wheeler transform. `docs/format/bwt.md` specifies the output.

mod forward;
mod inverse;

use filterchain_core::wire::{put_varint, take_varint};
use filterchain_core::{
    DecodeContext, EncodeContext, Family, IntOption, MAX_BLOCK_SIZE, Outcome, Stage, StageError, StageSpec,
};

/// The most starting rows that a record has. The inverse follows them all at once, to overlap cache misses.
const MAX_LANES: usize = 16;
/// The longest record.
const MAX_PIECE: usize = MAX_BLOCK_SIZE;
/// Stands where a lane count would, to say that a piece size and several records follow.
const IN_PIECES: u8 = 0;

const PIECE: IntOption =
    IntOption::new("piece", 1, MAX_PIECE as i64, "sort pieces of this many bytes apart; the paper uses 900");

const SPEC: StageSpec = StageSpec::new(
    "bwt",
    1,
    Family::BlockSort,
    "Burrows-Wheeler transform: groups bytes by what follows them",
)
.with_options(&[PIECE.spec()]);

/// The Burrows-Wheeler transform, in linear time and about four bytes of working memory for each input byte.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bwt;

impl Stage for Bwt {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let piece_len = PIECE.given(context.options).map_or(MAX_PIECE, |len| len as usize);
        if input.len() > piece_len {
            output.push(IN_PIECES);
            put_varint(output, piece_len as u64);
        }
        let mut sorter = forward::Sorter::new(piece_len.min(input.len()))?;
        for piece in input.chunks(piece_len) {
            sorter.write_record(piece, output)?;
        }
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let mut piece_len = input.len();
        if let [IN_PIECES, rest @ ..] = input {
            input = rest;
            piece_len = usize::try_from(take_varint(&mut input)?).unwrap_or(usize::MAX);
            if !(1..=MAX_PIECE).contains(&piece_len) || input.is_empty() {
                return Err(StageError::corrupt("the piece size is out of range, or no piece follows it"));
            }
        }
        let mut links = Vec::new();
        while !input.is_empty() {
            inverse::Record::take(&mut input, piece_len)?.restore(&mut links, output, context)?;
        }
        Ok(())
    }
}

/// The distance between the starts of `lanes` lanes over `len` bytes. The suffix sorter needs a power of two.
fn lane_len(len: usize, lanes: usize) -> usize {
    len.div_ceil(lanes).next_power_of_two()
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::{Harness, prose, shapes};

    use super::*;

    /// The transform by its definition.
    fn last_column(text: &[u8]) -> Vec<u8> {
        let mut starts: Vec<usize> = (1..=text.len()).collect();
        starts.sort_by_key(|&start| &text[start..]);
        starts.iter().map(|&start| text[start - 1]).collect()
    }

    #[test]
    fn passes_the_standard_checks() {
        for options in ["", "piece=900", "piece=7"] {
            Harness::new(&Bwt, options).check();
        }
        Harness::new(&Bwt, "piece=1").round_trip(b"one at a time");
    }

    #[test]
    fn matches_the_definition() {
        for input in shapes(5, 2000) {
            assert!(Harness::new(&Bwt, "").round_trip(&input).unwrap().ends_with(&last_column(&input)));
        }
    }

    #[test]
    fn writes_and_reads_the_examples_in_the_specification() {
        assert_eq!(Harness::new(&Bwt, "").round_trip(b"banana").unwrap(), b"\x01\x04annbaa");
        assert_eq!(
            Harness::new(&Bwt, "piece=4").round_trip(b"banana").unwrap(),
            b"\0\x04\x01\x03anba\x01\x02an"
        );
        assert_eq!(Harness::new(&Bwt, "").decode(b"\x02\x04\x05annbaa", 6).unwrap(), b"banana");
    }

    #[test]
    fn round_trips_around_each_change_in_the_lane_count() {
        let text = prose(6, (1 << 19) + 1);
        for len in [15, 16, 17, 18, 19].into_iter().flat_map(|log| [(1 << log) - 1, 1 << log, (1 << log) + 1])
        {
            Harness::new(&Bwt, "").round_trip(&text[..len]);
        }
        Harness::new(&Bwt, "piece=100000").survives_damage(&text[..250_000], 20);
    }

    #[test]
    fn round_trips_on_both_sides_of_the_packed_table_limit() {
        let text = prose(7, 4099).repeat(4094);
        for len in [inverse::MAX_PACKED_LEN, inverse::MAX_PACKED_LEN + 1] {
            Harness::new(&Bwt, "").round_trip(&text[..len]);
        }
    }

    #[test]
    fn refuses_what_no_text_transforms_to() {
        let harness = Harness::new(&Bwt, "");
        let wrong_rows =
            [&b"\x01\x00annbaa"[..], b"\x01\x07annbaa", b"\x01\x02annbaa", b"\x02\x04\x06annbaa"];
        let wrong_shapes = [&b"\x01\x01"[..], b"\x04\x04\x05\x01\x01annbaa", b"\0\0\x01\x01a", b"\0\x04"];
        for input in wrong_rows.into_iter().chain(wrong_shapes) {
            assert!(matches!(harness.decode(input, 99), Err(StageError::Corrupt(_))), "{input:?}");
        }
        assert!(matches!(harness.decode(b"\x11\x01a", 99), Err(StageError::NeedsNewer(_))));
    }
}
