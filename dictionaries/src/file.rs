//! The bytes of a `.fcd` file, as docs/format/dictionary.md describes them.
//!
//! The build script includes this file too, so it names nothing else in the crate.

use std::ops::Range;

pub const MAGIC: [u8; 4] = *b"\x89FCD";
pub const VERSION: u16 = 1;
pub const HEADER_LEN: usize = 25;
/// The checksum covers everything from here on.
pub const CHECKED_FROM: usize = 10;
pub const MODEL_ALIGNMENT: usize = 64;
/// The fewest zero bytes after the word list. They let any word be fetched with one 16-byte load.
pub const MIN_PADDING: usize = 16;

/// The fixed fields at the start of the file.
#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub version: u16,
    pub checksum: u32,
    pub word_count: u32,
    pub list_len: u32,
    pub model_len: u32,
    pub one_byte_leads: u8,
    pub two_byte_leads: u8,
    pub name_len: u8,
}

impl Header {
    pub fn read(bytes: &[u8; HEADER_LEN]) -> Self {
        let u32_at = |at: usize| u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]);
        Self {
            version: u16::from_le_bytes([bytes[4], bytes[5]]),
            checksum: u32_at(6),
            word_count: u32_at(10),
            list_len: u32_at(14),
            model_len: u32_at(18),
            one_byte_leads: bytes[22],
            two_byte_leads: bytes[23],
            name_len: bytes[24],
        }
    }

    pub fn write(&self, file: &mut Vec<u8>) {
        file.extend(MAGIC);
        file.extend(self.version.to_le_bytes());
        for field in [self.checksum, self.word_count, self.list_len, self.model_len] {
            file.extend(field.to_le_bytes());
        }
        file.extend([self.one_byte_leads, self.two_byte_leads, self.name_len]);
    }

    /// The length of the whole file. Check it before using the ranges below, which could overflow otherwise.
    pub fn file_len(&self) -> u64 {
        let unpadded = (self.name().end + MIN_PADDING) as u64 + u64::from(self.list_len);
        unpadded.next_multiple_of(MODEL_ALIGNMENT as u64) + u64::from(self.model_len)
    }

    pub fn name(&self) -> Range<usize> {
        HEADER_LEN..HEADER_LEN + usize::from(self.name_len)
    }

    pub fn list(&self) -> Range<usize> {
        self.name().end..self.name().end + self.list_len as usize
    }

    pub fn padded_list(&self) -> Range<usize> {
        self.list().start..self.model().start
    }

    pub fn model(&self) -> Range<usize> {
        let end = self.file_len() as usize;
        end - self.model_len as usize..end
    }
}
