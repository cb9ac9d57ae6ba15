//! A split block as bytes: a table, the stored parts, and the recipe.

use super::StageError;
use super::split::{PartKind, Split, StreamCounts};
use crate::wire::{put_varint, take_byte, take_bytes, take_varint};
use crate::{MAX_CHAIN_LEN, memory};

const MODE: u8 = 0;

pub(crate) struct PartTable<'a> {
    pub streams: StreamCounts,
    /// In the order of their kinds, without those that are empty.
    pub parts: Vec<StoredPart<'a>>,
    pub recipe: &'a [u8],
}

pub(crate) struct StoredPart<'a> {
    pub kind: PartKind,
    pub len: u64,
    /// Its chain, as places among the stages that follow the splitter.
    pub stages: &'a [u8],
    pub bytes: &'a [u8],
}

impl<'a> PartTable<'a> {
    pub(crate) fn write(&self, output: &mut Vec<u8>) -> Result<(), StageError> {
        output.push(MODE);
        let StreamCounts { zip, gzip, zlib } = self.streams;
        [zip, gzip, zlib].into_iter().for_each(|count| put_varint(output, count));
        output.push(self.parts.iter().map(|part| 1 << part.kind as u8).sum());
        for part in &self.parts {
            put_varint(output, part.len);
            output.push(part.stages.len() as u8);
            output.extend(part.stages);
            put_varint(output, part.bytes.len() as u64);
        }
        for bytes in self.parts.iter().map(|part| part.bytes).chain([self.recipe]) {
            memory::reserve(output, bytes.len())?;
            output.extend(bytes);
        }
        Ok(())
    }

    pub(crate) fn read(mut input: &'a [u8]) -> Result<Self, StageError> {
        let input = &mut input;
        let mode = take_byte(input)?;
        if mode != MODE {
            return Err(StageError::needs_newer(format!("mode {mode}")));
        }
        let streams =
            StreamCounts { zip: take_varint(input)?, gzip: take_varint(input)?, zlib: take_varint(input)? };
        let (present, mut parts, mut stored_lens) = (take_byte(input)?, Vec::new(), Vec::new());
        for kind in PartKind::ALL.into_iter().filter(|&kind| present >> kind as u8 & 1 == 1) {
            let (len, count) = (take_varint(input)?, take_byte(input)?);
            parts.push(StoredPart { kind, len, stages: take_bytes(input, count.into())?, bytes: &[] });
            stored_lens.push(take_varint(input)?);
        }
        for (part, len) in parts.iter_mut().zip(stored_lens) {
            part.bytes = take_bytes(input, len)?;
        }
        let is_valid =
            |part: &StoredPart<'_>| part.stages.len() <= MAX_CHAIN_LEN && part.bytes.len() as u64 <= part.len;
        if present >> PartKind::ALL.len() != 0 || !parts.iter().all(is_valid) {
            return Err(StageError::corrupt("the table of parts is not valid"));
        }
        Ok(Self { streams, parts, recipe: input })
    }

    pub(crate) fn parts_len(&self) -> u64 {
        self.parts.iter().fold(0, |sum, part| sum.saturating_add(part.len))
    }

    /// The split with each part as it is stored.
    pub(crate) fn stored(&self) -> Result<Split, StageError> {
        let mut split = Split { streams: self.streams, recipe: self.recipe.to_vec(), ..Split::default() };
        for part in &self.parts {
            let bytes = &mut split.parts[part.kind as usize];
            memory::reserve(bytes, part.bytes.len())?;
            bytes.extend(part.bytes);
        }
        Ok(split)
    }
}

impl StoredPart<'_> {
    pub(crate) fn check(&self, decoded: &[u8]) -> Result<(), StageError> {
        if decoded.len() as u64 != self.len {
            return Err(StageError::corrupt("a part has the wrong length"));
        }
        Ok(())
    }

    /// Its chain, picked from the stages that follow the splitter.
    pub(crate) fn chain<T: Clone>(&self, stages: &[T]) -> Result<Vec<T>, StageError> {
        let chain: Option<_> =
            self.stages.iter().map(|&place| stages.get(usize::from(place)).cloned()).collect();
        chain.ok_or_else(|| StageError::corrupt("a part names a stage that is not there"))
    }
}

impl Split {
    /// Writes it with no part compressed, which is a splitter's output as an ordinary stage.
    pub fn write_plain(&self, output: &mut Vec<u8>) -> Result<(), StageError> {
        let parts = PartKind::ALL.into_iter().zip(&self.parts).filter(|(_, bytes)| !bytes.is_empty());
        let parts =
            parts.map(|(kind, bytes)| StoredPart { kind, len: bytes.len() as u64, stages: &[], bytes });
        PartTable { streams: self.streams, parts: parts.collect(), recipe: &self.recipe }.write(output)
    }

    /// Reverses [`write_plain`](Self::write_plain).
    pub fn read_plain(input: &[u8]) -> Result<Self, StageError> {
        let table = PartTable::read(input)?;
        table.parts.iter().try_for_each(|part| part.chain::<()>(&[]).and_then(|_| part.check(part.bytes)))?;
        table.stored()
    }
}
