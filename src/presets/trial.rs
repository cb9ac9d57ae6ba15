//! Races chains on a sample of a block.

use std::borrow::Cow;

use filterchain_core::{Chain, Result, SharedDictionary};

/// The sample is this many slices, so that it meets each part of a mixed block.
const SLICES: usize = 4;
const MIN_SAMPLE_LEN: usize = 16 << 10;
const MAX_SAMPLE_LEN: usize = 256 << 10;
/// Between those bounds, the sample is one part in this many of the block.
const SAMPLE_SHARE: usize = 24;
/// A sample cannot tell apart sizes that are this close.
const TIE_PERCENT: usize = 2;

pub(super) struct Trial<'a> {
    sample: Cow<'a, [u8]>,
    dictionary: Option<&'a dyn SharedDictionary>,
}

impl<'a> Trial<'a> {
    pub fn new(block: &'a [u8], dictionary: Option<&'a dyn SharedDictionary>) -> Self {
        let sample_len = (block.len() / SAMPLE_SHARE).clamp(MIN_SAMPLE_LEN, MAX_SAMPLE_LEN);
        if block.len() <= sample_len {
            return Self { sample: block.into(), dictionary };
        }
        let slices = block.chunks(block.len().div_ceil(SLICES)).flat_map(|part| {
            let len = part.len().min(sample_len / SLICES);
            &part[(part.len() - len) / 2..][..len]
        });
        Self { sample: slices.copied().collect(), dictionary }
    }

    /// The first of `chains` that is as good as any on the sample, or nearly, and the size that it gives.
    pub fn best<'c>(&self, chains: &'c [Chain]) -> Result<Option<(&'c Chain, usize)>> {
        let sizes = chains.iter().map(|chain| Ok(chain.encode(&self.sample, self.dictionary)?.bytes.len()));
        let sizes = sizes.collect::<Result<Vec<_>>>()?;
        let least = sizes.iter().copied().min().unwrap_or(0);
        Ok(chains.iter().zip(sizes).find(|&(_, size)| is_within(size, TIE_PERCENT, least)))
    }
}

/// Whether `size` is at most `percent` above `least`.
pub(super) fn is_within(size: usize, percent: usize, least: usize) -> bool {
    100 * size <= (100 + percent) * least
}
