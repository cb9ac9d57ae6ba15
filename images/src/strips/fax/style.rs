//! What a fax encoder puts before each row, and after the last.

use filterchain_core::StageError;

use crate::strips::FaxCoding;
use crate::strips::bits::BitReader;
use crate::strips::quirks::check_style;

/// An end-of-line code (EOL) is this many zeros, and a 1.
pub const EOL_ZEROS: usize = 11;
const MOST_FINAL_EOLS: u8 = 15;

/// A rule for zeros that reach a byte's boundary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fill {
    #[default]
    None,
    ToByte,
    EolEndsByte,
    TagEndsByte,
}

impl Fill {
    pub const ALL: [Self; 4] = [Self::None, Self::ToByte, Self::EolEndsByte, Self::TagEndsByte];

    pub fn zeros_at(self, position: usize) -> u32 {
        let ahead = match self {
            Self::None => return 0,
            Self::ToByte => 0,
            Self::EolEndsByte => 12,
            Self::TagEndsByte => 13,
        };
        ((position + ahead).wrapping_neg() % 8) as u32
    }
}

/// A few bits, and how many they are.
#[derive(Clone, Copy, Debug)]
pub struct Prefix {
    pub bits: u32,
    pub width: u32,
}

impl Prefix {
    fn new(zeros: u32, has_eol: bool, tag: Option<bool>) -> Self {
        let tag_width = u32::from(tag.is_some());
        let bits = u32::from(has_eol) << tag_width | u32::from(tag == Some(true));
        Self { bits, width: zeros + 12 * u32::from(has_eol) + tag_width }
    }

    pub fn is_next(self, reader: BitReader<'_>) -> bool {
        self.width == 0 || (reader.has(self.width) && reader.peek(self.width) == self.bits)
    }
}

/// What comes before each row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Framing {
    pub has_eol: bool,
    pub fill: Fill,
    /// In mixed coding, no bit says how a row is coded. Ghostscript leaves it out with the EOL.
    pub lacks_tags: bool,
    /// In mixed coding, a row stands alone when this many have passed since the last that did; never if 0.
    pub period: u64,
}

impl Framing {
    /// Whether a row is coded without the one above. `last_alone` is the last row that was.
    pub fn stands_alone(self, coding: FaxCoding, row: usize, last_alone: usize) -> bool {
        match coding {
            FaxCoding::Rle | FaxCoding::Group3 => true,
            FaxCoding::Group3TwoD => row == 0 || (row - last_alone) as u64 == self.period,
            FaxCoding::Group4 => false,
        }
    }

    pub fn prefix(self, coding: FaxCoding, position: usize, stands_alone: bool) -> Prefix {
        let tag = (coding == FaxCoding::Group3TwoD && !self.lacks_tags).then_some(stands_alone);
        Prefix::new(self.fill.zeros_at(position), self.has_eol, tag)
    }
}

/// The EOLs after the last row, such as T.4's RTC and T.6's EOFB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ending {
    pub eols: u8,
    fill: Fill,
    /// Otherwise only the first is filled.
    fills_each: bool,
}

impl Ending {
    pub fn eol(self, coding: FaxCoding, index: u8, position: usize) -> Prefix {
        let fill = if index == 0 || self.fills_each { self.fill } else { Fill::None };
        Prefix::new(fill.zeros_at(position), true, (coding == FaxCoding::Group3TwoD).then_some(true))
    }

    /// The ending that covers the most EOLs, this one if it can, and the bit at which it ends.
    pub fn fitted(self, coding: FaxCoding, reader: BitReader<'_>) -> (Self, usize) {
        let mut best = self.counted(coding, reader);
        if best.1.zeros_ahead().is_some() {
            for fill in Fill::ALL {
                for fills_each in [false, true] {
                    let other = Self { eols: 0, fill, fills_each }.counted(coding, reader);
                    if other.0.eols > best.0.eols {
                        best = other;
                    }
                }
            }
        }
        (best.0, best.1.position)
    }

    fn counted(mut self, coding: FaxCoding, mut reader: BitReader<'_>) -> (Self, BitReader<'_>) {
        self.eols = 0;
        loop {
            let eol = self.eol(coding, self.eols, reader.position);
            if self.eols == MOST_FINAL_EOLS || !eol.is_next(reader) {
                return (self, reader);
            }
            reader.skip(eol.width);
            self.eols += 1;
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub framing: Framing,
    pub ending: Ending,
}

impl Style {
    pub fn read(number: u64) -> Result<Self, StageError> {
        check_style(number, 43)?;
        let fill = |shift: u32| Fill::ALL[(number >> shift & 3) as usize];
        Ok(Self {
            framing: Framing {
                has_eol: number & 16 != 0,
                fill: fill(5),
                lacks_tags: number & 1024 != 0,
                period: number >> 11,
            },
            ending: Ending { eols: (number & 15) as u8, fill: fill(7), fills_each: number & 512 != 0 },
        })
    }

    pub fn number(self) -> u64 {
        u64::from(self.ending.eols)
            | u64::from(self.framing.has_eol) << 4
            | (self.framing.fill as u64) << 5
            | (self.ending.fill as u64) << 7
            | u64::from(self.ending.fills_each) << 9
            | u64::from(self.framing.lacks_tags) << 10
            | self.framing.period << 11
    }
}
