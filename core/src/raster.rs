//! The one layout in which pixels pass from a splitter to a coder.

use std::fmt;

/// The bits of one sample, and how it is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum SampleDepth {
    /// Eight samples to a byte, the first in the top bit. A row is filled up to a whole byte with zeros.
    One,
    /// A byte. Samples of 2 to 7 bits are widened to this, and keep their values.
    Eight,
    /// Two bytes, the low one first. Samples of 9 to 15 bits are widened to this, and keep their values.
    Sixteen,
}

impl SampleDepth {
    /// 1, 8 or 16.
    #[must_use]
    pub fn bits(self) -> u8 {
        match self {
            Self::One => 1,
            Self::Eight => 8,
            Self::Sixteen => 16,
        }
    }

    /// Reverses [`bits`](Self::bits).
    #[must_use]
    pub fn of_bits(bits: u8) -> Option<Self> {
        [Self::One, Self::Eight, Self::Sixteen].into_iter().find(|depth| depth.bits() == bits)
    }
}

/// Whole rows of pixels from the top down, with the samples of each pixel side by side. The number of rows follows
/// from the number of bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Raster {
    width: u32,
    channels: u8,
    depth: SampleDepth,
}

impl Raster {
    /// The most pixels in a row.
    pub const MAX_WIDTH: u32 = 1 << 20;
    /// The most samples in a pixel.
    pub const MAX_CHANNELS: u8 = 8;

    /// `None` if the width or the channels are 0 or too many. Samples of one bit have one channel.
    #[must_use]
    pub fn new(width: u32, channels: u8, depth: SampleDepth) -> Option<Self> {
        let most_channels = if depth == SampleDepth::One { 1 } else { Self::MAX_CHANNELS };
        let is_valid = (1..=Self::MAX_WIDTH).contains(&width) && (1..=most_channels).contains(&channels);
        is_valid.then_some(Self { width, channels, depth })
    }

    /// The pixels in a row.
    #[must_use]
    pub fn width(self) -> usize {
        self.width as usize
    }

    /// The samples in a pixel.
    #[must_use]
    pub fn channels(self) -> usize {
        self.channels.into()
    }

    /// The size of a sample.
    #[must_use]
    pub fn depth(self) -> SampleDepth {
        self.depth
    }

    /// The bytes in a row.
    #[must_use]
    pub fn row_len(self) -> usize {
        (self.width() * self.channels() * usize::from(self.depth.bits())).div_ceil(8)
    }
}

impl fmt::Display for Raster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} wide, {} x {} bits", self.width, self.channels, self.depth.bits())
    }
}
