//! One row of samples, between a part's layout and a file's.

use filterchain_core::{Raster, SampleDepth};

use crate::layout::{Layout, Pass, Place};
use crate::picture::Predictor;

/// Converts the rows of one pass of a segment.
pub struct Converter<'a> {
    layout: &'a Layout,
    depth: SampleDepth,
    width: usize,
    /// Where the first pixel's samples are in a row of the part, counted in samples.
    first: usize,
    /// The distance from there to those of the next.
    stride: usize,
    /// The file's value for each of the part's, if they differ.
    order: Option<[u8; 256]>,
    values: Vec<u16>,
}

/// The ways to convert. The first two are the usual cases, in which the bytes of both layouts match.
enum Way {
    Bytes,
    Bits,
    SampleBySample,
}

impl<'a> Converter<'a> {
    pub fn new(layout: &'a Layout, raster: Raster, place: Place, pass: Pass) -> Self {
        let file_value = |value: usize| layout.order.get(value).copied().unwrap_or(value as u8);
        Self {
            layout,
            depth: raster.depth(),
            width: pass.width,
            first: (place.column * layout.width + pass.left) * raster.channels() + place.plane,
            stride: pass.across * raster.channels(),
            order: (!layout.order.is_empty()).then(|| std::array::from_fn(file_value)),
            values: Vec::new(),
        }
    }

    /// The bits that fill the last byte of a file's row.
    pub fn spare_mask(&self) -> u8 {
        (1 << (self.layout.samples.row_bits(self.width).wrapping_neg() % 8)) - 1
    }

    fn channels(&self) -> usize {
        self.layout.samples.channels.into()
    }

    fn has_difference(&self) -> bool {
        self.layout.predictor == Predictor::Difference
    }

    fn way(&self) -> Way {
        match self.depth {
            _ if self.stride != self.channels() => Way::SampleBySample,
            SampleDepth::Eight if self.layout.samples.bits == 8 => Way::Bytes,
            SampleDepth::One if self.first.is_multiple_of(8) && !self.has_difference() => Way::Bits,
            _ => Way::SampleBySample,
        }
    }

    fn places(&self) -> impl Iterator<Item = usize> + use<> {
        let channels = self.channels();
        (self.first..).step_by(self.stride).take(self.width).flat_map(move |first| first..first + channels)
    }

    /// Fills a file's `row` from a row of the part. Its spare bits are zeros.
    pub fn fill_file_row(&mut self, pixels: &[u8], row: &mut [u8]) {
        match self.way() {
            Way::Bytes => {
                row.copy_from_slice(&pixels[self.first..][..row.len()]);
                if let Some(order) = &self.order {
                    row.iter_mut().for_each(|value| *value = order[usize::from(*value)]);
                }
                if self.has_difference() {
                    let channels = self.channels();
                    for at in (channels..row.len()).rev() {
                        row[at] = row[at].wrapping_sub(row[at - channels]);
                    }
                }
            }
            Way::Bits => {
                let all_bits = |value: u8| (value & 1).wrapping_neg();
                let [for_zeros, for_ones] = self.order.map_or([0, 1], |it| [it[0], it[1]]).map(all_bits);
                for (byte, &bits) in row.iter_mut().zip(&pixels[self.first / 8..]) {
                    *byte = bits & for_ones | !bits & for_zeros;
                }
                row[row.len() - 1] &= !self.spare_mask();
            }
            Way::SampleBySample => {
                self.gather(pixels);
                if self.has_difference() {
                    let channels = self.channels();
                    for at in (channels..self.values.len()).rev() {
                        self.values[at] = self.values[at].wrapping_sub(self.values[at - channels]);
                    }
                }
                self.pack(row);
            }
        }
    }

    /// Reverses [`fill_file_row`](Self::fill_file_row), for a layout with no order, into pixels that are still zero.
    pub fn fill_part_row(&mut self, row: &[u8], pixels: &mut [u8]) {
        let channels = self.channels();
        match self.way() {
            Way::Bytes => {
                let pixels = &mut pixels[self.first..][..row.len()];
                pixels.copy_from_slice(row);
                if self.has_difference() {
                    for at in channels..pixels.len() {
                        pixels[at] = pixels[at].wrapping_add(pixels[at - channels]);
                    }
                }
            }
            Way::Bits => {
                let pixels = &mut pixels[self.first / 8..][..row.len()];
                let last = row.len() - 1;
                pixels[..last].copy_from_slice(&row[..last]);
                pixels[last] |= row[last] & !self.spare_mask();
            }
            Way::SampleBySample => {
                self.unpack(row);
                if self.has_difference() {
                    for at in channels..self.values.len() {
                        self.values[at] =
                            self.values[at].wrapping_add(self.values[at - channels]) & self.mask();
                    }
                }
                self.scatter(pixels);
            }
        }
    }

    fn mask(&self) -> u16 {
        u16::MAX >> (16 - self.layout.samples.bits)
    }

    fn gather(&mut self, pixels: &[u8]) {
        let places = self.places();
        self.values.clear();
        let values = &mut self.values;
        match self.depth {
            SampleDepth::One => {
                places.for_each(|at| values.push((pixels[at / 8] >> (7 - at % 8) & 1).into()))
            }
            SampleDepth::Eight => places.for_each(|at| values.push(pixels[at].into())),
            SampleDepth::Sixteen => {
                places.for_each(|at| values.push(u16::from_le_bytes([pixels[2 * at], pixels[2 * at + 1]])));
            }
        }
        if let Some(order) = &self.order {
            values.iter_mut().for_each(|value| *value = order[usize::from(*value as u8)].into());
        }
    }

    fn scatter(&self, pixels: &mut [u8]) {
        let samples = self.places().enumerate().map(|(number, at)| (at, self.values[number]));
        match self.depth {
            SampleDepth::One => {
                samples.for_each(|(at, value)| pixels[at / 8] |= (value as u8) << (7 - at % 8))
            }
            SampleDepth::Eight => samples.for_each(|(at, value)| pixels[at] = value as u8),
            SampleDepth::Sixteen => {
                samples.for_each(|(at, value)| pixels[2 * at..][..2].copy_from_slice(&value.to_le_bytes()));
            }
        }
    }

    fn pack(&self, row: &mut [u8]) {
        let bits = u32::from(self.layout.samples.bits);
        if bits == 16 {
            for (pair, value) in row.as_chunks_mut().0.iter_mut().zip(&self.values) {
                *pair = if self.layout.is_little_endian { value.to_le_bytes() } else { value.to_be_bytes() };
            }
            return;
        }
        let mut pending = 0_u32;
        let mut pending_bits = 0;
        let mut at = 0;
        for &value in &self.values {
            pending = pending << bits | u32::from(value & self.mask());
            pending_bits += bits;
            while pending_bits >= 8 {
                pending_bits -= 8;
                row[at] = (pending >> pending_bits) as u8;
                at += 1;
            }
        }
        if pending_bits > 0 {
            row[at] = (pending << (8 - pending_bits)) as u8;
        }
    }

    fn unpack(&mut self, row: &[u8]) {
        let bits = u32::from(self.layout.samples.bits);
        self.values.clear();
        if bits == 16 {
            let is_little = self.layout.is_little_endian;
            let value = |&pair| if is_little { u16::from_le_bytes(pair) } else { u16::from_be_bytes(pair) };
            return self.values.extend(row.as_chunks().0.iter().map(value));
        }
        let mask = self.mask();
        let mut pending = 0_u32;
        let mut pending_bits = 0;
        for &byte in row {
            pending = pending << 8 | u32::from(byte);
            pending_bits += 8;
            while pending_bits >= bits {
                pending_bits -= bits;
                self.values.push((pending >> pending_bits) as u16 & mask);
            }
        }
        self.values.truncate(self.width * self.channels());
    }
}
