//! Reading the fields of a header, which may be hostile.

use std::io::{self, Read};

use super::{DECLINED, StageUse, numbers};
use crate::{DictionaryId, DictionaryRef, Error, Result, StageSpec};

pub(crate) fn cut_short() -> Error {
    Error::damaged("damaged: the archive is cut short")
}

pub(crate) fn bad_header() -> Error {
    Error::damaged("damaged: a frame's header is not valid")
}

/// Reads header fields, keeping their bytes for the checksums.
pub(crate) struct Fields<'a, R> {
    input: &'a mut R,
    pub seen: Vec<u8>,
}

impl<'a, R: Read> Fields<'a, R> {
    pub fn new(input: &'a mut R) -> Self {
        Self { input, seen: Vec::with_capacity(64) }
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => cut_short(),
            _ => error.into(),
        })?;
        self.seen.extend(bytes);
        Ok(bytes)
    }

    pub fn byte(&mut self) -> Result<u8> {
        self.array().map(|[byte]| byte)
    }

    pub fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    /// At most nine bytes, so that adding a length to a field cannot overflow.
    pub fn varint(&mut self) -> Result<u64> {
        let start = self.seen.len();
        while self.byte()? >= 0x80 {
            if self.seen.len() - start == 9 {
                return Err(bad_header());
            }
        }
        crate::wire::take_varint(&mut &self.seen[start..]).map_err(|_| bad_header())
    }

    /// The stages and the dictionary that the low six bits of `flags` announce.
    pub fn chain(&mut self, flags: u8) -> Result<(Vec<StageUse>, Option<DictionaryRef>)> {
        let stages = (0..flags & 15).map(|_| self.stage()).collect::<Result<_>>()?;
        let dictionary = match flags >> 4 & 3 {
            0 => None,
            1 => Some(DictionaryRef::BuiltIn),
            2 => Some(DictionaryRef::Named(DictionaryId { name: self.name()?, hash: self.array()? })),
            _ => return Err(bad_header()),
        };
        Ok((stages, dictionary))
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
        Ok(StageUse { name, version, applied, number: (number != 0).then_some(number) })
    }
}
