//! `lz78` and `lzw`: the two codecs that grow a table of phrases, each one byte longer than an earlier one.

mod lz78;
mod lzw;
mod trie;

use filterchain_core::{ChoiceOption, DecodeContext, IntOption, OptionSpec, Options, StageError, wire};
pub use lz78::Lz78;
pub use lzw::Lzw;

const MIN_BITS: u8 = 9;
const MAX_BITS: u8 = 22;
const FREEZE_FLAG: u8 = 0x80;

const BITS: IntOption =
    IntOption::new("bits", MIN_BITS as i64, MAX_BITS as i64, "the widest code: the table holds 2^bits")
        .or(16);
const FULL: ChoiceOption<bool, 2> = ChoiceOption::new(
    "full",
    &["reset", "freeze"],
    [false, true],
    "when the table is full, empty it or keep it as it is",
);
const OPTIONS: &[OptionSpec] = &[BITS.spec(), FULL.spec()];

/// What both codecs write ahead of their codes.
#[derive(Clone, Copy)]
struct Header {
    bits: u8,
    /// Whether a full table is kept rather than emptied.
    freezes: bool,
    len: usize,
}

impl Header {
    fn new(options: &Options, len: usize) -> Self {
        Self { bits: BITS.get(options) as u8, freezes: FULL.get(options), len }
    }

    /// The number of codes in a full table.
    fn capacity(self) -> u32 {
        1 << self.bits
    }

    fn put(self, output: &mut Vec<u8>) {
        output.push(if self.freezes { self.bits | FREEZE_FLAG } else { self.bits });
        wire::put_varint(output, self.len as u64);
    }

    fn take(input: &mut &[u8], context: &DecodeContext<'_>) -> Result<Self, StageError> {
        let mode = wire::take_byte(input)?;
        let bits = mode & !FREEZE_FLAG;
        if !(MIN_BITS..=MAX_BITS).contains(&bits) {
            return Err(StageError::needs_newer(format!("phrase table mode {mode}")));
        }
        let len = context.check_len(wire::take_varint(input)?)?;
        context.check_memory((len.min(1 << bits) * size_of::<Phrase>()) as u64)?;
        Ok(Self { bits, freezes: mode & FREEZE_FLAG != 0, len })
    }
}

/// A phrase as a decoder keeps it: a stretch of the output so far.
#[derive(Clone, Copy)]
struct Phrase {
    start: usize,
    len: usize,
}

#[cfg(test)]
mod tests {
    use filterchain_core::Stage;
    use filterchain_core::testing::{Harness, prose, shapes};

    use super::*;

    const STAGES: [&dyn Stage; 2] = [&Lz78, &Lzw];

    #[test]
    fn pass_the_standard_checks() {
        for stage in STAGES {
            for options in ["", "bits=9", "bits=9:full=freeze"] {
                Harness::new(stage, options).check();
            }
            for input in shapes(3, 20_000) {
                Harness::new(stage, "bits=22").round_trip(&input);
            }
        }
    }

    #[test]
    fn a_reset_follows_changing_data_and_a_freeze_suits_steady_data() {
        let steady = prose(1, 100_000);
        let changing = [&steady[..], &steady.to_ascii_uppercase()].concat();
        for stage in STAGES {
            let size = |options, input| Harness::new(stage, options).round_trip(input).unwrap().len();
            assert!(size("bits=11:full=freeze", &steady) < size("bits=11", &steady));
            assert!(size("bits=11:full=freeze", &changing) > size("bits=11", &changing));
        }
    }

    #[test]
    fn an_unknown_mode_needs_a_newer_version() {
        for stage in STAGES {
            assert!(matches!(Harness::new(stage, "").decode(&[23, 0], 9), Err(StageError::NeedsNewer(_))));
        }
    }
}
