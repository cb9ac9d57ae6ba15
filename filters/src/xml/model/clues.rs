//! What the models tell each other.

/// What the models of pieces, text and numbers tell each other.
#[derive(Default)]
pub struct Clues {
    pub word: Word,
    /// The last byte of the last span, and the two after it.
    pub text_behind: u8,
    pub text_ahead: [u8; 2],
    /// A hash of the lesser guesses that have been right since the last span. A word that ends where its
    /// line does shows up here.
    pub hits: u32,
    /// How many numbers in a row have been of one field.
    pub streak: u32,
}

/// What the last span says about the numbers near it.
#[derive(Default)]
pub struct Word {
    /// One byte for each of its first characters.
    pub letters: Vec<u8>,
    /// Whether it has short, tall and hanging letters, in three bits; the word before is in the next three.
    pub outline: u32,
}

impl Word {
    pub const MAX_LETTERS: usize = 128;
    const SHORT: u32 = 1;
    const TALL: u32 = 2;
    const HANGING: u32 = 4;

    pub fn set(&mut self, bytes: &[u8]) {
        self.letters.clear();
        self.outline = (self.outline & 7) << 3;
        for &byte in bytes.iter().take(Self::MAX_LETTERS) {
            match self.letters.last_mut() {
                Some(letter) if byte & 0xc0 == 0x80 => *letter = letter.wrapping_add(byte) | 0x80,
                _ => self.letters.push(byte),
            }
            self.outline |= match byte {
                b'g' | b'p' | b'q' | b'y' | b',' | b';' => Self::HANGING,
                b'j' | b'Q' | b'(' | b')' => Self::TALL | Self::HANGING,
                b'b'
                | b'd'
                | b'f'
                | b'h'
                | b'i'
                | b'k'
                | b'l'
                | b't'
                | b'A'..=b'Z'
                | b'0'..=b'9'
                | 0x80.. => Self::TALL,
                b'a'..=b'z' => Self::SHORT,
                _ => 0,
            };
        }
        // Short letters matter only where there are no others.
        if self.outline & (Self::TALL | Self::HANGING) != 0 {
            self.outline &= !Self::SHORT;
        }
    }
}

/// A rough kind of byte.
pub fn class(byte: u8) -> u32 {
    match byte {
        b'a'..=b'z' => 0,
        b'A'..=b'Z' => 1,
        b'0'..=b'9' => 2,
        b' ' => 3,
        0..=0x1f => 4,
        b'.' | b'!' | b'?' => 5,
        0x80..=0xbf => 6,
        0xc0.. => 7,
        _ => 8,
    }
}
