//! The header of a frame, to and from bytes.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Read};

use super::numbers;
use crate::wire::put_varint;
use crate::{
    DictionaryId, DictionaryRef, Error, ErrorKind, MAX_BLOCK_SIZE, Remedy, Result, Stage, StageSpec,
};

/// Starts every frame. It never occurs in UTF-8, so no text is mistaken for an archive.
pub(super) const MAGIC: u8 = 0xfc;
const FORMAT_VERSION: u8 = 1;
const DECLINED: u8 = 0x80;

/// What an archive's bytes are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// One file or stream: `.fc`.
    #[default]
    File,
    /// Many files with their index: `.fcp`.
    Pack,
}

impl Content {
    /// Fails, with the remedy, unless this is `wanted`.
    pub fn require(self, wanted: Self) -> Result<()> {
        let (message, remedy) = match self {
            _ if self == wanted => return Ok(()),
            Self::File => ("this is an archive of one file, not a pack", Remedy::Restore),
            Self::Pack => ("this is a pack of many files", Remedy::Unpack),
        };
        Err(Error::new(ErrorKind::Other, message).with_remedy(remedy))
    }

    /// What an archive that starts with these bytes holds, if it is one.
    #[must_use]
    pub fn of_start(start: &[u8]) -> Option<Self> {
        if let [MAGIC, byte, ..] = *start { Self::from_byte(byte) } else { None }
    }

    fn byte(self) -> u8 {
        match self {
            Self::File => 0x9a,
            Self::Pack => 0x9b,
        }
    }

    pub(super) fn from_byte(byte: u8) -> Option<Self> {
        [Self::File, Self::Pack].into_iter().find(|content| content.byte() == byte)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    /// A whole archive of one block, with no `Place`.
    #[default]
    Solo = 0,
    Block = 1,
    /// A piece of an embedded dictionary.
    Piece = 2,
    End = 3,
}

/// Where a frame belongs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Place {
    /// The same in every frame of an archive: the checksum of its first block's content.
    pub tag: u32,
    /// Bytes from the start of the archive to this frame.
    pub position: u64,
    /// Blocks before this frame; in a piece, pieces before it.
    pub number: u64,
    /// Original bytes before this frame; in a piece, the length of all that the pieces hold.
    pub offset: u64,
}

/// A stage as a block records it. Displays as its name, in brackets if it declined.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StageUse {
    /// The stage's name, or `#N` for a built-in stage number from a later version.
    pub name: Cow<'static, str>,
    /// Its wire version.
    pub version: u32,
    /// Whether it ran. A stage that declined is not needed to restore the block.
    pub applied: bool,
}

impl StageUse {
    pub(super) fn of(stage: &dyn Stage, applied: bool) -> Self {
        Self { name: stage.spec().name.into(), version: stage.spec().version, applied }
    }

    pub(super) fn is_from_later_version(&self) -> bool {
        self.name.starts_with('#')
    }
}

impl fmt::Display for StageUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.applied { f.write_str(&self.name) } else { write!(f, "({})", self.name) }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Header {
    pub content: Content,
    pub kind: Kind,
    pub place: Place,
    pub stages: Vec<StageUse>,
    pub dictionary: Option<DictionaryRef>,
    pub original_len: u64,
    pub content_crc: u32,
}

/// A header that was read, with what checks the payload after it.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub header: Header,
    pub header_len: u64,
    pub payload_len: u64,
    fields_crc: u32,
    frame_crc: u32,
}

impl Header {
    /// Whether the payload is a table of parts.
    pub(super) fn is_split(&self) -> bool {
        self.stages
            .first()
            .is_some_and(|first| first.applied && (&*first.name, first.version) == numbers::SPLITTER)
    }

    /// The bytes that go before `payload`.
    pub(super) fn to_bytes(&self, payload: &[u8]) -> Vec<u8> {
        let dictionary_kind = match self.dictionary {
            None => 0,
            Some(DictionaryRef::BuiltIn) => 1,
            Some(DictionaryRef::Named(_)) => 2,
        };
        let flags = (self.kind as u8) << 6 | dictionary_kind << 4 | self.stages.len() as u8;
        let mut bytes = vec![MAGIC, self.content.byte(), FORMAT_VERSION, flags];
        if self.kind != Kind::Solo {
            let Place { tag, position, number, offset } = self.place;
            bytes.extend(tag.to_le_bytes());
            [position, number, offset].into_iter().for_each(|value| put_varint(&mut bytes, value));
        }
        for stage in &self.stages {
            let number = numbers::number(&stage.name, stage.version);
            bytes.push(number.unwrap_or(0) | if stage.applied { 0 } else { DECLINED });
            if number.is_none() {
                put_name(&mut bytes, &stage.name);
                put_varint(&mut bytes, stage.version.into());
            }
        }
        if let Some(DictionaryRef::Named(id)) = &self.dictionary {
            put_name(&mut bytes, &id.name);
            bytes.extend(id.hash);
        }
        put_varint(&mut bytes, self.original_len);
        put_varint(&mut bytes, payload.len() as u64);
        bytes.extend(self.content_crc.to_le_bytes());
        bytes.extend(continue_crc(crc32fast::hash(&bytes), payload).to_le_bytes());
        if self.kind != Kind::Solo {
            bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        }
        bytes
    }
}

fn put_name(bytes: &mut Vec<u8>, name: &str) {
    bytes.push(name.len() as u8);
    bytes.extend(name.bytes());
}

fn continue_crc(crc: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(crc);
    hasher.update(bytes);
    hasher.finalize()
}

impl Frame {
    /// Reads a header and no more. Input that starts no frame is [`ErrorKind::NotAnArchive`].
    pub(super) fn read(input: &mut impl Read) -> Result<Self> {
        let mut fields = Fields { input, seen: Vec::with_capacity(64) };
        let content = match fields.byte()? {
            MAGIC => Content::from_byte(fields.byte()?),
            _ => None,
        };
        let content = content.ok_or_else(|| Error::new(ErrorKind::NotAnArchive, "no frame starts here"))?;
        let [version, flags] = fields.array()?;
        if version == 0 {
            return Err(bad_header());
        }
        if version != FORMAT_VERSION {
            let message = format!(
                "needs a newer filterchain: the archive has format version {version}, and this one reads \
                 version {FORMAT_VERSION}"
            );
            return Err(Error::new(ErrorKind::NeedsNewer, message));
        }
        let kind = [Kind::Solo, Kind::Block, Kind::Piece, Kind::End][usize::from(flags >> 6)];
        let place = if kind == Kind::Solo { Place::default() } else { fields.place()? };
        let stages = (0..flags & 15).map(|_| fields.stage()).collect::<Result<_>>()?;
        let dictionary = match flags >> 4 & 3 {
            0 => None,
            1 => Some(DictionaryRef::BuiltIn),
            2 => Some(DictionaryRef::Named(DictionaryId { name: fields.name()?, hash: fields.array()? })),
            _ => return Err(bad_header()),
        };
        let (original_len, payload_len) = (fields.varint()?, fields.varint()?);
        let content_crc = fields.u32()?;
        let fields_crc = crc32fast::hash(&fields.seen);
        let frame_crc = fields.u32()?;
        if kind != Kind::Solo && crc32fast::hash(&fields.seen) != fields.u32()? {
            return Err(bad_header());
        }
        let longest = if kind == Kind::End { 0 } else { MAX_BLOCK_SIZE as u64 };
        if original_len > longest || payload_len > original_len {
            return Err(Error::damaged(format!(
                "damaged: a frame claims {original_len} bytes stored in {payload_len}; the limit for a block is 1 GiB"
            )));
        }
        let header = Header { content, kind, place, stages, dictionary, original_len, content_crc };
        Ok(Self { header, header_len: fields.seen.len() as u64, payload_len, fields_crc, frame_crc })
    }

    /// Reads the payload that follows the header, and checks it. Memory grows only as bytes arrive.
    pub(super) fn read_payload(&self, input: &mut impl Read) -> Result<Vec<u8>> {
        let mut payload = Vec::with_capacity(self.payload_len.min(crate::DEFAULT_BLOCK_SIZE as u64) as usize);
        if (input.take(self.payload_len).read_to_end(&mut payload)? as u64) < self.payload_len {
            return Err(cut_short());
        }
        if continue_crc(self.fields_crc, &payload) != self.frame_crc {
            return Err(Error::damaged("damaged: the stored bytes do not match their checksum"));
        }
        Ok(payload)
    }

    pub(super) fn len(&self) -> u64 {
        self.header_len + self.payload_len
    }
}

pub(super) fn cut_short() -> Error {
    Error::damaged("damaged: the archive is cut short")
}

fn bad_header() -> Error {
    Error::damaged("damaged: a frame's header is not valid")
}

/// Reads header fields, keeping their bytes for the checksums.
struct Fields<'a, R> {
    input: &'a mut R,
    seen: Vec<u8>,
}

impl<R: Read> Fields<'_, R> {
    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => cut_short(),
            _ => error.into(),
        })?;
        self.seen.extend(bytes);
        Ok(bytes)
    }

    fn byte(&mut self) -> Result<u8> {
        self.array().map(|[byte]| byte)
    }

    fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    /// At most nine bytes, so that adding a length to a field cannot overflow.
    fn varint(&mut self) -> Result<u64> {
        let start = self.seen.len();
        while self.byte()? >= 0x80 {
            if self.seen.len() - start == 9 {
                return Err(bad_header());
            }
        }
        crate::wire::take_varint(&mut &self.seen[start..]).map_err(|_| bad_header())
    }

    fn place(&mut self) -> Result<Place> {
        Ok(Place {
            tag: self.u32()?,
            position: self.varint()?,
            number: self.varint()?,
            offset: self.varint()?,
        })
    }

    fn name(&mut self) -> Result<String> {
        let len = usize::from(self.byte()?);
        if len > DictionaryId::MAX_NAME_LEN {
            return Err(bad_header());
        }
        let bytes = (0..len).map(|_| self.byte()).collect::<Result<_>>()?;
        String::from_utf8(bytes).map_err(|_| bad_header())
    }

    fn stage(&mut self) -> Result<StageUse> {
        let byte = self.byte()?;
        let (number, applied) = (byte & !DECLINED, byte & DECLINED == 0);
        let (name, version) = match numbers::stage(number) {
            Some((name, version)) => (name.into(), version),
            None if number != 0 => (format!("#{number}").into(), 0),
            None => {
                let name = Some(self.name()?)
                    .filter(|name| StageSpec::is_valid_name(name))
                    .ok_or_else(bad_header)?;
                (name.into(), self.varint()?.try_into().map_err(|_| bad_header())?)
            }
        };
        Ok(StageUse { name, version, applied })
    }
}
