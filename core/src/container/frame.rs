//! The header of a frame, to and from bytes.

use std::io::Read;

use crate::entry::{Fields, bad_header, chain_flags, cut_short, put_chain};
use crate::wire::put_varint;
use crate::{DictionaryRef, Error, ErrorKind, MAX_BLOCK_SIZE, Remedy, Result, StageUse};

/// Starts every frame. It never occurs in UTF-8, so no text is mistaken for an archive.
pub(super) const MAGIC: u8 = 0xfc;
const FORMAT_VERSION: u8 = 1;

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
    /// A piece of an embedded dictionary, or with no dictionary, a pack's signposts.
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

impl Place {
    fn read(fields: &mut Fields<'_, impl Read>) -> Result<Self> {
        Ok(Self {
            tag: fields.u32()?,
            position: fields.varint()?,
            number: fields.varint()?,
            offset: fields.varint()?,
        })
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
    /// The block's own chain, and the entries after it. Behind a splitter that stands first, those only list what
    /// its parts need.
    pub(super) fn chain(&self) -> (&[StageUse], &[StageUse]) {
        let is_listing = self.stages.first().is_some_and(StageUse::has_split);
        self.stages.split_at(if is_listing { 1 } else { self.stages.len() })
    }

    /// The splitter, if the payload is its table of parts.
    pub(super) fn splitter(&self) -> Option<&StageUse> {
        self.chain().0.iter().rfind(|stage| stage.applied).filter(|stage| stage.has_split())
    }

    /// The bytes that go before `payload`.
    pub(super) fn to_bytes(&self, payload: &[u8]) -> Vec<u8> {
        let flags = (self.kind as u8) << 6 | chain_flags(&self.stages, self.dictionary.as_ref());
        let mut bytes = vec![MAGIC, self.content.byte(), FORMAT_VERSION, flags];
        if self.kind != Kind::Solo {
            let Place { tag, position, number, offset } = self.place;
            bytes.extend(tag.to_le_bytes());
            [position, number, offset].into_iter().for_each(|value| put_varint(&mut bytes, value));
        }
        put_chain(&mut bytes, &self.stages, self.dictionary.as_ref());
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

fn continue_crc(crc: u32, bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(crc);
    hasher.update(bytes);
    hasher.finalize()
}

impl Frame {
    /// Reads a header and no more. Input that starts no frame is [`ErrorKind::NotAnArchive`].
    pub(super) fn read(input: &mut impl Read) -> Result<Self> {
        let mut fields = Fields::new(input);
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
        let place = if kind == Kind::Solo { Place::default() } else { Place::read(&mut fields)? };
        let (stages, dictionary) = fields.chain(flags)?;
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
