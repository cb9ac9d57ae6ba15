//! A table of the commonest words of each language, which says for a word which languages have it.
//!
//! The build script includes this file too, so it names nothing else in the crate.

/// The files in `data/common-words`. A language's place here is its bit in a set of languages.
pub const CODES: [&str; 14] =
    ["en", "cs", "de", "es", "fi", "fr", "hu", "it", "la", "nl", "pl", "pt", "ru", "sv"];

/// A slot holds a set of languages in its low half and a tag from the word's hash in its high half, or is 0.
const SLOTS: usize = 1 << 15;

/// Of a word in lower case, or with ASCII capitals.
#[inline]
pub fn hash(word: &[u8]) -> u32 {
    let lower = |byte: u8| u64::from(byte.to_ascii_lowercase());
    let mixed = word
        .iter()
        .fold(0, |sum: u64, &byte| (sum ^ lower(byte)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23));
    (mixed.wrapping_mul(0xd1b5_4a32_d192_ed03) >> 32) as u32
}

/// The slot that holds the word with this hash, or else the empty one where it belongs.
#[inline]
fn place(table: &[u32], hash: u32) -> usize {
    let mut at = hash as usize % SLOTS;
    while table[at] != 0 && table[at] >> 16 != hash >> 16 {
        at = (at + 1) % SLOTS;
    }
    at
}

/// The set of languages in which the word with this hash is common.
#[inline]
pub fn languages(table: &[u32], hash: u32) -> u16 {
    table[place(table, hash)] as u16
}

/// `lists` has the words of each of [`CODES`], one a line.
#[allow(dead_code, reason = "the build script calls it")]
pub fn table(lists: &[Vec<u8>]) -> Vec<u32> {
    let mut table = vec![0; SLOTS];
    for (number, list) in lists.iter().enumerate() {
        for hash in list.split(|&byte| byte == b'\n').filter(|word| !word.is_empty()).map(hash) {
            let at = place(&table, hash);
            table[at] |= hash >> 16 << 16 | 1 << number;
        }
    }
    table
}
