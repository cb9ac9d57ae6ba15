//! What a deflate block says before its tokens.

/// The order in which a header lists the lengths of its own code.
pub const LENGTH_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub is_final: bool,
    pub form: Form,
    /// Its tokens, or the bytes of a stored block.
    pub size: usize,
    /// The rest of it lies in the next block of the archive, or nowhere.
    pub is_cut: bool,
    /// See [`spell_len`](super::alphabet::spell_len).
    pub long_258: bool,
    /// The encoder forgot all earlier content here, as at a full flush.
    pub restarts: bool,
}

#[derive(Clone, Debug, Default)]
pub enum Form {
    Stored {
        /// The bits that fill the byte before the length.
        padding: u8,
        /// The bytes that the length counts and that were cut off.
        missing: usize,
    },
    #[default]
    Fixed,
    Dynamic(Box<Header>),
}

#[derive(Clone, Debug, Default)]
pub struct Header {
    /// The code lengths of literals and lengths, then those of distances.
    pub lengths: Vec<u8>,
    pub literal_count: usize,
    /// How `lengths` are spelled.
    pub runs: Vec<Run>,
    /// The code lengths of the runs' symbols, of which the first `listed` in [`LENGTH_ORDER`] are written.
    pub run_lengths: [u8; 19],
    pub listed: usize,
}

/// A symbol from 0 to 15 is one code length. 16 repeats the last, and 17 and 18 are zeros.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    pub symbol: u8,
    pub extra: u8,
}

impl Run {
    pub fn extra_bits(self) -> u32 {
        match self.symbol {
            16 => 2,
            17 => 3,
            18 => 7,
            _ => 0,
        }
    }

    /// How many code lengths it stands for.
    pub fn count(self) -> usize {
        usize::from(self.extra)
            + match self.symbol {
                16 | 17 => 3,
                18 => 11,
                _ => 1,
            }
    }
}

impl Header {
    pub fn alphabets(&self) -> (&[u8], &[u8]) {
        self.lengths.split_at(self.literal_count)
    }

    /// The run that zlib writes at `lengths[at]`. Its runs stay within one alphabet.
    pub fn guess_run(&self, at: usize) -> Run {
        let (literals, distances) = self.alphabets();
        let (lengths, at) = at.checked_sub(literals.len()).map_or((literals, at), |at| (distances, at));
        let len = lengths[at];
        let count = lengths[at..].iter().take(138).take_while(|&&other| other == len).count() as u8;
        match (len, count) {
            (0, 11..) => Run { symbol: 18, extra: count - 11 },
            (0, 3..) => Run { symbol: 17, extra: count - 3 },
            (_, 3..) if at > 0 && lengths[at - 1] == len => Run { symbol: 16, extra: count.min(6) - 3 },
            _ => Run { symbol: len, extra: 0 },
        }
    }
}
