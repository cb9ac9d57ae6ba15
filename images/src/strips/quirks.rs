//! The layout of quirks, which all schemes share.

use filterchain_core::StageError;
use filterchain_core::wire::{put_varint, take_bytes, take_varint};

use super::bits::BitWriter;

/// A strip that needs more notes than this is not worth the memory that they take.
pub const MOST_NOTES: usize = 1 << 20;

/// What unpacking learnt about the encoder.
#[derive(Debug)]
pub struct Found {
    pub style: u64,
    pub departures: DepartureList,
    /// The bit after the last that packing writes.
    pub end: usize,
}

impl Found {
    /// Keeps to `padding` if it fits, and otherwise changes it.
    pub fn into_quirks(self, stored: &[u8], padding: &mut Padding) -> Vec<u8> {
        let mut tail = stored[self.end / 8..].to_vec();
        if let Some(shared) = tail.first_mut() {
            *shared &= 0xff >> (self.end % 8);
        }
        tail.truncate(tail.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        let len = self.end.div_ceil(8).max(self.end / 8 + tail.len());
        let zeros = (stored.len() - len) as u64;
        if padding.zeros_after(len) != zeros {
            let fitting = (0..3).map(Padding).find(|padding| padding.zeros_after(len) == zeros);
            *padding = fitting.unwrap_or(Padding(zeros + 2));
        }

        let departures = self.departures.bytes;
        let has_padding = padding.0 != 0 || !tail.is_empty();
        let has_departures = has_padding || !departures.is_empty();
        let mut quirks = Vec::new();
        if has_departures || self.style != 0 {
            put_varint(&mut quirks, self.style);
        }
        if has_departures {
            put_varint(&mut quirks, departures.len() as u64);
            quirks.extend(departures);
        }
        if has_padding {
            put_varint(&mut quirks, padding.0);
            quirks.extend(tail);
        }
        quirks
    }
}

/// The rule for the zero bytes that end a strip.
#[derive(Clone, Copy, Debug, Default)]
pub struct Padding(u64);

impl Padding {
    fn zeros_after(self, len: usize) -> u64 {
        match self.0 {
            rule @ 0..3 => (len.next_multiple_of(1 << rule) - len) as u64,
            count => count - 2,
        }
    }
}

/// Departures as they are written, in the order of their places.
#[derive(Debug, Default)]
pub struct DepartureList {
    pub bytes: Vec<u8>,
    last_place: usize,
}

impl DepartureList {
    pub fn push(&mut self, place: usize, value: u64) {
        put_varint(&mut self.bytes, (place - self.last_place) as u64);
        put_varint(&mut self.bytes, value);
        self.last_place = place;
    }
}

/// Departures as they are read.
#[derive(Debug)]
pub struct Departures<'a> {
    rest: &'a [u8],
    last_place: usize,
}

impl<'a> Departures<'a> {
    /// The place of the next departure, or `usize::MAX` if none can be read.
    #[inline]
    pub fn next_place(&self) -> usize {
        if self.rest.is_empty() {
            return usize::MAX;
        }
        let gap = take_varint(&mut { self.rest }).ok().and_then(|gap| usize::try_from(gap).ok());
        gap.map_or(usize::MAX, |gap| self.last_place.saturating_add(gap))
    }

    /// The value of the next departure, if it is at `place`.
    #[inline]
    pub fn take_at(&mut self, place: usize) -> Result<Option<u64>, StageError> {
        if self.next_place() != place {
            return Ok(None);
        }
        self.last_place = place;
        self.take_number()?;
        self.take_number().map(Some)
    }

    /// A further field of the departure that was just taken.
    pub fn take_number(&mut self) -> Result<u64, StageError> {
        take_varint(&mut self.rest)
    }

    /// Like [`take_number`](Self::take_number).
    pub fn take_bytes(&mut self, len: u64) -> Result<&'a [u8], StageError> {
        take_bytes(&mut self.rest, len)
    }

    pub fn finish(self) -> Result<(), StageError> {
        if self.rest.is_empty() { Ok(()) } else { Err(misfit()) }
    }
}

#[cold]
pub fn misfit() -> StageError {
    StageError::corrupt("the quirks of a strip do not fit its pixels")
}

/// Refuses a style with more than its scheme's `bits`.
pub fn check_style(style: u64, bits: u32) -> Result<(), StageError> {
    if style >> bits != 0 {
        return Err(StageError::needs_newer("the style of a packed strip"));
    }
    Ok(())
}

/// What follows the last code.
#[derive(Debug)]
pub struct Tail<'a> {
    bytes: &'a [u8],
    padding: Padding,
}

impl Tail<'_> {
    pub fn write(self, mut writer: BitWriter<'_>) -> Result<(), StageError> {
        let mut bytes = self.bytes;
        let spare_bits = (writer.position().wrapping_neg() % 8) as u32;
        if spare_bits > 0 {
            let shared = bytes.split_off_first().map_or(0, |&byte| u32::from(byte));
            writer.put(shared & ((1 << spare_bits) - 1), spare_bits);
        }
        writer.check(bytes.len() as u64 * 8)?;
        writer.put_bytes(bytes);
        writer.put_zeros(self.padding.zeros_after(writer.position() / 8).saturating_mul(8))?;
        writer.put_bytes(&[]);
        Ok(())
    }
}

#[derive(Debug)]
pub struct Quirks<'a> {
    pub style: u64,
    pub departures: Departures<'a>,
    pub tail: Tail<'a>,
}

impl<'a> Quirks<'a> {
    pub fn read(mut bytes: &'a [u8]) -> Result<Self, StageError> {
        let number = |bytes: &mut &[u8]| if bytes.is_empty() { Ok(0) } else { take_varint(bytes) };
        let style = number(&mut bytes)?;
        let departures_len = number(&mut bytes)?;
        let departures = Departures { rest: take_bytes(&mut bytes, departures_len)?, last_place: 0 };
        let padding = Padding(number(&mut bytes)?);
        Ok(Self { style, departures, tail: Tail { bytes, padding } })
    }
}
