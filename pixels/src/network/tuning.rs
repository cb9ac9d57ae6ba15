//! Fitted weights, stored as their differences from the built-in ones.

use filterchain_core::StageError;

use super::Shape;
use crate::numbers::{List, Reader, Writer};

#[derive(Clone, Debug)]
pub(crate) struct Tuning {
    /// The differences count in steps of 2 to this power, which is at most 7.
    shift: u32,
    steps: Vec<i32>,
}

impl Tuning {
    pub(crate) fn between(built_in: &[i16], fitted: &[i16], shift: u32) -> Self {
        let steps = |(&from, &to)| (i32::from(to) - i32::from(from) + (1 << shift >> 1)) >> shift;
        Self { shift, steps: built_in.iter().zip(fitted).map(steps).collect() }
    }

    pub(crate) fn apply(&self, weights: &mut [i16]) {
        for (weight, steps) in weights.iter_mut().zip(&self.steps) {
            *weight = weight.wrapping_add((steps << self.shift) as i16);
        }
    }

    pub(crate) fn write(&self, shape: Shape, writer: &mut Writer<'_>) {
        writer.put_plain(self.shift, 3);
        let mut steps = self.steps.iter();
        for len in shape.layer_lens() {
            let mut list = List::new();
            for &steps in steps.by_ref().take(len) {
                writer.put_signed(&mut list, steps);
            }
        }
    }

    pub(crate) fn read(shape: Shape, reader: &mut Reader<'_>) -> Result<Self, StageError> {
        let mut tuning = Self { shift: reader.take_plain(3)?, steps: Vec::new() };
        for len in shape.layer_lens() {
            let mut list = List::new();
            for _ in 0..len {
                let steps = i16::try_from(reader.take_signed(&mut list)?)
                    .map_err(|_| StageError::corrupt("a weight of the network is out of range"))?;
                tuning.steps.push(steps.into());
            }
        }
        Ok(tuning)
    }

    /// The bits that it takes to store.
    pub(crate) fn cost(&self, shape: Shape) -> u64 {
        let mut coded = Vec::new();
        let mut writer = Writer::new(&mut coded);
        self.write(shape, &mut writer);
        writer.finish();
        8 * coded.len() as u64
    }
}
