//! A dictionary inside an archive.
//!
//! Every block depends on it, so it is cut into pieces with parity: one bad sector touches at most two
//! neighbouring pieces, one even and one odd, and each is rebuilt from the others of its kind.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::block::{BlockDecoder, BlockEncoder, ReadOptions};
use super::frame::{Frame, Header, Kind};
use crate::tree::Encoder;
use crate::{Chain, DictionaryRef, Error, MAX_BLOCK_SIZE, Remedy, Result, SharedDictionary};

const PIECE_LEN: usize = 4096;

/// How many pieces hold `len` bytes, the two of parity included.
pub(super) fn piece_count(len: u64) -> u64 {
    len.div_ceil(2 * PIECE_LEN as u64) * 2 + 2
}

/// A dictionary compressed and cut up, ready to go into any number of archives.
pub(super) struct Pieces {
    /// The length of the one-block archive that the pieces hold.
    pub len: u64,
    padded: Vec<u8>,
}

impl Pieces {
    pub(super) fn new(dictionary: &dyn SharedDictionary, chain: &Chain) -> Result<Self> {
        let tree = Encoder::new(MAX_BLOCK_SIZE, true);
        let encoder = BlockEncoder { tree, plan: chain.clone().into(), dictionary: None, verify: true };
        let block = encoder.encode(dictionary.bytes().to_vec(), Vec::new())?;
        let mut padded = block.header.to_bytes(&block.payload);
        padded.extend(block.payload);
        let len = padded.len() as u64;
        padded.resize(padded.len().next_multiple_of(2 * PIECE_LEN), 0);
        let parity = xor(padded.chunks(2 * PIECE_LEN), 2 * PIECE_LEN);
        padded.extend(parity);
        Ok(Self { len, padded })
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.padded.chunks(PIECE_LEN)
    }
}

fn xor<'a>(parts: impl Iterator<Item = &'a [u8]>, len: usize) -> Vec<u8> {
    let mut sum = vec![0; len];
    for part in parts {
        sum.iter_mut().zip(part).for_each(|(sum, byte)| *sum ^= byte);
    }
    sum
}

/// Collects the pieces that a reader meets, and makes the dictionary when a block first asks for it.
pub(super) struct Embedded {
    name: Option<DictionaryRef>,
    len: u64,
    pieces: BTreeMap<u64, Vec<u8>>,
    dictionary: Option<Arc<dyn SharedDictionary>>,
}

impl Embedded {
    pub(super) fn new(first: &Header) -> Self {
        Self {
            name: first.dictionary.clone(),
            len: first.place.offset,
            pieces: BTreeMap::new(),
            dictionary: None,
        }
    }

    /// Whether `header` is a piece of, or a block that uses, this dictionary.
    pub(super) fn serves(&self, header: &Header) -> bool {
        header.dictionary.is_some() && header.dictionary == self.name
    }

    pub(super) fn add(&mut self, header: &Header, piece: Vec<u8>) -> Result<()> {
        let fits = header.place.offset == self.len && header.place.number < piece_count(self.len);
        if !self.serves(header) || !fits || piece.len() != PIECE_LEN || self.len > MAX_BLOCK_SIZE as u64 {
            return Err(damaged());
        }
        self.pieces.insert(header.place.number, piece);
        Ok(())
    }

    pub(super) fn dictionary(&mut self, options: &ReadOptions) -> Result<Arc<dyn SharedDictionary>> {
        if let Some(dictionary) = &self.dictionary {
            return Ok(dictionary.clone());
        }
        let archive = self.join()?;
        let mut input = archive.as_slice();
        let frame = Frame::read(&mut input).map_err(|_| damaged())?;
        if frame.header.kind != Kind::Solo || frame.header.dictionary.is_some() {
            return Err(damaged());
        }
        let bytes =
            BlockDecoder::new(&frame.header, options, None)?.decode(frame.read_payload(&mut input)?)?;
        let dictionary =
            options.dictionaries.parse(bytes).map_err(|error| error.at("the embedded dictionary"))?;
        if matches!(&self.name, Some(DictionaryRef::Named(id)) if id.hash != dictionary.id().hash) {
            return Err(damaged());
        }
        self.pieces.clear();
        Ok(self.dictionary.insert(dictionary).clone())
    }

    fn join(&self) -> Result<Vec<u8>> {
        let count = piece_count(self.len);
        let mut joined = Vec::new();
        for number in 0..count - 2 {
            if let Some(piece) = self.pieces.get(&number) {
                joined.extend(piece);
                continue;
            }
            let kin = || {
                self.pieces.iter().filter(|(other, _)| *other % 2 == number % 2).map(|(_, piece)| &piece[..])
            };
            if kin().count() as u64 != count / 2 - 1 {
                return Err(damaged());
            }
            joined.extend(xor(kin(), PIECE_LEN));
        }
        Ok(joined)
    }
}

fn damaged() -> Error {
    Error::damaged("the embedded dictionary is damaged beyond repair; a separate copy of it will serve")
        .with_remedy(Remedy::GiveDictionary)
}
