//! The plain bytes at the start of an encoded block.

use filterchain_core::StageError;
use filterchain_core::wire::{put_varint, take_byte, take_varint};

/// Who codes the layout and the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Both are left as they are, for the next stage.
    Plain,
    /// The byte model codes both.
    Bytes,
    /// The byte model codes the layout, and `wordmix` the text.
    Words,
}

pub struct Header {
    pub mode: Mode,
    pub layout_len: u64,
    /// In [`Mode::Words`], the length of the text as `wordmix` has coded it.
    pub text_len: u64,
}

impl Header {
    pub fn put(&self, output: &mut Vec<u8>) {
        output.push(self.mode as u8);
        put_varint(output, self.layout_len);
        put_varint(output, self.text_len);
    }

    pub fn take(input: &mut &[u8]) -> Result<Self, StageError> {
        let mode = match take_byte(input)? {
            0 => Mode::Plain,
            1 => Mode::Bytes,
            2 => Mode::Words,
            mode => return Err(StageError::needs_newer(format!("xml mode {mode}"))),
        };
        Ok(Self { mode, layout_len: take_varint(input)?, text_len: take_varint(input)? })
    }
}

/// The longest that the layout or the text of a block of `len` bytes may be.
pub fn section_limit(len: usize) -> usize {
    len.saturating_mul(2).saturating_add(256).min(1 << 30)
}
