//! The binary arithmetic coder. One trait serves both directions, so that each model is written once.

/// Codes one bit that is set with probability `chance / 65536`.
pub trait Coder {
    /// An encoder writes `bit` and returns it. A decoder ignores `bit` and returns the one that it reads.
    fn code(&mut self, bit: bool, chance: u32) -> bool;
}

#[derive(Debug)]
struct Interval {
    low: u32,
    high: u32,
}

impl Interval {
    const WHOLE: Self = Self { low: 0, high: u32::MAX };

    #[inline]
    fn middle(&self, chance: u32) -> u32 {
        self.low + ((u64::from(self.high - self.low) * u64::from(chance)) >> 16) as u32
    }

    #[inline]
    fn narrow(&mut self, middle: u32, bit: bool) {
        (self.low, self.high) = if bit { (self.low, middle) } else { (middle + 1, self.high) };
    }

    /// Drops the top byte once both ends agree on it.
    #[inline]
    fn shift(&mut self) -> Option<u8> {
        let top = self.low >> 24;
        (top == self.high >> 24).then(|| {
            (self.low, self.high) = (self.low << 8, self.high << 8 | 0xff);
            top as u8
        })
    }
}

/// Writes bits.
#[derive(Debug)]
pub struct Encoder {
    interval: Interval,
    bytes: Vec<u8>,
}

impl Encoder {
    /// Starts with no bytes.
    #[allow(clippy::new_without_default)]
    pub fn new() -> Self {
        Self { interval: Interval::WHOLE, bytes: Vec::new() }
    }

    /// All that was written.
    pub fn finish(mut self) -> Vec<u8> {
        // The decoder pads with zeros, so one byte names a point inside the interval.
        self.bytes.push((self.interval.low >> 24) as u8 + 1);
        self.bytes
    }
}

impl Coder for Encoder {
    #[inline]
    fn code(&mut self, bit: bool, chance: u32) -> bool {
        self.interval.narrow(self.interval.middle(chance), bit);
        while let Some(byte) = self.interval.shift() {
            self.bytes.push(byte);
        }
        bit
    }
}

/// Reads bits.
#[derive(Debug)]
pub struct Decoder<'a> {
    interval: Interval,
    point: u32,
    bytes: &'a [u8],
    taken: usize,
}

impl<'a> Decoder<'a> {
    /// How many zeros past its input a decoder has read when it is done.
    const PADDING: usize = 3;

    /// Starts at the first of `bytes`.
    pub fn new(bytes: &'a [u8]) -> Self {
        let mut decoder = Self { interval: Interval::WHOLE, point: 0, bytes, taken: 0 };
        (0..4).for_each(|_| decoder.take());
        decoder
    }

    /// Whether it has read more than was written.
    pub fn is_past_end(&self) -> bool {
        self.taken > self.bytes.len() + Self::PADDING
    }

    /// Whether it has read just what was written.
    pub fn is_at_end(&self) -> bool {
        self.taken == self.bytes.len() + Self::PADDING
    }

    #[inline]
    fn take(&mut self) {
        self.point = self.point << 8 | u32::from(self.bytes.get(self.taken).copied().unwrap_or(0));
        self.taken += 1;
    }
}

impl Coder for Decoder<'_> {
    #[inline]
    fn code(&mut self, _: bool, chance: u32) -> bool {
        let middle = self.interval.middle(chance);
        let bit = self.point <= middle;
        self.interval.narrow(middle, bit);
        while self.interval.shift().is_some() {
            self.take();
        }
        bit
    }
}
