//! Words by number, and numbers by word.

mod code_space;
mod recent;
pub(crate) mod tables;

use std::borrow::Cow;
use std::fmt;
use std::hint::select_unpredictable;
use std::sync::OnceLock;

pub use code_space::CodeSpace;
pub use recent::RecentWords;
use tables::{MAX_PROBES, NUMBER_MASK, SHORT_LEN};

/// The tables of one dictionary, each built when it is first asked for.
#[derive(Default)]
pub(crate) struct Tables {
    pub starts: OnceLock<Cow<'static, [u32]>>,
    pub front: OnceLock<Cow<'static, [u32]>>,
    pub long: OnceLock<Cow<'static, [u32]>>,
    pub index: OnceLock<fst::Map<Cow<'static, [u8]>>>,
}

/// A word of 1 to [`ShortWord::MAX_LEN`] bytes, held in registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ShortWord(u128);

/// `LOW_BYTES[n]` selects the low `n` bytes. A load is quicker than a 128-bit shift.
static LOW_BYTES: [u128; 32] = {
    let mut masks = [u128::MAX; 32];
    let mut len = 0;
    while len < SHORT_LEN {
        masks[len] = (1 << (8 * len)) - 1;
        len += 1;
    }
    masks
};

impl ShortWord {
    /// The most bytes that a short word has.
    pub const MAX_LEN: usize = SHORT_LEN;

    /// The first `len` bytes of `window`. None of them may be zero, and `len` may not pass [`Self::MAX_LEN`].
    #[inline]
    #[must_use]
    pub fn new(window: [u8; Self::MAX_LEN], len: usize) -> Self {
        Self(u128::from_le_bytes(window) & LOW_BYTES[len % 32])
    }
}

/// A dictionary's words. They are in lower case, and numbered from 0.
#[derive(Clone, Copy)]
pub struct Codebook<'a> {
    /// The words, each followed by a line feed, and then at least 16 more bytes.
    list: &'a [u8],
    starts: &'a [u32],
    tables: &'a Tables,
    code_space: CodeSpace,
}

impl<'a> Codebook<'a> {
    /// What [`Self::find_batch`] gives for a word that is not in the codebook.
    pub const ABSENT: u32 = u32::MAX;

    pub(crate) fn new(padded_list: &'a [u8], tables: &'a Tables, code_space: CodeSpace) -> Self {
        let starts = tables.starts.get_or_init(|| tables::word_starts(padded_list).into());
        Self { list: padded_list, starts, tables, code_space }
    }

    /// The number of words.
    #[must_use]
    pub fn word_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Which word numbers get codewords of which length.
    #[must_use]
    pub fn code_space(&self) -> CodeSpace {
        self.code_space
    }

    /// The word with this number.
    #[inline]
    #[must_use]
    pub fn word(&self, number: u32) -> Option<&'a [u8]> {
        let &[start, next] = self.starts.get(number as usize..)?.first_chunk()?;
        self.list.get(start as usize..next as usize - 1)
    }

    /// Every word, in order of number.
    pub fn words(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let codebook = *self;
        (0..).map_while(move |number| codebook.word(number))
    }

    /// Sixteen bytes that start with the word, and its whole length: for copies of a fixed size.
    #[inline]
    #[must_use]
    pub fn window(&self, number: u32) -> Option<(&'a [u8; ShortWord::MAX_LEN], usize)> {
        let ends = self.starts.get(number as usize..(number as usize).wrapping_add(2))?;
        let start = ends[0] as usize;
        Some((self.list.get(start..start + SHORT_LEN)?.try_into().ok()?, ends[1] as usize - start - 1))
    }

    /// The number of `word`, which must be in lower case to be found.
    #[must_use]
    pub fn find(&self, word: &[u8]) -> Option<u32> {
        match word.len() {
            ..=SHORT_LEN if word.last() == Some(&0) => None,
            ..=SHORT_LEN => self.probe(self.front(), ShortWord(tables::pack(word))),
            _ => {
                let is_word = |number| self.word(number) == Some(word);
                search(self.long(), tables::long_hash(word), is_word, || self.find_in_index(word))
            }
        }
    }

    /// Sets each of `numbers` to the number of the matching one of `words`, or to [`Self::ABSENT`].
    pub fn find_batch(&self, words: &[ShortWord], numbers: &mut [u32]) {
        let front = self.front();
        let mask = front.len() - 1;
        // The first two loops have no branch to miss, so their cache misses all overlap, as prefetches would.
        for (word, number) in words.iter().zip(numbers.iter_mut()) {
            *number = front[tables::hash(word.0).0 & mask];
        }
        for (&word, number) in words.iter().zip(numbers.iter_mut()) {
            let at_home = (*number & NUMBER_MASK).saturating_sub(1);
            *number = select_unpredictable((*number != 0) & self.is(at_home, word), at_home, Self::ABSENT);
        }
        for (&word, number) in words.iter().zip(numbers).filter(|(_, number)| **number == Self::ABSENT) {
            *number = self.probe(front, word).unwrap_or(Self::ABSENT);
        }
    }

    #[inline]
    fn is(&self, number: u32, word: ShortWord) -> bool {
        self.window(number).is_some_and(|(window, len)| ShortWord::new(*window, len) == word)
    }

    #[inline(never)]
    fn probe(&self, front: &[u32], word: ShortWord) -> Option<u32> {
        let len = SHORT_LEN - word.0.leading_zeros() as usize / 8;
        let in_index = || self.find_in_index(&word.0.to_le_bytes()[..len]);
        search(front, tables::hash(word.0), |number| self.is(number, word), in_index)
    }

    fn long(&self) -> &'a [u32] {
        self.tables.long.get_or_init(|| tables::long_table(self.list, self.starts).into())
    }

    fn front(&self) -> &'a [u32] {
        self.tables.front.get_or_init(|| tables::front_table(self.list, self.starts).into())
    }

    fn find_in_index(&self, word: &[u8]) -> Option<u32> {
        let build =
            || open_index(tables::word_index(self.list, self.starts, [self.front(), self.long()]).into());
        self.tables.index.get_or_init(build).get(word).map(|number| number as u32)
    }
}

impl fmt::Debug for Codebook<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Codebook of {} words", self.word_count())
    }
}

/// Looks for a word from its home on, and asks `crowded_out` if it meets no empty slot.
#[inline]
fn search(
    table: &[u32],
    (home, tag): (usize, u32),
    is_word: impl Fn(u32) -> bool,
    crowded_out: impl FnOnce() -> Option<u32>,
) -> Option<u32> {
    for step in 0..MAX_PROBES {
        let slot = table[home.wrapping_add(step) & (table.len() - 1)];
        let number = (slot & NUMBER_MASK).checked_sub(1)?;
        if slot & !NUMBER_MASK == tag && is_word(number) {
            return Some(number);
        }
    }
    crowded_out()
}

/// Opens an fst that [`tables::word_index`] made.
pub(crate) fn open_index(bytes: Cow<'static, [u8]>) -> fst::Map<Cow<'static, [u8]>> {
    fst::Map::new(bytes).expect("this crate built the fst")
}
