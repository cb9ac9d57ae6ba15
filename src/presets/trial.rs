//! Races chains on a sample of a block.

use std::borrow::Cow;

use filterchain_core::{Chain, Result, SharedDictionary};

/// The sample is this many slices, so that it meets each part of a mixed block.
const SLICES: usize = 4;
const MIN_SAMPLE_LEN: usize = 16 << 10;
const MAX_SAMPLE_LEN: usize = 256 << 10;
/// Between those bounds, the sample is one part in this many of the block.
const SAMPLE_SHARE: usize = 24;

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

    /// What `chain` makes of the sample, in bytes.
    pub fn size(&self, chain: &Chain) -> Result<usize> {
        Ok(chain.encode(&self.sample, self.dictionary)?.bytes.len())
    }

    /// The best of `chains` and its size. The first wins a tie.
    pub fn best<'c>(&self, chains: &'c [Chain]) -> Result<Option<(&'c Chain, usize)>> {
        let sized: Result<Vec<_>> = chains.iter().map(|chain| Ok((chain, self.size(chain)?))).collect();
        Ok(sized?.into_iter().min_by_key(|&(_, size)| size))
    }
}
