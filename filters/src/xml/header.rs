//! The plain bytes at the start of an encoded block.

use filterchain_core::StageError;
use filterchain_core::wire::{put_varint, take_byte, take_varint};

use super::schemas::Schemas;

/// The second edition of the format has this bit set in its mode byte.
const SECOND_EDITION: u8 = 4;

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

/// The first edition is still read, and no longer written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edition {
    First,
    Second,
}

/// How the models of the second edition start.
#[derive(Clone, Copy, Default)]
pub struct Setup {
    /// The mixer's tables have 2 to this power counters each.
    pub counter_bits: u8,
    /// The model of strings has 2 to this power slots.
    pub slot_bits: u8,
    pub schemas: Schemas,
}

impl Setup {
    pub const MIN_BITS: u8 = 10;
    pub const MAX_BITS: u8 = 19;
}

pub struct Header {
    pub edition: Edition,
    pub mode: Mode,
    pub setup: Setup,
    /// 0 in the second edition, unless the layout is stored.
    pub layout_len: u64,
    /// In [`Mode::Words`], the length of the text as `wordmix` has coded it.
    pub text_len: u64,
}

impl Header {
    /// Writes a header of the second edition.
    pub fn put(&self, output: &mut Vec<u8>) {
        let [counters, slots] =
            [self.setup.counter_bits, self.setup.slot_bits].map(|it| it - Setup::MIN_BITS);
        output.extend([SECOND_EDITION | self.mode as u8, counters << 4 | slots]);
        put_varint(
            output,
            if self.mode == Mode::Plain { self.layout_len } else { self.setup.schemas.bits() },
        );
        put_varint(output, self.text_len);
    }

    pub fn take(input: &mut &[u8]) -> Result<Self, StageError> {
        let byte = take_byte(input)?;
        let mode = match byte & !SECOND_EDITION {
            0 => Mode::Plain,
            1 => Mode::Bytes,
            2 => Mode::Words,
            _ => return Err(StageError::needs_newer(format!("xml mode {byte}"))),
        };
        let edition = if byte & SECOND_EDITION == 0 { Edition::First } else { Edition::Second };
        let (mut setup, mut layout_len) = (Setup::default(), 0);
        if edition == Edition::Second {
            let sizes = take_byte(input)?;
            [setup.counter_bits, setup.slot_bits] = [sizes >> 4, sizes & 15].map(|it| it + Setup::MIN_BITS);
            if setup.counter_bits.max(setup.slot_bits) > Setup::MAX_BITS {
                return Err(StageError::corrupt("a table is too large"));
            }
        }
        if edition == Edition::First || mode == Mode::Plain {
            layout_len = take_varint(input)?;
        } else {
            setup.schemas = Schemas::from_bits(take_varint(input)?)
                .ok_or_else(|| StageError::needs_newer("a schema that xml does not know"))?;
        }
        Ok(Self { edition, mode, setup, layout_len, text_len: take_varint(input)? })
    }
}

/// The longest that the layout or the text of a block of `len` bytes may be.
pub fn section_limit(len: usize) -> usize {
    len.saturating_mul(2).saturating_add(256).min(1 << 30)
}
