//! The three ways to turn characters into a bit sequence.

use filterchain_core::StageError;
use filterchain_core::bits::{BitReader, BitWriter};
use filterchain_core::huffman::{self, Code, Decoder, Encoder};

use crate::ranking::Ranking;

/// The number is the one in the header.
#[derive(Clone, Copy, Debug)]
pub(super) enum Coding {
    Ascii = 0,
    Adaptive = 1,
    Huffman = 2,
}

pub(super) struct BitSequence {
    pub bytes: Vec<u8>,
    /// In bits.
    pub len: u64,
}

/// Every number of 7 or 8 bits, low bit first, as in the paper.
fn fixed_codes(is_wide: bool) -> impl Iterator<Item = Code> {
    let len = 7 + u32::from(is_wide);
    (0..1 << len).map(move |bits| Code { bits, len })
}

fn ascii_codes(is_wide: bool) -> Vec<Code> {
    fixed_codes(is_wide).chain(std::iter::repeat(Code::default())).take(256).collect()
}

fn adaptive_codes(ranking: &Ranking) -> Vec<Code> {
    ranking.assign(fixed_codes(ranking.0.len() > 128))
}

impl Coding {
    pub fn from_number(number: u8) -> Result<Self, StageError> {
        let known = [Self::Ascii, Self::Adaptive, Self::Huffman].get(usize::from(number)).copied();
        known.ok_or_else(|| StageError::needs_newer(format!("acw coding {number}")))
    }

    /// Codes `input`, and appends to `field` what a decoder needs to undo that.
    pub fn to_bits(self, input: &[u8], field: &mut Vec<u8>) -> Result<BitSequence, StageError> {
        let mut writer = BitWriter::new(field);
        let codes = match self {
            Self::Ascii => {
                let is_wide = !input.is_ascii();
                writer.put(is_wide.into(), 1);
                ascii_codes(is_wide)
            }
            Self::Adaptive => {
                let ranking = Ranking::new(&huffman::count_bytes(input)?);
                ranking.put(&mut writer);
                adaptive_codes(&ranking)
            }
            Self::Huffman => {
                let encoder = Encoder::new(&huffman::count_bytes(input)?)?;
                encoder.put_table(&mut writer)?;
                encoder.codes().to_vec()
            }
        };
        writer.finish();
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        huffman::put_bytes(&mut writer, &codes, input)?;
        let len = writer.position();
        writer.finish();
        Ok(BitSequence { bytes, len })
    }

    /// Reads the coding field, and advances `input` past it.
    pub fn take_decoder(self, input: &mut &[u8]) -> Result<Decoder, StageError> {
        let mut reader = BitReader::new(input);
        let decoder = match self {
            Self::Ascii => Decoder::from_codes(&ascii_codes(reader.take(1) == 1)),
            Self::Adaptive => Decoder::from_codes(&adaptive_codes(&Ranking::take(&mut reader)?)),
            Self::Huffman => Decoder::take_table(&mut reader, 256),
        }?;
        *input = reader.into_rest()?;
        Ok(decoder)
    }
}
