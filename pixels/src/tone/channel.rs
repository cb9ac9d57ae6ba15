//! One channel among the interleaved bytes of a picture, and the values that it uses.

use filterchain_core::{Raster, SampleDepth};

/// Where a channel's samples lie.
#[derive(Clone, Copy)]
pub(super) struct Channel {
    first: usize,
    pixel_len: usize,
    is_deep: bool,
}

impl Channel {
    pub(super) fn new(raster: Raster, number: usize) -> Self {
        let is_deep = raster.depth() == SampleDepth::Sixteen;
        let sample_len = 1 + usize::from(is_deep);
        Self { first: number * sample_len, pixel_len: raster.channels() * sample_len, is_deep }
    }

    pub(super) fn most_value(self) -> u16 {
        if self.is_deep { u16::MAX } else { 255 }
    }

    pub(super) fn pixels(self, picture: &[u8]) -> usize {
        picture.len() / self.pixel_len
    }

    #[inline(always)]
    pub(super) fn get(self, picture: &[u8], pixel: usize) -> u16 {
        let at = pixel * self.pixel_len + self.first;
        if self.is_deep { u16::from_le_bytes([picture[at], picture[at + 1]]) } else { picture[at].into() }
    }

    #[inline(always)]
    pub(super) fn set(self, picture: &mut [u8], pixel: usize, value: u16) {
        let at = pixel * self.pixel_len + self.first;
        picture[at] = value as u8;
        if self.is_deep {
            picture[at + 1] = (value >> 8) as u8;
        }
    }

    /// The value of every sample, if they are all the same.
    pub(super) fn only_value(self, picture: &[u8]) -> Option<u16> {
        let value = self.get(picture, 0);
        (0..self.pixels(picture)).all(|pixel| self.get(picture, pixel) == value).then_some(value)
    }

    pub(super) fn equals(self, other: Self, picture: &[u8]) -> bool {
        (0..self.pixels(picture)).all(|pixel| self.get(picture, pixel) == other.get(picture, pixel))
    }

    /// How many samples have each value.
    fn counts(self, picture: &[u8]) -> Vec<u32> {
        // On a flat page, a single count would wait for itself at every sample.
        let copies = if self.is_deep { 1 } else { 4 };
        let values = usize::from(self.most_value()) + 1;
        let mut counts = vec![0; values * copies];
        for pixel in 0..self.pixels(picture) {
            counts[usize::from(self.get(picture, pixel)) * copies + (pixel & (copies - 1))] += 1;
        }
        counts.chunks_exact(copies).map(|copies| copies.iter().sum()).collect()
    }

    /// The values to number as levels, in rising order, and the level of the commonest. Unused values between
    /// them are left out only if that saves more than the list costs.
    pub(super) fn levels(self, picture: &[u8]) -> (Vec<u16>, u16) {
        let counts = self.counts(picture);
        let count = |value: u16| u64::from(counts[usize::from(value)]);
        let mut values: Vec<u16> = (0..=self.most_value()).filter(|&value| count(value) > 0).collect();
        let mut saved_bits = 0;
        let mut spent_bits = 0;
        let mut last_gap = 1;
        for pair in values.windows(2) {
            let gap = pair[1] - pair[0];
            saved_bits += count(pair[0]).min(count(pair[1])) * u64::from(gap.ilog2());
            spent_bits += if gap == last_gap { 0 } else { 8 };
            last_gap = gap;
        }
        if let [least, .., most] = values[..]
            && values.len() > 16
            && saved_bits <= 2 * spent_bits
        {
            values = (least..=most).collect();
        }
        let commonest = (0..values.len()).max_by_key(|&level| count(values[level])).unwrap_or(0);
        (values, commonest as u16)
    }
}
