//! Tells the language of a text by a vote: each word of a sample counts for the languages in which it is common.

use super::common_words::{self, CODES};
use crate::aligned::Aligned;
use crate::words;

static TABLE: &Aligned<[u8]> = &Aligned(*include_bytes!(concat!(env!("OUT_DIR"), "/common-words")));

/// The sample is a few words from each of at most this many places.
const PLACES: usize = 128;
const PLACE_WORDS: usize = 20;
const MIN_PLACE_LEN: usize = 128;
const MAX_PLACE_LEN: usize = 512;

/// Common words are 45 to 70 percent of the words of a novel in their language, and under 15 in one that is not
/// its close kin. From this share up, the dictionary does better than the English one.
const LIKELY_PERCENT: u32 = 20;
/// From this share up, the text is prose in that very language, or as good as.
const SURE_PERCENT: u32 = 30;
/// Fewer votes than this do not pay for naming a dictionary in a frame.
const MIN_VOTES: u32 = 5;
/// One word votes at most this often, and once more for each of this many words. A column of `de` is not French.
const FREE_REPEATS: u32 = 3;
const WORDS_FOR_A_REPEAT: u32 = 24;

/// The outcome of a vote.
#[derive(Clone, Copy)]
pub(super) struct Verdict {
    /// The language's place in [`CODES`].
    pub number: usize,
    pub is_sure: bool,
}

/// `None` if the text is in none of the languages.
pub(super) fn vote(text: &[u8]) -> Option<Verdict> {
    let stride = text.len().div_ceil(PLACES).max(MIN_PLACE_LEN);
    // A page is settled by a few lines. A long block may hold several texts, so it needs a wider lead.
    let decisive_lead = (16 + text.len() / 512).min(256) as u32;
    let mut tally = Tally::new();
    // In this order, the places so far are always spread evenly.
    let places = (0..PLACES).map(|turn| turn.reverse_bits() >> (usize::BITS - PLACES.ilog2()));
    for start in places.map(|place| place * stride).filter(|&start| start < text.len()) {
        let window = &text[start..text.len().min(start + stride.min(MAX_PLACE_LEN))];
        let is_whole = |word: &std::ops::Range<usize>| {
            (word.start > 0 || start == 0) && (word.end < window.len() || start + word.end == text.len())
        };
        words::split(window).filter(is_whole).take(PLACE_WORDS).for_each(|word| tally.add(&window[word]));
        if tally.lead() >= decisive_lead && tally.verdict().is_some_and(|verdict| verdict.is_sure) {
            break;
        }
    }
    tally.verdict()
}

struct Tally {
    words: u32,
    votes: [u32; CODES.len()],
    /// By hash, how often each word has voted.
    repeats: [u8; 1024],
    folded: Vec<u8>,
}

impl Tally {
    fn new() -> Self {
        Self { words: 0, votes: [0; CODES.len()], repeats: [0; 1024], folded: Vec::new() }
    }

    #[inline]
    fn add(&mut self, word: &[u8]) {
        // Single letters are initials, units and the names of tags as often as they are words.
        if word.len() == words::first_character(word).0 {
            return;
        }
        self.words += 1;
        let hash = if word.is_ascii() {
            common_words::hash(word)
        } else {
            words::fold(word, &mut self.folded);
            common_words::hash(&self.folded)
        };
        let mut languages = common_words::languages(bytemuck::cast_slice(&TABLE.0), hash);
        let repeats = &mut self.repeats[hash as usize % 1024];
        if languages == 0 || u32::from(*repeats) >= FREE_REPEATS + self.words / WORDS_FOR_A_REPEAT {
            return;
        }
        *repeats += 1;
        while languages != 0 {
            self.votes[languages.trailing_zeros() as usize] += 1;
            languages &= languages - 1;
        }
    }

    /// The first of the languages with the most votes, so English wins a tie.
    fn leader(&self) -> usize {
        (0..CODES.len()).rev().max_by_key(|&number| self.votes[number]).unwrap_or(0)
    }

    fn lead(&self) -> u32 {
        let leader = self.leader();
        let others = (0..CODES.len()).filter(|&number| number != leader).map(|number| self.votes[number]);
        self.votes[leader] - others.max().unwrap_or(0)
    }

    fn verdict(&self) -> Option<Verdict> {
        let number = self.leader();
        let reaches = |percent| 100 * self.votes[number] >= percent * self.words;
        (self.votes[number] >= MIN_VOTES && reaches(LIKELY_PERCENT))
            .then(|| Verdict { number, is_sure: reaches(SURE_PERCENT) })
    }
}
