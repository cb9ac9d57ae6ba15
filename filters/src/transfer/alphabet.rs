//! The encodings that spell each group of bytes as the digits of one number.

use filterchain_core::{StageError, memory};

/// In ASCII85, this may stand for four zero bytes.
const ZEROS: u8 = b'z';
const NO_DIGIT: u8 = u8::MAX;
const ASCII85: &[u8] =
    b"!\"#$%&'()*+,-./0123456789:;<=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[\\]^_`abcdefghijklmnopqrstu";
const BASE64: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alphabet {
    Ascii85,
    /// With no short form for zeros.
    LongAscii85,
    LowerHex,
    UpperHex,
    Base64,
}

impl Alphabet {
    /// In the order of the format.
    pub const ALL: [Self; 5] =
        [Self::Ascii85, Self::LongAscii85, Self::LowerHex, Self::UpperHex, Self::Base64];

    fn digits(self) -> &'static [u8] {
        match self {
            Self::Ascii85 | Self::LongAscii85 => ASCII85,
            Self::LowerHex => b"0123456789abcdef",
            Self::UpperHex => b"0123456789ABCDEF",
            Self::Base64 => BASE64,
        }
    }

    /// The digits for `bytes`. A group has one digit more than it has bytes, also if it is the last and short.
    pub fn spell(self, bytes: &[u8]) -> Result<Vec<u8>, StageError> {
        match self {
            Self::Ascii85 | Self::LongAscii85 => self.spell_groups::<4, 85>(bytes),
            Self::LowerHex | Self::UpperHex => self.spell_groups::<1, 16>(bytes),
            Self::Base64 => self.spell_groups::<3, 64>(bytes),
        }
    }

    /// The bytes of the longest start of `digits` that [`spell`](Self::spell) would write, and its length.
    pub fn read(self, digits: &[u8]) -> Result<(Vec<u8>, usize), StageError> {
        match self {
            Self::Ascii85 | Self::LongAscii85 => self.read_groups::<4, 85>(digits),
            Self::LowerHex | Self::UpperHex => self.read_groups::<1, 16>(digits),
            Self::Base64 => self.read_groups::<3, 64>(digits),
        }
    }

    fn spell_groups<const LEN: usize, const BASE: u32>(self, bytes: &[u8]) -> Result<Vec<u8>, StageError> {
        let alphabet = self.digits();
        let mut digits = Vec::new();
        memory::reserve(&mut digits, bytes.len() + bytes.len().div_ceil(LEN))?;
        for group in bytes.chunks(LEN) {
            if self == Self::Ascii85 && group == [0; 4] {
                digits.push(ZEROS);
                continue;
            }
            let mut value =
                (0..LEN).fold(0, |value, at| value << 8 | u32::from(*group.get(at).unwrap_or(&0)));
            let mut spelled = [0; 5];
            for digit in spelled[..=LEN].iter_mut().rev() {
                *digit = alphabet[(value % BASE) as usize];
                value /= BASE;
            }
            digits.extend(&spelled[..=group.len()]);
        }
        Ok(digits)
    }

    fn read_groups<const LEN: usize, const BASE: u32>(
        self,
        digits: &[u8],
    ) -> Result<(Vec<u8>, usize), StageError> {
        let mut values = [NO_DIGIT; 256];
        for (value, &digit) in (0..).zip(self.digits()) {
            values[usize::from(digit)] = value;
        }
        // A short group is filled with the greatest digit, which undoes its rounding down.
        let bytes_of = |group: &[u8]| {
            let mut sum = 0;
            for at in 0..=LEN {
                let value = group.get(at).map_or(BASE as u8 - 1, |&digit| values[usize::from(digit)]);
                if value == NO_DIGIT {
                    return None;
                }
                sum = sum * u64::from(BASE) + u64::from(value);
            }
            u32::try_from(sum << (32 - 8 * LEN)).ok().map(u32::to_be_bytes)
        };
        let mut bytes = Vec::new();
        let mut at = 0;
        loop {
            memory::reserve(&mut bytes, LEN)?;
            let (group, len) = match digits[at..].get(..=LEN) {
                _ if self == Self::Ascii85 && digits.get(at) == Some(&ZEROS) => ([0; 4], 1),
                Some(group) => match bytes_of(group) {
                    Some(group) if self != Self::Ascii85 || group != [0; 4] => (group, LEN + 1),
                    _ => return Ok((bytes, at)),
                },
                None => break,
            };
            bytes.extend(&group[..LEN]);
            at += len;
        }
        let rest = &digits[at..];
        if let Some(group) = bytes_of(rest).filter(|_| rest.len() > 1)
            && self.spell(&group[..rest.len() - 1])? == rest
        {
            bytes.extend(&group[..rest.len() - 1]);
            at = digits.len();
        }
        Ok((bytes, at))
    }
}
