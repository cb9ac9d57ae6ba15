//! What a file's frames add up to: its blocks in order, and what is missing between them.

use std::fmt;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use super::block::extend_crc;
use super::frame::{Content, Frame, Kind};
use super::scan::{Found, are_zeros, scan};
use crate::{DictionaryRef, Error, Result, StageUse, Unwrapped};

/// One block of an archive.
#[derive(Clone, Debug)]
pub struct BlockInfo {
    pub(super) found: Found,
    number: u64,
    offset: u64,
}

impl BlockInfo {
    /// The block's number in the file, from 0. Lost blocks keep their numbers.
    #[must_use]
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The bytes of the original that it holds.
    #[must_use]
    pub fn original(&self) -> Range<u64> {
        self.offset..self.offset.saturating_add(self.found.frame.header.original_len)
    }

    /// The bytes of the file that it takes, header included.
    #[must_use]
    pub fn stored(&self) -> Range<u64> {
        self.found.at..self.found.end()
    }

    /// Its chain. After a splitter that stands first come the stages that its parts went through.
    #[must_use]
    pub fn stages(&self) -> &[StageUse] {
        &self.found.frame.header.stages
    }

    /// The dictionary that it needs, if any. Its [parts](Self::unwrapped) may need others too.
    #[must_use]
    pub fn dictionary(&self) -> Option<&DictionaryRef> {
        self.found.frame.header.dictionary.as_ref()
    }

    /// The parts that a splitter made of it, if any. That is read from `input`, the file of the [`Layout`], and
    /// nothing is decoded.
    pub fn unwrapped(&self, input: &mut (impl Read + Seek)) -> Result<Option<Unwrapped>> {
        let header = &self.found.frame.header;
        let Some(splitter) = header.splitter() else { return Ok(None) };
        let payload = self.found.read_payload(input)?;
        let unwrapped = Unwrapped::read(&payload, header.chain().1, header.dictionary.as_ref());
        unwrapped.map(Some).map_err(|error| Error::from_stage(&splitter.name, error))
    }
}

/// One damaged stretch of a file, and what it cost.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Damage {
    /// What is wrong.
    pub cause: String,
    /// The bytes of the file concerned; empty where they are missing.
    pub stored: Range<u64>,
    /// The numbers of the blocks known to be lost.
    pub blocks: Range<u64>,
    /// The first byte of the original that is lost.
    pub lost_start: u64,
    /// The end of what is lost: `lost_start` if nothing is, `None` if the amount is unknown. After an unknown
    /// loss, offsets count only the bytes that are known.
    pub lost_end: Option<u64>,
}

impl Damage {
    pub(super) fn of_block(block: &BlockInfo, cause: &str) -> Self {
        let (original, blocks) = (block.original(), block.number..block.number.saturating_add(1));
        let cause = cause.to_owned();
        Self {
            cause,
            stored: block.stored(),
            blocks,
            lost_start: original.start,
            lost_end: Some(original.end),
        }
    }

    pub(super) fn harmless(stored: Range<u64>, offset: u64, cause: &str) -> Self {
        Self { cause: cause.to_owned(), stored, blocks: 0..0, lost_start: offset, lost_end: Some(offset) }
    }

    /// The blocks, the place and the cause, without the loss.
    #[must_use]
    pub fn summary(&self) -> String {
        let blocks = match self.blocks.end.saturating_sub(self.blocks.start) {
            0 => String::new(),
            1 => format!("block {}, ", self.blocks.start),
            _ => format!("blocks {} to {}, ", self.blocks.start, self.blocks.end - 1),
        };
        format!("{blocks}at byte {}: {}", self.stored.start, self.cause)
    }

    /// Whether any original bytes may be lost. Damage to a dictionary's piece, say, loses none.
    #[must_use]
    pub fn loses_data(&self) -> bool {
        self.lost_end != Some(self.lost_start)
    }

    /// Whether the bytes `range` of the original may be lost, or cannot be located.
    #[must_use]
    pub fn affects(&self, range: &Range<u64>) -> bool {
        range.start.max(self.lost_start) < range.end.min(self.lost_end.unwrap_or(u64::MAX))
    }
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; ", self.summary())?;
        match self.lost_end {
            _ if !self.loses_data() => f.write_str("nothing of the original is lost"),
            Some(end) => write!(f, "bytes {}..{end} of the original are lost", self.lost_start),
            None => {
                write!(f, "anything that stood here, from byte {} of the original, is lost", self.lost_start)
            }
        }
    }
}

/// The blocks of a file, found from their headers alone. It needs no dictionary or plugin.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    content: Content,
    blocks: Vec<BlockInfo>,
    pub(super) pieces: Vec<Found>,
    damage: Vec<Damage>,
    archives: usize,
    block_count: u64,
    original_len: u64,
    stored_len: u64,
    padding: u64,
}

impl Layout {
    /// Reads the headers of an archive, or of several joined. Damage is listed, and is an error only if no frame
    /// is left.
    pub fn read(input: &mut (impl Read + Seek)) -> Result<Self> {
        let (frames, file_len) = scan(input)?;
        let content = frames.first().map(|first| first.frame.header.content).unwrap_or_default();
        let mut layout = Self { content, ..Self::default() };
        let same_archive = |last: &Found, next: &Found| {
            let continues =
                next.tag().is_some() && last.tag() == next.tag() && last.frame.header.kind != Kind::End;
            // A second first frame starts the same archive again, unless the two have only changed places.
            continues && (next.frame.header.place.position > 0 || last.frame.header.place.position > last.at)
        };
        for archive in frames.chunk_by(same_archive) {
            layout.add_archive(archive);
        }
        let is_complete =
            frames.last().is_some_and(|last| matches!(last.frame.header.kind, Kind::Solo | Kind::End));
        if is_complete && layout.stored_len < file_len {
            input.seek(SeekFrom::Start(layout.stored_len))?;
            if are_zeros(input)? {
                layout.padding = file_len - layout.stored_len;
                layout.stored_len = file_len;
            }
        }
        layout.skip_to(file_len);
        layout.damage.sort_by_key(|damage| damage.stored.start);
        Ok(layout)
    }

    /// The length that an archive of one block claims in its header, whether or not the rest of it is sound.
    #[doc(hidden)]
    pub fn claimed_len(mut input: impl Read) -> Option<u64> {
        Frame::read(&mut input).ok().filter(|frame| frame.header.kind == Kind::Solo).map(|frame| frame.len())
    }

    /// A sound archive that ends with the frame `end`, with no block known yet.
    pub(super) fn outline(end: &Found) -> Self {
        let (content, place) = (end.frame.header.content, end.frame.header.place);
        let (block_count, original_len, stored_len) = (place.number, place.offset, end.end());
        Self { content, archives: 1, block_count, original_len, stored_len, ..Self::default() }
    }

    /// Adds blocks to an outline.
    pub(super) fn insert(&mut self, index: usize, blocks: Vec<Found>) {
        let block = |found: Found| {
            let place = found.frame.header.place;
            BlockInfo { found, number: place.number, offset: place.offset }
        };
        self.blocks.splice(index..index, blocks.into_iter().map(block));
    }

    /// Whether this is a file or a pack.
    #[must_use]
    pub fn content(&self) -> Content {
        self.content
    }

    /// The blocks with sound headers, in the order of the original.
    #[must_use]
    pub fn blocks(&self) -> &[BlockInfo] {
        &self.blocks
    }

    /// The damage that shows without reading the blocks.
    #[must_use]
    pub fn damage(&self) -> &[Damage] {
        &self.damage
    }

    /// How many archives are joined in the file.
    #[must_use]
    pub fn archives(&self) -> usize {
        self.archives
    }

    /// The length of the original, as far as it is known.
    #[must_use]
    pub fn original_len(&self) -> u64 {
        self.original_len
    }

    /// The length of the file.
    #[must_use]
    pub fn stored_len(&self) -> u64 {
        self.stored_len
    }

    /// How many zeros follow the last archive, as tar and tape leave them.
    #[must_use]
    pub fn padding(&self) -> u64 {
        self.padding
    }

    /// Whether the file holds a copy of this dictionary.
    #[must_use]
    pub fn embeds(&self, dictionary: &DictionaryRef) -> bool {
        self.pieces.iter().any(|piece| piece.frame.header.dictionary.as_ref() == Some(dictionary))
    }

    /// Accounts for bytes between archives, which may have been one.
    fn skip_to(&mut self, position: u64) {
        if position > self.stored_len {
            let stored = self.stored_len..position;
            match self.damage.last_mut() {
                Some(last) if last.lost_end.is_none() && last.stored.end == stored.start => {
                    last.stored.end = position
                }
                _ => self.lose_unknown(stored, "these bytes are no archive, or a damaged one"),
            }
            self.stored_len = position;
        }
    }

    fn lose_unknown(&mut self, stored: Range<u64>, cause: &str) {
        self.damage.push(Damage { lost_end: None, ..Damage::harmless(stored, self.original_len, cause) });
    }

    fn add_archive(&mut self, frames: &[Found]) {
        let Some(first) = frames.first() else { return };
        self.skip_to(first.at.saturating_sub(first.frame.header.place.position));
        self.archives += 1;
        let (start, first_number, first_offset) = (self.stored_len, self.block_count, self.original_len);
        let known_damage = self.damage.len();
        let mut ordered: Vec<&Found> = frames.iter().collect();
        ordered.sort_by_key(|found| found.frame.header.place.position);
        let (mut position, mut stored_end, mut crc) = (0, start, 0);
        for found in ordered {
            let header = &found.frame.header;
            let number = first_number.saturating_add(header.place.number);
            let offset = first_offset.saturating_add(header.place.offset);
            let gap = stored_end.min(found.at)..found.at;
            let is_piece = header.kind == Kind::Piece;
            if !is_piece && (number < self.block_count || offset < self.original_len) {
                self.note(found.at..found.end(), "a block is repeated");
                continue;
            }
            if !is_piece && (number > self.block_count || offset > self.original_len) {
                let cause = if gap.is_empty() { "missing" } else { "damaged: the block is unreadable" };
                let damage = Damage::harmless(gap, self.original_len, cause);
                self.damage.push(Damage {
                    blocks: self.block_count..number,
                    lost_end: Some(offset),
                    ..damage
                });
                (self.block_count, self.original_len) = (number, offset);
            } else if found.at != stored_end || header.place.position != position {
                self.note(gap, "damaged: frames are unreadable or out of place");
            }
            (position, stored_end) = (header.place.position + found.frame.len(), found.end());
            match header.kind {
                Kind::Piece => self.pieces.push(found.clone()),
                Kind::Solo | Kind::Block => {
                    let block = BlockInfo { found: found.clone(), number, offset };
                    (self.block_count, self.original_len) = (number.saturating_add(1), block.original().end);
                    crc = extend_crc(crc, header);
                    self.blocks.push(block);
                }
                Kind::End if self.damage.len() == known_damage && header.content_crc != crc => {
                    let cause = "damaged: some block is from another archive";
                    let damage = Damage::harmless(start..found.end(), first_offset, cause);
                    self.damage.push(Damage {
                        blocks: first_number..number,
                        lost_end: Some(offset),
                        ..damage
                    });
                }
                Kind::End => {}
            }
        }
        let Some(last) = frames.last() else { return };
        self.stored_len = last.end();
        if !matches!(last.frame.header.kind, Kind::Solo | Kind::End) {
            self.lose_unknown(
                last.end()..last.end(),
                "damaged: the archive is cut short, or its end is unreadable",
            );
        }
    }

    fn note(&mut self, stored: Range<u64>, cause: &str) {
        self.damage.push(Damage::harmless(stored, self.original_len, cause));
    }
}
