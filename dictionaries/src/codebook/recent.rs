//! The words that a long text has asked for lately. A codebook's answer takes three reads from tables that are too
//! large for the cache, and this one takes a single read.

use super::{Codebook, ShortWord, tables};

const SLOTS: usize = 1 << 13;
/// A slot holds a word in its low bytes, and above them its number plus one. A longer word is never held.
const WORD_BITS: u32 = 13 * 8;
/// A shorter text would spend more on filling the slots than they save.
const LEAST_TEXT_LEN: usize = 256 << 10;

/// A cache in front of [`Codebook::find_batch`].
#[derive(Debug, Default)]
pub struct RecentWords {
    slots: Vec<u128>,
    places: Vec<usize>,
    missed: Vec<ShortWord>,
    found: Vec<u32>,
}

fn slot_of(word: ShortWord) -> usize {
    tables::hash(word.0).0 % SLOTS
}

impl RecentWords {
    /// For one text of `text_len` bytes, and one codebook.
    #[must_use]
    pub fn new(text_len: usize) -> Self {
        Self { slots: vec![0; if text_len < LEAST_TEXT_LEN { 0 } else { SLOTS }], ..Self::default() }
    }

    /// Gives what [`Codebook::find_batch`] does.
    pub fn find_batch(&mut self, codebook: Codebook<'_>, words: &[ShortWord], numbers: &mut [u32]) {
        let Some(slots) = self.slots.first_chunk_mut::<SLOTS>() else {
            return codebook.find_batch(words, numbers);
        };
        self.places.resize(self.places.len().max(words.len()), 0);
        let (places, mut count) = (&mut self.places[..], 0);
        for (place, (&word, number)) in words.iter().zip(numbers.iter_mut()).enumerate() {
            let slot = slots[slot_of(word)];
            *number = ((slot >> WORD_BITS) as u32).wrapping_sub(1);
            places[count] = place;
            count += usize::from(slot & ((1 << WORD_BITS) - 1) != word.0);
        }
        self.missed.clear();
        self.missed.extend(places[..count].iter().map(|&place| words[place]));
        self.found.resize(count, 0);
        codebook.find_batch(&self.missed, &mut self.found);
        for ((&place, &word), &number) in places.iter().zip(&self.missed).zip(&self.found) {
            numbers[place] = number;
            let is_held = word.0 >> WORD_BITS == 0;
            slots[slot_of(word)] =
                if is_held { word.0 | u128::from(number.wrapping_add(1)) << WORD_BITS } else { 0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Dictionary;

    #[test]
    fn it_answers_as_the_codebook_does() {
        let (english, mut recent) = (Dictionary::english(), RecentWords::new(usize::MAX));
        let known = english.codebook().words().filter(|word| word.len() <= ShortWord::MAX_LEN).take(20_000);
        let words: Vec<_> = known
            .chain([&b""[..], b"zzxq", b"zzxqzzxqzzxqzzxq"])
            .map(|it| ShortWord(tables::pack(it)))
            .collect();
        for batch in words.chunks(700).flat_map(|batch| [batch; 2]) {
            let (mut cached, mut plain) = (vec![0; batch.len()], vec![0; batch.len()]);
            recent.find_batch(english.codebook(), batch, &mut cached);
            english.codebook().find_batch(batch, &mut plain);
            assert_eq!(cached, plain);
        }
    }
}
