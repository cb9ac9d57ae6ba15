//! A split as bytes: a table, the stored parts, and the recipe.

use crate::entry::{Fields, chain_flags, put_chain};
use crate::wire::{put_varint, take_byte, take_bytes, take_varint};
use crate::{
    DictionaryRef, MAX_CHAIN_LEN, PartKind, Raster, SampleDepth, Split, StageError, StageUse, StreamCounts,
    memory,
};

/// One part of each of the first seven kinds, whose stages are places in the frame's list. It is only read.
const SEVEN_PARTS: u8 = 0;
const ANY_PARTS: u8 = 1;

pub(super) struct PartTable<'a> {
    pub streams: StreamCounts,
    pub parts: Vec<StoredPart<'a>>,
    pub recipe: &'a [u8],
}

pub(super) struct StoredPart<'a> {
    pub kind: PartKind,
    pub raster: Option<Raster>,
    pub len: u64,
    /// Its chain, without the stages that declined.
    pub stages: Vec<StageUse>,
    /// Unless it is that of the chain around the table.
    pub dictionary: Option<DictionaryRef>,
    pub bytes: &'a [u8],
}

impl<'a> PartTable<'a> {
    pub fn write(&self, output: &mut Vec<u8>) -> Result<(), StageError> {
        output.push(ANY_PARTS);
        let StreamCounts { zip, gzip, zlib } = self.streams;
        for count in [zip, gzip, zlib, self.parts.len() as u64] {
            put_varint(output, count);
        }
        for part in &self.parts {
            part.write_entry(output);
        }
        for bytes in self.parts.iter().map(|part| part.bytes).chain([self.recipe]) {
            memory::reserve(output, bytes.len())?;
            output.extend(bytes);
        }
        Ok(())
    }

    /// `listed` are the entries that follow the splitter in the frame.
    pub fn read(mut input: &'a [u8], listed: &[StageUse]) -> Result<Self, StageError> {
        let input = &mut input;
        let mode = take_byte(input)?;
        if mode > ANY_PARTS {
            return Err(StageError::needs_newer(format!("mode {mode}")));
        }
        let streams =
            StreamCounts { zip: take_varint(input)?, gzip: take_varint(input)?, zlib: take_varint(input)? };
        let entries = if mode == SEVEN_PARTS { read_seven(input, listed)? } else { read_any(input)? };
        let mut parts = Vec::with_capacity(entries.len());
        for (part, stored_len) in entries {
            let has_whole_rows = part.raster.is_none_or(|it| part.len.is_multiple_of(it.row_len() as u64));
            let fits = if part.stages.is_empty() { stored_len == part.len } else { stored_len <= part.len };
            if !has_whole_rows || !fits {
                return Err(invalid());
            }
            parts.push(StoredPart { bytes: take_bytes(input, stored_len)?, ..part });
        }
        Ok(Self { streams, parts, recipe: input })
    }

    pub fn parts_len(&self) -> u64 {
        self.parts.iter().fold(0, |sum, part| sum.saturating_add(part.len))
    }
}

/// A part without its bytes, and how many of those are stored.
type Entry = (StoredPart<'static>, u64);

fn read_any(input: &mut &[u8]) -> Result<Vec<Entry>, StageError> {
    let count = take_varint(input)?;
    if count > Split::MAX_PARTS as u64 {
        return Err(invalid());
    }
    let mut entries = Vec::new();
    for _ in 0..count {
        let number = take_byte(input)?;
        let Some(&kind) = PartKind::ALL.get(usize::from(number)) else {
            return Err(StageError::needs_newer(format!("a part of kind {number}")));
        };
        let raster = if kind == PartKind::Pixels { Some(read_raster(input)?) } else { None };
        let flags = take_byte(input)?;
        let (stages, dictionary) = Fields::new(input).chain(flags).map_err(|_| invalid())?;
        if flags >> 6 != 0 || stages.iter().any(|stage| !stage.applied) {
            return Err(invalid());
        }
        let part = StoredPart { kind, raster, len: take_varint(input)?, stages, dictionary, bytes: &[] };
        entries.push((part, take_varint(input)?));
    }
    Ok(entries)
}

fn read_raster(input: &mut &[u8]) -> Result<Raster, StageError> {
    let width = u32::try_from(take_varint(input)?).map_err(|_| invalid())?;
    let channels = take_byte(input)?;
    let depth = SampleDepth::of_bits(take_byte(input)?).ok_or_else(invalid)?;
    Raster::new(width, channels, depth).ok_or_else(invalid)
}

fn read_seven(input: &mut &[u8], listed: &[StageUse]) -> Result<Vec<Entry>, StageError> {
    let listed: Vec<&StageUse> = listed.iter().filter(|stage| stage.applied).collect();
    let present = take_byte(input)?;
    if present >> 7 != 0 {
        return Err(invalid());
    }
    let mut entries = Vec::new();
    for &kind in &PartKind::ALL[..7] {
        let mut part = StoredPart::plain(kind, None, &[]);
        let mut stored_len = 0;
        if present >> kind as u8 & 1 == 1 {
            part.len = take_varint(input)?;
            let count = take_byte(input)?;
            if usize::from(count) > MAX_CHAIN_LEN {
                return Err(invalid());
            }
            for &place in take_bytes(input, count.into())? {
                let stage = listed.get(usize::from(place));
                let stage =
                    stage.ok_or_else(|| StageError::corrupt("a part names a stage that is not there"))?;
                part.stages.push((*stage).clone());
            }
            stored_len = take_varint(input)?;
        }
        entries.push((part, stored_len));
    }
    Ok(entries)
}

impl<'a> StoredPart<'a> {
    /// A part with no chain.
    pub fn plain(kind: PartKind, raster: Option<Raster>, bytes: &'a [u8]) -> Self {
        Self { kind, raster, len: bytes.len() as u64, stages: Vec::new(), dictionary: None, bytes }
    }

    /// Whether its stored bytes are a table again.
    pub fn is_split(&self) -> bool {
        self.stages.last().is_some_and(StageUse::has_split)
    }

    fn write_entry(&self, output: &mut Vec<u8>) {
        output.push(self.kind as u8);
        if let Some(raster) = self.raster {
            put_varint(output, raster.width() as u64);
            output.extend([raster.channels() as u8, raster.depth().bits()]);
        }
        output.push(chain_flags(&self.stages, self.dictionary.as_ref()));
        put_chain(output, &self.stages, self.dictionary.as_ref());
        put_varint(output, self.len);
        put_varint(output, self.bytes.len() as u64);
    }
}

fn invalid() -> StageError {
    StageError::corrupt("the table of parts is not valid")
}

impl Split {
    /// Whether a table can hold it, for a block of `len` bytes.
    pub(super) fn is_storable(&self, len: usize) -> bool {
        let is_sound = |part: &crate::Part| match part.raster {
            Some(raster) => {
                part.kind == PartKind::Pixels && part.bytes.len().is_multiple_of(raster.row_len())
            }
            None => part.kind != PartKind::Pixels,
        };
        self.parts.len() <= Self::MAX_PARTS
            && self.parts_len() <= crate::parts_limit(len)
            && self.parts.iter().all(is_sound)
    }
}
