//! Sixteen rANS coders that share one stream of words. Each codes one lane, so a decoder knows all sixteen
//! points before it looks for any symbol. The encoder takes its steps last to first.

use filterchain_core::{StageError, memory, wire};

use crate::lanes::LANES;

/// A state is at least this, and less than 2 to the 32 times it.
const LEAST_STATE: u64 = 1 << 31;

/// Each lane's symbol, as a part of 2 to the `bits`. No size is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Parts {
    pub(crate) starts: [u32; LANES],
    pub(crate) sizes: [u32; LANES],
    pub(crate) bits: u32,
}

pub(crate) struct Encoder {
    states: [u64; LANES],
    words: Vec<u32>,
}

impl Encoder {
    pub(crate) fn new() -> Self {
        Self { states: [LEAST_STATE; LANES], words: Vec::new() }
    }

    /// Codes the lanes in which `mask` is not zero.
    #[inline(always)]
    pub(crate) fn put(&mut self, parts: &Parts, mask: &[i16; LANES]) -> Result<(), StageError> {
        let mut words = [0; LANES];
        let mut count = 0;
        for lane in (0..LANES).rev() {
            if mask[lane] != 0 {
                let size = u64::from(parts.sizes[lane]);
                let is_full = self.states[lane] >= size << (63 - parts.bits);
                words[count % LANES] = self.states[lane] as u32;
                count += usize::from(is_full);
                let state = self.states[lane] >> (32 * u32::from(is_full));
                self.states[lane] =
                    ((state / size) << parts.bits) + state % size + u64::from(parts.starts[lane]);
            }
        }
        memory::reserve(&mut self.words, LANES)?;
        let len = self.words.len() + count;
        self.words.extend_from_slice(&words);
        self.words.truncate(len);
        Ok(())
    }

    pub(crate) fn finish(self, output: &mut Vec<u8>) -> Result<(), StageError> {
        memory::reserve(output, 4 * self.words.len() + 10 * (LANES + 1))?;
        for state in self.states {
            wire::put_varint(output, state - LEAST_STATE);
        }
        wire::put_varint(output, self.words.len() as u64);
        output.extend(self.words.iter().rev().flat_map(|word| word.to_le_bytes()));
        Ok(())
    }
}

pub(crate) struct Decoder<'a> {
    states: [u64; LANES],
    words: &'a [[u8; 4]],
    /// Counts words past the end too.
    taken: usize,
}

impl<'a> Decoder<'a> {
    /// Takes a whole stream from the front of `input`.
    pub(crate) fn new(input: &mut &'a [u8]) -> Result<Self, StageError> {
        let mut states = [0; LANES];
        for state in &mut states {
            *state = wire::take_varint(input)?.saturating_add(LEAST_STATE);
            if *state >= LEAST_STATE << 32 {
                return Err(StageError::corrupt("a state of the entropy coder is too large"));
            }
        }
        let len = wire::take_varint(input)?.saturating_mul(4);
        Ok(Self { states, words: wire::take_bytes(input, len)?.as_chunks().0, taken: 0 })
    }

    /// For each lane, a point in the part of its next symbol.
    #[inline(always)]
    pub(crate) fn points(&self, bits: u32) -> [u32; LANES] {
        let mut points = [0; LANES];
        for (point, state) in points.iter_mut().zip(self.states) {
            *point = state as u32 & ((1 << bits) - 1);
        }
        points
    }

    /// Moves past `parts`, which hold the points, in the lanes where `mask` is not zero.
    #[inline(always)]
    pub(crate) fn take(&mut self, parts: &Parts, mask: &[i16; LANES]) -> Result<(), StageError> {
        let mut taken = self.taken;
        for (lane, state) in self.states.iter_mut().enumerate() {
            if mask[lane] != 0 {
                let offset = (*state & ((1 << parts.bits) - 1)) - u64::from(parts.starts[lane]);
                let rest = (*state >> parts.bits) * u64::from(parts.sizes[lane]) + offset;
                let word = self.words.get(taken).map_or(0, |word| u32::from_le_bytes(*word));
                let is_low = rest < LEAST_STATE;
                *state = std::hint::select_unpredictable(is_low, rest << 32 | u64::from(word), rest);
                taken += usize::from(is_low);
            }
        }
        self.taken = taken;
        if taken > self.words.len() {
            return Err(StageError::corrupt("the coded samples end early"));
        }
        Ok(())
    }

    pub(crate) fn finish(self) -> Result<(), StageError> {
        if self.taken != self.words.len() || self.states != [LEAST_STATE; LANES] {
            return Err(StageError::corrupt("the coded samples do not end where they should"));
        }
        Ok(())
    }
}

/// Adds up what parts would cost, without coding them.
pub(crate) struct Meter {
    /// The chance of what each lane has had, times 2 to the power of its share of `whole_bits`.
    chances: [f64; LANES],
    whole_bits: u64,
}

impl Meter {
    pub(crate) fn new() -> Self {
        Self { chances: [1.0; LANES], whole_bits: 0 }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, parts: &Parts, mask: &[i16; LANES]) {
        const MANTISSA: u64 = (1 << 52) - 1;
        for (lane, chance) in self.chances.iter_mut().enumerate() {
            if mask[lane] != 0 {
                let product = (*chance * f64::from(parts.sizes[lane])).to_bits();
                self.whole_bits += u64::from(parts.bits) + 1023 - (product >> 52);
                *chance = f64::from_bits(product & MANTISSA | 1023 << 52);
            }
        }
    }

    /// At most one bit a lane too many.
    pub(crate) fn bits(&self) -> u64 {
        self.whole_bits
    }
}

#[cfg(test)]
mod tests {
    use filterchain_core::testing::Rng;

    use super::*;

    #[test]
    fn parts_come_back_and_cost_what_the_meter_says() {
        let mut rng = Rng(1);
        let steps: Vec<(Parts, [i16; LANES])> = (0..3000)
            .map(|_| {
                let bits = rng.pick(&[16, 24]);
                let sizes = [0; LANES].map(|_| 1 + (rng.below((1 << bits) - 1) >> rng.below(bits)) as u32);
                let starts = sizes.map(|size| rng.below((1 << bits) - size as usize + 1) as u32);
                (Parts { starts, sizes, bits: bits as u32 }, [0; LANES].map(|_| rng.pick(&[0, -1, -1])))
            })
            .collect();
        let mut encoder = Encoder::new();
        let mut meter = Meter::new();
        for (parts, mask) in steps.iter().rev() {
            encoder.put(parts, mask).unwrap();
            meter.add(parts, mask);
        }
        let mut coded = Vec::new();
        encoder.finish(&mut coded).unwrap();
        assert!((60..110).contains(&(coded.len() as u64 - meter.bits() / 8)));

        let mut decoder = Decoder::new(&mut &coded[..]).unwrap();
        for (parts, mask) in &steps {
            let points = decoder.points(parts.bits);
            for lane in (0..LANES).filter(|&lane| mask[lane] != 0) {
                assert!(points[lane].wrapping_sub(parts.starts[lane]) < parts.sizes[lane]);
            }
            decoder.take(parts, mask).unwrap();
        }
        decoder.finish().unwrap();
    }
}
