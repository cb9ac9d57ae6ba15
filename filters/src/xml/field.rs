//! A field is a column of numbers: how they are written, and how they are guessed.

pub const MAX_FIELDS: usize = 4096;
pub const MAX_GUESSES: usize = 4;
pub const MAX_TERMS: usize = 3;
/// A situation has one bit a guess: whether its first term is newer than the field's own last value.
pub const SITUATIONS: usize = 1 << MAX_GUESSES;
pub const MAX_DIGITS: u8 = 18;
/// Every number is smaller than this, so that no sum of terms overflows.
pub const NUMBER_LIMIT: i64 = 10i64.pow(MAX_DIGITS as u32);

/// How a field's integers appear in the markup.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Notation {
    /// The fewest digits before the point.
    pub width: u8,
    /// How many of the integer's digits lie after the point.
    pub scale: u8,
    /// The fewest digits after the point.
    pub decimals: u8,
}

impl Notation {
    /// The most bytes that [`Self::print`] adds.
    pub const MAX_LEN: usize = 2 * MAX_DIGITS as usize + 2;

    pub fn print(self, value: i64, output: &mut Vec<u8>) {
        let mut digits = [b'0'; 3 * MAX_DIGITS as usize];
        let (mut start, mut rest) = (2 * usize::from(MAX_DIGITS), value.unsigned_abs());
        let point = start - usize::from(self.scale);
        let mut end = start;
        while rest > 0 {
            start -= 1;
            digits[start] += (rest % 10) as u8;
            rest /= 10;
        }
        while end > point && digits[end - 1] == b'0' {
            end -= 1;
        }
        end = end.max(point + usize::from(self.decimals));
        if value < 0 {
            output.push(b'-');
        }
        output.extend_from_slice(&digits[start.min(point - usize::from(self.width))..point]);
        if end > point {
            output.push(b'.');
            output.extend_from_slice(&digits[point..end]);
        }
    }
}

/// A recent value of some field, added to a guess or taken from it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Term {
    pub field: u16,
    /// The value before the last, rather than the last.
    pub is_older: bool,
    pub is_negative: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Guess {
    pub terms: Vec<Term>,
    /// The search for the size of a residual starts at 2 to this power.
    pub pivot: u8,
    /// Whether the residual grows with the current word, as a width does.
    pub is_sized: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Field {
    pub notation: Notation,
    pub guesses: Vec<Guess>,
    /// The guess that the encoder measures from in each situation. A decoder learns them as they arise.
    pub bases: [u8; SITUATIONS],
}
