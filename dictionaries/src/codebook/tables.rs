//! The look-up tables that are derived from a word list. None of them is stored in a dictionary file, so
//! none can be forged.
//!
//! The build script includes this file too, so it names nothing else in the crate.

/// The longest word that the front table holds.
pub const SHORT_LEN: usize = 16;
/// How many slots a word may lie from its home. Words that crowd further are left to the fst.
pub const MAX_PROBES: usize = 24;
/// A slot holds a word's number plus one in this many low bits, and a tag from its hash above them.
pub const NUMBER_BITS: u32 = 18;
pub const NUMBER_MASK: u32 = (1 << NUMBER_BITS) - 1;

/// Where each word starts in `list`, and then where the list ends.
pub fn word_starts(list: &[u8]) -> Vec<u32> {
    [0].into_iter().chain(memchr::memchr_iter(b'\n', list).map(|at| at as u32 + 1)).collect()
}

fn numbered_words<'a>(list: &'a [u8], starts: &'a [u32]) -> impl Iterator<Item = (&'a [u8], u32)> {
    starts.windows(2).map(|ends| &list[ends[0] as usize..ends[1] as usize - 1]).zip(0..)
}

/// A word of at most [`SHORT_LEN`] bytes as a little-endian number.
pub fn pack(word: &[u8]) -> u128 {
    let mut bytes = [0; SHORT_LEN];
    bytes[..word.len()].copy_from_slice(word);
    u128::from_le_bytes(bytes)
}

/// The home slot, before it is cut to the table's size, and the tag of a packed word.
#[inline]
pub fn hash(packed: u128) -> (usize, u32) {
    let (low, high) = (packed as u64, (packed >> 64) as u64);
    let product = u128::from(low ^ 0x9e37_79b9_7f4a_7c15) * u128::from(high ^ 0xd1b5_4a32_d192_ed03);
    let mixed = product as u64 ^ (product >> 64) as u64;
    ((mixed >> 32) as usize, mixed as u32 & !NUMBER_MASK)
}

/// The same for a word of more than [`SHORT_LEN`] bytes.
#[inline]
pub fn long_hash(word: &[u8]) -> (usize, u32) {
    let (start, end) = (pack(&word[..SHORT_LEN]), pack(&word[word.len() - SHORT_LEN..]));
    hash(start ^ end.rotate_left(37))
}

/// An open-addressed table of the short words. Common words come first in the list, so they get their home.
pub fn front_table(list: &[u8], starts: &[u32]) -> Vec<u32> {
    // Loading a whole window is quicker than copying a word of unknown length.
    let packed = |word: &[u8], number: u32| match list[starts[number as usize] as usize..].first_chunk() {
        Some(&window) => u128::from_le_bytes(window) & u128::MAX >> (8 * (SHORT_LEN - word.len())),
        None => pack(word),
    };
    let short = numbered_words(list, starts).filter(|(word, _)| word.len() <= SHORT_LEN);
    table(starts.len(), short.map(|(word, number)| (hash(packed(word, number)), number)))
}

/// The same for the long words, which in Cyrillic are all those of over eight letters.
pub fn long_table(list: &[u8], starts: &[u32]) -> Vec<u32> {
    let long = || numbered_words(list, starts).filter(|(word, _)| word.len() > SHORT_LEN);
    table(long().count(), long().map(|(word, number)| (long_hash(word), number)))
}

fn table(count: usize, words: impl Iterator<Item = ((usize, u32), u32)>) -> Vec<u32> {
    let mut slots = vec![0; (count * 3 / 2).next_power_of_two()];
    let mask = slots.len() - 1;
    for ((home, tag), number) in words {
        if let Some(free) =
            (0..MAX_PROBES).map(|step| home.wrapping_add(step) & mask).find(|&at| slots[at] == 0)
        {
            slots[free] = tag | (number + 1);
        }
    }
    slots
}

/// The fst of the words that found no room in `tables`. It maps each to its number; to its first, if it is listed
/// twice. They are few, unless the list was made to collide.
pub fn word_index(list: &[u8], starts: &[u32], tables: [&[u32]; 2]) -> Vec<u8> {
    let mut is_placed = vec![false; starts.len()];
    tables.into_iter().flatten().for_each(|slot| is_placed[(slot & NUMBER_MASK) as usize] = true);
    let mut words: Vec<(&[u8], u32)> =
        numbered_words(list, starts).filter(|&(_, number)| !is_placed[number as usize + 1]).collect();
    words.sort_unstable();
    words.dedup_by_key(|(word, _)| *word);
    let map = fst::Map::from_iter(words.into_iter().map(|(word, number)| (word, u64::from(number))));
    map.expect("the words are sorted and distinct").into_fst().into_inner()
}
