//! What a decoder is told about a modelled plane ahead of its samples.

use filterchain_core::{StageError, memory};

use super::built_in::Variant;
use super::layout::Layout;
use super::linear::{WEIGHT_STEP, term_count};
use super::recall;
use crate::mixture::Alphabet;
use crate::network::{Network, Tuning};
use crate::numbers::{List, Reader, Writer};

pub(super) struct Description {
    /// How many earlier planes it is predicted from. This is not stored.
    pub(super) references: usize,
    /// The value of each level, rising. There are at least two.
    pub(super) values: Vec<u16>,
    /// The level that surrounds the plane.
    pub(super) common: u16,
    /// The tiles that are coded, in order. In the others each sample repeats the one to its left.
    pub(super) tiles: Vec<usize>,
    pub(super) linear: Vec<i16>,
    pub(super) grid: [u8; 2],
    pub(super) is_large: bool,
    /// The size of the largest table, if the plane has recall.
    pub(super) recall_bits: Option<u32>,
    pub(super) tuning: Option<Tuning>,
}

impl Description {
    pub(super) fn alphabet(&self) -> Alphabet {
        Alphabet { top: (self.values.len() - 1) as u16 }
    }

    pub(super) fn variant(&self) -> Variant {
        Variant {
            is_large: self.is_large,
            has_recall: self.recall_bits.is_some(),
            references: self.references,
        }
    }

    pub(super) fn network(&self) -> Network {
        let mut weights = self.variant().weights();
        if let Some(tuning) = &self.tuning {
            tuning.apply(&mut weights);
        }
        Network::new(self.variant().shape(), &weights)
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut writer = Writer::new(&mut bytes);
        write_values(&self.values, &mut writer);
        writer.put_plain(self.common.into(), self.alphabet().bits() as usize);
        write_tiles(&self.tiles, &mut writer);
        let mut list = List::new();
        for weight in &self.linear {
            writer.put_signed(&mut list, (weight / WEIGHT_STEP).into());
        }
        for phase in self.grid {
            writer.put_plain(phase.into(), 3);
        }
        writer.put_plain(self.is_large.into(), 1);
        writer.put_plain(self.recall_bits.is_some().into(), 1);
        if let Some(bits) = self.recall_bits {
            writer.put_plain(bits - recall::LEAST_BITS, 3);
        }
        writer.put_plain(self.tuning.is_some().into(), 1);
        if let Some(tuning) = &self.tuning {
            tuning.write(self.variant().shape(), &mut writer);
        }
        writer.finish();
        bytes
    }

    pub(super) fn read(
        bytes: &[u8],
        layout: &Layout,
        most_value: u16,
        references: usize,
    ) -> Result<Self, StageError> {
        let mut reader = Reader::new(bytes);
        let values = read_values(most_value, &mut reader)?;
        let common = reader.take_plain((values.len() - 1).ilog2() as usize + 1)?;
        if common as usize >= values.len() {
            return Err(StageError::corrupt("a plane's commonest level does not exist"));
        }
        let tiles = read_tiles(layout, &mut reader)?;
        let mut list = List::new();
        let mut linear = Vec::new();
        for _ in 0..term_count(references) {
            let weight = i16::try_from(reader.take_signed(&mut list)? * i64::from(WEIGHT_STEP));
            linear.push(weight.map_err(|_| StageError::corrupt("a linear weight is out of range"))?);
        }
        let grid = [reader.take_plain(3)? as u8, reader.take_plain(3)? as u8];
        let is_large = reader.take_plain(1)? == 1;
        let has_recall = reader.take_plain(1)? == 1;
        let recall_bits = if has_recall { Some(recall::LEAST_BITS + reader.take_plain(3)?) } else { None };
        let shape = Variant { is_large, has_recall, references }.shape();
        let is_tuned = reader.take_plain(1)? == 1;
        let tuning = if is_tuned { Some(Tuning::read(shape, &mut reader)?) } else { None };
        reader.finish()?;
        Ok(Self {
            references,
            values,
            common: common as u16,
            tiles,
            linear,
            grid,
            is_large,
            recall_bits,
            tuning,
        })
    }
}

/// The first value, then runs of equal gaps.
fn write_values(values: &[u16], writer: &mut Writer<'_>) {
    let gaps: Vec<u16> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let runs = gaps.chunk_by(|a, b| a == b);
    let [mut heads, mut changes, mut lens] = [List::new(), List::new(), List::new()];
    writer.put(&mut heads, values[0].into());
    writer.put(&mut heads, runs.clone().count() as u32 - 1);
    let mut gap = 0;
    for run in runs {
        writer.put_signed(&mut changes, i32::from(run[0]) - gap);
        writer.put(&mut lens, run.len() as u32 - 1);
        gap = run[0].into();
    }
}

fn read_values(most_value: u16, reader: &mut Reader<'_>) -> Result<Vec<u16>, StageError> {
    let [mut heads, mut changes, mut lens] = [List::new(), List::new(), List::new()];
    let mut value = i64::from(reader.take(&mut heads)?);
    let mut values = vec![value as u16];
    let mut gap = 0;
    for _ in 0..=reader.take(&mut heads)? {
        gap += reader.take_signed(&mut changes)?;
        for _ in 0..=reader.take(&mut lens)? {
            value += gap;
            if gap < 1 || value > most_value.into() {
                return Err(StageError::corrupt("a plane's levels are out of order or out of range"));
            }
            values.push(value as u16);
        }
    }
    Ok(values)
}

/// Runs of coded tiles, each after some that are skipped.
fn write_tiles(tiles: &[usize], writer: &mut Writer<'_>) {
    let runs = tiles.chunk_by(|a, b| a + 1 == *b);
    let [mut skipped, mut coded] = [List::new(), List::new()];
    writer.put(&mut List::new(), runs.clone().count() as u32);
    let mut end = 0;
    for run in runs {
        writer.put(&mut skipped, (run[0] - end) as u32);
        writer.put(&mut coded, run.len() as u32 - 1);
        end = run[0] + run.len();
    }
}

fn read_tiles(layout: &Layout, reader: &mut Reader<'_>) -> Result<Vec<usize>, StageError> {
    let [mut skipped, mut coded] = [List::new(), List::new()];
    let mut tiles = Vec::new();
    let mut end = 0;
    for _ in 0..reader.take(&mut List::new())? {
        let start = end + u64::from(reader.take(&mut skipped)?);
        end = start + u64::from(reader.take(&mut coded)?) + 1;
        if end > layout.tiles() as u64 {
            return Err(StageError::corrupt("a tile lies outside its plane"));
        }
        memory::reserve(&mut tiles, (end - start) as usize)?;
        tiles.extend(start as usize..end as usize);
    }
    Ok(tiles)
}
