//! Foresees from a sample of a block what a chain would make of all of it.

use filterchain_core::{Chain, Probe, Result, SharedDictionary};

/// The sample is this many slices, so that it meets each part of a mixed block.
const SLICES: usize = 4;
const MIN_SAMPLE_LEN: usize = 8 << 10;
const MAX_SAMPLE_LEN: usize = 128 << 10;
/// Between those bounds, the sample is one part in this many of the block.
const SAMPLE_SHARE: usize = 32;

pub(super) struct Trial<'a> {
    sample: Vec<u8>,
    /// How often the sample must double to be as long as the block.
    doublings: usize,
    dictionary: Option<&'a dyn SharedDictionary>,
}

/// A chain, and the size that it is expected to give for each sample's worth of the block.
#[derive(Clone, Copy)]
pub(super) struct Forecast<'c> {
    pub chain: &'c Chain,
    pub size: usize,
}

impl<'a> Trial<'a> {
    pub fn new(probe: &'a Probe<'_>) -> Self {
        Self::in_slices(probe, SLICES)
    }

    pub fn in_slices(probe: &'a Probe<'_>, count: usize) -> Self {
        let block = probe.bytes();
        let sample_len = (block.len() / SAMPLE_SHARE).clamp(MIN_SAMPLE_LEN, MAX_SAMPLE_LEN);
        let slices = block.chunks(block.len().div_ceil(count).max(1)).map(|part| {
            let len = part.len().min(sample_len / count);
            &part[(part.len() - len) / 2..][..len]
        });
        let doublings = (block.len() / sample_len).max(1).ilog2() as usize;
        Self { sample: slices.collect::<Vec<_>>().concat(), doublings, dictionary: probe.dictionary() }
    }

    pub fn whole(probe: &'a Probe<'_>) -> Self {
        Self { sample: probe.bytes().to_vec(), doublings: 0, dictionary: probe.dictionary() }
    }

    pub fn sample_len(&self) -> usize {
        self.sample.len()
    }

    /// The best of `chains`, if there are any. A sample flatters a chain that starts well and learns slowly, so
    /// its size grows by `drift` thousandths for each doubling up to the block's length.
    pub fn forecast<'c>(&self, chains: &'c [Chain], drift: usize) -> Result<Option<Forecast<'c>>> {
        let forecasts = chains.iter().map(|chain| {
            let size = chain.encode(&self.sample, self.dictionary)?.bytes.len();
            Ok(Forecast { chain, size: size + size * drift * self.doublings / 1000 })
        });
        Ok(forecasts.collect::<Result<Vec<_>>>()?.into_iter().min_by_key(|forecast| forecast.size))
    }
}

/// Whether `size` is at most `percent` of `other`.
pub(super) fn is_at_most(size: usize, percent: usize, other: usize) -> bool {
    100 * size <= percent * other
}
