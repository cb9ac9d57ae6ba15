//! Finds long repeats in one pass. Only anchors are indexed: the positions whose next eight bytes
//! hash low. Both copies of a repeat have their anchors in the same places.

use filterchain_core::{StageError, memory};

/// How many bytes at an anchor pick its slot in the index.
pub(super) const KEY_LEN: usize = 32;

/// The shortest repeat sought holds about this many anchors, or up to twice as many.
const ANCHORS_PER_REPEAT: usize = 6;
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// After a repeat, its distance is tried again for this many bytes, which steps over a small change.
const RESUME_SPAN: usize = 16;
/// Such a reference is cheaper, so a shorter repeat pays for it.
const MIN_RESUMED_LEN: usize = 32;

pub(super) struct Repeat {
    pub start: usize,
    pub len: usize,
    pub distance: usize,
}

/// Repeats that do not overlap each other, in order.
pub(super) fn find(block: &[u8], min_len: usize) -> Result<Vec<Repeat>, StageError> {
    let anchor_bits = (min_len / ANCHORS_PER_REPEAT).ilog2();
    let index_bits = (block.len() >> (anchor_bits - 1)).max(2).ilog2() + 1;
    // Each slot holds the position of its latest anchor plus one.
    let mut index: Vec<u32> = memory::zeroed(1 << index_bits)?;
    let (mut repeats, mut covered) = (Vec::new(), 0);
    let indexed = &block[..block.len().min(u32::MAX as usize)];
    let mut from = 0;
    while let Some(mut at) = next_anchor(indexed, from, u64::MAX >> anchor_bits) {
        if at + 1 < covered && block[at..at + KEY_LEN] == [0; KEY_LEN] {
            // Every place in a run of zeros is an anchor with the same key, of which the index keeps only the last.
            at += matching_len(&indexed[..indexed.len().min(covered - 1 + KEY_LEN)], at + KEY_LEN, 1);
        }
        from = at + 1;
        let words = block[at..at + KEY_LEN].as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        let hash = words.fold(0u64, |hash, word| (hash.rotate_left(29) ^ word).wrapping_mul(MULTIPLIER));
        let earlier = std::mem::replace(&mut index[(hash >> (64 - index_bits)) as usize], at as u32 + 1);
        if earlier == 0 || at < covered {
            continue;
        }
        let distance = at + 1 - earlier as usize;
        let back =
            (covered.max(distance)..at).rev().take_while(|&at| block[at] == block[at - distance]).count();
        let len = back + matching_len(block, at, distance);
        let mut found = (len >= min_len).then_some(Repeat { start: at - back, len, distance });
        while let Some(repeat) = found {
            covered = repeat.start + repeat.len;
            memory::reserve(&mut repeats, 1)?;
            repeats.push(repeat);
            found = (covered + 1..block.len().min(covered + RESUME_SPAN))
                .map(|start| Repeat { start, len: matching_len(block, start, distance), distance })
                .find(|resumed| resumed.len >= MIN_RESUMED_LEN);
        }
    }
    Ok(repeats)
}

/// The first place, from `from` on, that has a whole key and whose hash is at most `most`. Inlined, this loop
/// would not get the registers that it needs.
#[inline(never)]
fn next_anchor(block: &[u8], from: usize, most: u64) -> Option<usize> {
    let words = block.get(from..block.len().checked_sub(KEY_LEN - 8)?)?.windows(8);
    let mut hashes =
        words.map(|word| u64::from_le(bytemuck::pod_read_unaligned(word)).wrapping_mul(MULTIPLIER));
    Some(from + hashes.position(|hash| hash <= most)?)
}

fn matching_len(block: &[u8], start: usize, distance: usize) -> usize {
    let new = &block[start..];
    let old = &block[start - distance..];
    let words = new.as_chunks::<8>().0.iter().zip(old.as_chunks::<8>().0);
    let len = 8 * words.take_while(|(new, old)| new == old).count();
    len + new[len..].iter().zip(&old[len..]).take_while(|(new, old)| new == old).count()
}
