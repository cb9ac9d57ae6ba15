//! The 8-bit encodings of European text: their tables, and a guess at which one a text is in.
//!
//! ```
//! use filterchain_dictionaries::charset::Charset;
//!
//! let saved = b"Il \xe9tait d\xe9j\xe0 l\xe0.";
//! let mut text = Vec::new();
//! Charset::guess(saved).unwrap().to_utf8(saved, &mut text);
//! assert_eq!(text, "Il était déjà là.".as_bytes());
//! ```

mod guess;
mod tables;
mod western;

pub(crate) use guess::Evidence;

/// An encoding in which each byte is one character, and the first 128 are ASCII.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Charset {
    /// ISO 8859-1, for western Europe.
    Iso8859_1,
    /// ISO 8859-2, for central Europe.
    Iso8859_2,
    /// ISO 8859-5, for Cyrillic.
    Iso8859_5,
    /// ISO 8859-15, which is ISO 8859-1 with the euro sign and seven more letters.
    Iso8859_15,
    /// Windows-1250, for central Europe.
    Windows1250,
    /// Windows-1251, for Cyrillic.
    Windows1251,
    /// Windows-1252, for western Europe.
    Windows1252,
    /// KOI8-R, for Russian.
    Koi8R,
}

impl Charset {
    /// All of them, in the order that the `charset` format numbers them.
    pub const ALL: [Self; 8] = [
        Self::Iso8859_1,
        Self::Iso8859_2,
        Self::Iso8859_5,
        Self::Iso8859_15,
        Self::Windows1250,
        Self::Windows1251,
        Self::Windows1252,
        Self::Koi8R,
    ];

    /// The name that IANA gives it, in lower case.
    #[must_use]
    pub const fn name(self) -> &'static str {
        self.describe().0
    }

    const fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Iso8859_1 => ("iso-8859-1", tables::ISO_8859_1),
            Self::Iso8859_2 => ("iso-8859-2", tables::ISO_8859_2),
            Self::Iso8859_5 => ("iso-8859-5", tables::ISO_8859_5),
            Self::Iso8859_15 => ("iso-8859-15", tables::ISO_8859_15),
            Self::Windows1250 => ("windows-1250", tables::WINDOWS_1250),
            Self::Windows1251 => ("windows-1251", tables::WINDOWS_1251),
            Self::Windows1252 => ("windows-1252", tables::WINDOWS_1252),
            Self::Koi8R => ("koi8-r", tables::KOI8_R),
        }
    }

    /// Each byte, with its character. No two have the same.
    pub fn characters(self) -> impl Iterator<Item = (u8, char)> {
        (0..=u8::MAX).zip(('\0'..='\x7f').chain(self.describe().1.chars()))
    }

    /// Appends `text` to `output` as UTF-8, which is at most three times as long.
    pub fn to_utf8(self, text: &[u8], output: &mut Vec<u8>) {
        const STEP: usize = 64;
        // A character's UTF-8, with its length in the last byte.
        let mut spellings = [[0; 4]; 256];
        for (byte, character) in self.characters() {
            let spelling = &mut spellings[usize::from(byte)];
            spelling[3] = character.encode_utf8(spelling).len() as u8;
        }
        let mut converted = [0; 3 * STEP + 1];
        for part in text.chunks(STEP) {
            if part.is_ascii() {
                output.extend_from_slice(part);
                continue;
            }
            let mut len = 0;
            for spelling in part.iter().map(|&byte| spellings[usize::from(byte)]) {
                converted[len..len + 4].copy_from_slice(&spelling);
                len += usize::from(spelling[3]);
            }
            output.extend_from_slice(&converted[..len]);
        }
    }

    /// Appends the UTF-8 `text` to `output` in this encoding. `None` if it is not UTF-8, or has a character that
    /// this encoding lacks.
    pub fn from_utf8(self, text: &[u8], output: &mut Vec<u8>) -> Option<()> {
        /// No table has a character from here on.
        const END: usize = 0x2600;
        let mut bytes = [0; END];
        self.characters().for_each(|(byte, character)| bytes[character as usize] = byte);
        for character in str::from_utf8(text).ok()?.chars() {
            output.push(*bytes.get(character as usize).filter(|&&byte| byte != 0 || character == '\0')?);
        }
        Some(())
    }
}
