//! `ray`: Cannane and Williams's multi-pass replacement of frequent pairs.

use filterchain_core::{
    DecodeContext, EncodeContext, Family, IntOption, Outcome, Stage, StageError, StageSpec, memory,
};

use super::census::{Census, NONE};
use super::rules::{Grammar, Method};
use super::{PASSES, decode_block, encode_block};

const THRESHOLD: IntOption =
    IntOption::new("f", 2, 1 << 30, "how often a pair must occur to get a rule").or(2);

const SPEC: StageSpec =
    StageSpec::new("ray", 1, Family::Lz, "RAY: a grammar of frequent pairs, for DNA or text")
        .with_options(&[THRESHOLD.spec(), PASSES.spec()]);

/// The RAY grammar compressor.
#[derive(Clone, Copy, Debug, Default)]
pub struct Ray;

impl Stage for Ray {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let (threshold, passes) =
            (THRESHOLD.get(context.options) as u32, PASSES.get(context.options) as usize);
        encode_block(input, output, |text| Grammar::build(text, &Pairs, threshold, passes))
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        *output = decode_block(input, context)?;
        Ok(())
    }
}

pub(super) struct Pairs;

impl Method for Pairs {
    fn longest(&self) -> usize {
        2
    }

    #[inline]
    fn span(&self, symbols: &[u32]) -> usize {
        if symbols.len() >= 2 { 2 } else { 0 }
    }

    /// In each triplet, the left pair is a candidate unless the right one is more frequent. A pair that is a
    /// candidate twice gets a rule.
    fn select(&self, _: &[u32], census: &mut Census) -> Result<(), StageError> {
        let Census { ids, counts } = census;
        // Breaking ties in a scrambled order makes copies of a stretch parse alike, whatever precedes them.
        let rank = |id: u32| {
            counts
                .get(id as usize)
                .map_or(0, |&count| u64::from(count) << 32 | u64::from(id.wrapping_mul(0x9e37_79b1)))
        };
        let mut candidacies: Vec<u8> = memory::zeroed(counts.len())?;
        let (mut left, mut is_covered) = (ids.first().map_or(0, |&id| rank(id)), false);
        for position in 0..ids.len() {
            let right = ids.get(position + 1).map_or(0, |&id| rank(id));
            let is_candidate = !is_covered && left > 0 && left >= right;
            if is_candidate {
                let count = &mut candidacies[ids[position] as usize];
                *count = count.saturating_add(1);
            } else {
                ids[position] = NONE;
            }
            (left, is_covered) = (right, is_candidate);
        }
        for id in ids {
            *id = if candidacies.get(*id as usize).is_some_and(|&count| count >= 2) { *id } else { NONE };
        }
        Ok(())
    }
}
