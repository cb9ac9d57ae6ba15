//! A quick hash for the names of columns.

/// Folds `bytes` into `seed`. Names that collide only share a column, which loses no data.
#[inline]
pub fn hash_bytes(seed: u32, bytes: &[u8]) -> u32 {
    let (words, rest) = bytes.as_chunks::<8>();
    let last = rest.iter().fold(1, |word, &byte| word << 8 | u64::from(byte));
    let mix = |sum: u64, word: u64| (sum.rotate_left(31) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mix(words.iter().fold(seed.into(), |sum, &word| mix(sum, u64::from_le_bytes(word))), last) >> 32) as u32
}
