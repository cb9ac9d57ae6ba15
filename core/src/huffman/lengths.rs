//! From counts to code lengths, and from lengths to canonical codes.

use super::{Code, MAX_CODE_LEN};
use crate::{StageError, memory};

/// How many codes there are of each length.
type Census = [u32; MAX_CODE_LEN as usize + 1];

/// Huffman code lengths of at most `max_len` bits. With fewer than two symbols in use, one gets one bit.
pub(super) fn from_counts(counts: &[u32], max_len: u32) -> Result<Vec<u8>, StageError> {
    let mut lengths = memory::zeroed(counts.len())?;
    let mut rarest_first: Vec<(u32, u32)> = Vec::new();
    memory::reserve(&mut rarest_first, counts.len())?;
    rarest_first.extend(counts.iter().copied().zip(0..).filter(|&(count, _)| count > 0));
    rarest_first.sort_unstable();
    if rarest_first.len() < 2 {
        lengths[rarest_first.first().map_or(0, |&(_, symbol)| symbol as usize)] = 1;
        return Ok(lengths);
    }
    let mut census = clamped_depths(&rarest_first, max_len)?;
    remove_excess(&mut census, max_len as usize);
    let longest_first = (1..=max_len as u8).rev();
    let sorted = longest_first.flat_map(|len| std::iter::repeat_n(len, census[usize::from(len)] as usize));
    for (&(_, symbol), len) in rarest_first.iter().zip(sorted) {
        lengths[symbol as usize] = len;
    }
    Ok(lengths)
}

/// Builds Huffman's tree and counts the leaves at each depth. Joined nodes come out in order of weight, so
/// two queues stand in for a heap.
fn clamped_depths(leaves: &[(u32, u32)], max_len: u32) -> Result<Census, StageError> {
    let root = 2 * leaves.len() - 2;
    let mut weights: Vec<u64> = memory::zeroed(root + 1)?;
    let mut parents: Vec<u32> = memory::zeroed(root + 1)?;
    weights.iter_mut().zip(leaves).for_each(|(weight, leaf)| *weight = leaf.0.into());
    let (mut next_leaf, mut next_joined) = (0, leaves.len());
    for node in leaves.len()..=root {
        for _ in 0..2 {
            let leaf_is_lighter = next_joined == node || weights[next_leaf] <= weights[next_joined];
            let queue =
                if next_leaf < leaves.len() && leaf_is_lighter { &mut next_leaf } else { &mut next_joined };
            weights[node] += weights[*queue];
            parents[*queue] = node as u32;
            *queue += 1;
        }
    }
    // A parent comes after its children, so depths can replace parents from the root down.
    let mut depths = parents;
    for node in (0..root).rev() {
        depths[node] = depths[depths[node] as usize] + 1;
    }
    let mut census = Census::default();
    depths[..leaves.len()].iter().for_each(|&depth| census[depth.min(max_len) as usize] += 1);
    Ok(census)
}

/// Clamping overfills the code. Each step gives a longest code a place beside a shorter one.
fn remove_excess(census: &mut Census, max_len: usize) {
    let filled: u64 = (1..=max_len).map(|len| u64::from(census[len]) << (max_len - len)).sum();
    for _ in 1 << max_len..filled {
        let Some(shorter) = (1..max_len).rfind(|&len| census[len] > 0) else { return };
        census[max_len] -= 1;
        census[shorter] -= 1;
        census[shorter + 1] += 2;
    }
}

/// Assigns codes in order of length, then of symbol. The lengths must make a full code, or be a lone 1.
pub(super) fn canonical_codes(lengths: &[u8]) -> Result<Vec<Code>, StageError> {
    let mut census = Census::default();
    lengths.iter().for_each(|&len| census[usize::from(len)] += 1);
    let mut next_value = [0; MAX_CODE_LEN as usize + 1];
    let mut filled = 0u64;
    for len in 1..census.len() {
        next_value[len] = 2 * filled;
        filled = 2 * filled + u64::from(census[len]);
    }
    let is_lone = census[1] == 1 && filled == 1 << (MAX_CODE_LEN - 1);
    if filled != 1 << MAX_CODE_LEN && !is_lone {
        return Err(StageError::corrupt("the code lengths do not make a Huffman code"));
    }
    let mut codes = memory::zeroed(lengths.len())?;
    for (code, &len) in codes.iter_mut().zip(lengths).filter(|(_, len)| **len > 0) {
        *code = Code::high_bit_first(next_value[usize::from(len)] as u32, len.into());
        next_value[usize::from(len)] += 1;
    }
    Ok(codes)
}
