//! The lines that give the sizes of an HTTP body's chunks.

use filterchain_core::StageError;

use crate::arithmetic::Coder;
use crate::unwrap::recipe::{Flag, Near, Repeated};
use filterchain_profile::transfer::Chunk;

const MAX_WIDTH: usize = 16;
const MAX_TAIL_LEN: usize = 255;

#[derive(Default)]
pub struct SizeModel {
    has_return: Flag,
    /// By whether the chunk is the first of its body, and whether it is the last.
    size: [[Repeated; 2]; 2],
    is_last: Flag,
    width: Repeated,
    last_width: usize,
    is_capital: Flag,
    is_tail_new: Flag,
    tail_len: Repeated,
    tail_byte: Near,
    tail: Vec<u8>,
}

/// All that stands between the bytes of two chunks.
pub struct SizeLine {
    pub bytes: Vec<u8>,
    pub size: usize,
    pub is_last: bool,
}

impl SizeModel {
    /// A decoder gives no chunk.
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        given: Option<&Chunk<'_>>,
        is_first: bool,
        is_last: bool,
    ) -> Result<SizeLine, StageError> {
        let blank = Chunk { lead: b"", digits: b"", tail: b"", size: 0, data: 0..0 };
        let given = given.unwrap_or(&blank);
        let mut bytes = Vec::new();
        if !is_first {
            bytes.extend(if self.has_return.code(coder, given.lead.len() == 2) {
                &b"\r\n"[..]
            } else {
                b"\n"
            });
        }
        let is_last = self.is_last.code(coder, is_last);
        let size = self.size[usize::from(is_first)][usize::from(is_last)].code(coder, given.size);

        let width = match given.digits {
            [b'0', ..] => given.digits.len(),
            digits if digits.len() >= self.last_width => self.last_width,
            _ => 0,
        };
        self.last_width = self.width.code(coder, width);
        if self.last_width > MAX_WIDTH {
            return Err(StageError::corrupt("the size of a chunk has too many digits"));
        }
        for (at, digit) in format!("{size:0width$x}", width = self.last_width).bytes().enumerate() {
            let is_capital = given.digits.get(at).is_some_and(u8::is_ascii_uppercase);
            let is_capital = digit.is_ascii_alphabetic() && self.is_capital.code(coder, is_capital);
            bytes.push(if is_capital { digit.to_ascii_uppercase() } else { digit });
        }

        self.code_tail(coder, given.tail)?;
        bytes.extend(&self.tail);
        Ok(SizeLine { bytes, size, is_last })
    }

    fn code_tail(&mut self, coder: &mut impl Coder, given: &[u8]) -> Result<(), StageError> {
        if !self.is_tail_new.code(coder, given != self.tail) {
            return Ok(());
        }
        let len = self.tail_len.code(coder, given.len());
        if len > MAX_TAIL_LEN {
            return Err(StageError::corrupt("the line before a chunk is too long"));
        }
        self.tail.resize(len, b'\n');
        for (at, byte) in self.tail.iter_mut().enumerate() {
            let value = given.get(at).copied().unwrap_or(0);
            *byte = self.tail_byte.code(coder, value.into(), (*byte).into(), 0..=255)? as u8;
        }
        Ok(())
    }
}
