//! Chooses the tokens: the words that many passages use, and pieces to spell the rest.

use std::cmp::Reverse;

use bytemuck::Zeroable;
use rustc_hash::FxHashMap;

use crate::recipe::Recipe;
use crate::text::lexer::{Lexeme, Lexer};
use crate::text::vocabulary::{
    BLANK, FIXED_TOKENS, MAX_PIECE_LEN, MAX_TOKEN_LEN, Token, Vocabulary, padded, probes,
};

/// The score of one use in one passage.
const ONE_USE: u64 = 16;
/// The rounds in which neighbouring pieces are joined.
const ROUNDS: usize = 8;
/// The most different lexemes that are kept count of.
const MAX_LEXEMES: usize = 2_000_000;

/// The text of a token, and whether it continues a lexeme.
type Spelling = (Vec<u8>, bool);

/// A vocabulary that owns its tables.
pub(super) struct Lexicon {
    pub tokens: Vec<Token>,
    text: Vec<u8>,
    index: Vec<u16>,
}

impl Lexicon {
    fn new(chosen: &[(Spelling, u64)]) -> Self {
        let bytes = (0..BLANK).map(|token| (vec![token as u8], token > 255));
        let all =
            bytes.chain([(Vec::new(), false)]).chain(chosen.iter().map(|(spelling, _)| spelling.clone()));
        let index = vec![0; (2 * (FIXED_TOKENS + chosen.len())).next_power_of_two()];
        let mut lexicon = Self { tokens: Vec::new(), text: Vec::new(), index };
        for (number, (text, continues)) in all.enumerate() {
            let width = String::from_utf8_lossy(&text).chars().count();
            let place = (lexicon.text.len() | text.len() << 20 | width << 26) as u32;
            lexicon.tokens.push(Token {
                place: place.to_le(),
                flags: Token::flags_of(&text, continues),
                ..Token::zeroed()
            });
            if number >= FIXED_TOKENS {
                let mut places = probes(&padded(&text), text.len(), continues, lexicon.index.len());
                if let Some(free) = places.find(|&place| lexicon.index[place] == 0) {
                    lexicon.index[free] = (number as u16).to_le();
                }
            }
            lexicon.text.extend(text);
        }
        lexicon.text.extend([0; MAX_TOKEN_LEN]);
        lexicon
    }

    pub fn vocabulary(&self) -> Vocabulary<'_> {
        Vocabulary { tokens: &self.tokens, text: &self.text, index: &self.index }
    }
}

pub(super) struct Census {
    /// With their scores, best first.
    lexemes: Vec<(Vec<u8>, u64)>,
    /// The length of the text in lexemes.
    uses: u64,
}

impl Census {
    /// The least score that earns a token. It is higher where few words recur, as in a small corpus or a
    /// language with many endings, since pieces then serve better than whole words.
    fn least_score(&self) -> u64 {
        let variety = 1000 * self.lexemes.len() as u64 / self.uses.max(1);
        (variety * variety * ONE_USE / 1000).clamp(4 * ONE_USE, 24 * ONE_USE)
    }
}

/// Scores each lexeme by its count in each passage, to the power of 3/8: one book's names stay out.
pub(super) fn score_lexemes(passages: &[&[u8]], mut advance: impl FnMut(usize)) -> Census {
    let (mut scores, mut uses) = (FxHashMap::<Vec<u8>, u64>::default(), 0);
    for (done, passage) in passages.iter().enumerate() {
        let mut counts: FxHashMap<Vec<u8>, u32> = FxHashMap::default();
        let (mut lexer, mut lexeme) = (Lexer { rest: passage }, Lexeme::EMPTY);
        while lexer.read(&mut lexeme) {
            uses += 1;
            match counts.get_mut(lexeme.text()) {
                Some(count) => *count += 1,
                None => _ = counts.insert(lexeme.text().to_vec(), 1),
            }
        }
        for (text, count) in counts {
            let count = f64::from(count);
            *scores.entry(text).or_default() +=
                ((count * count * count).sqrt().sqrt().sqrt() * ONE_USE as f64) as u64;
        }
        if scores.len() > MAX_LEXEMES {
            scores = best(scores, MAX_LEXEMES / 2, 0).into_iter().collect();
        }
        advance(done + 1);
    }
    Census { lexemes: best(scores.into_iter().filter(|(text, _)| text.len() > 1), MAX_LEXEMES, 0), uses }
}

/// At most `most` entries with at least the `least` score, best first.
fn best<Key: Ord>(scores: impl IntoIterator<Item = (Key, u64)>, most: usize, least: u64) -> Vec<(Key, u64)> {
    let mut scores: Vec<_> = scores.into_iter().filter(|(_, score)| *score >= least).collect();
    scores.sort_unstable_by(|a, b| (Reverse(a.1), &a.0).cmp(&(Reverse(b.1), &b.0)));
    scores.truncate(most);
    scores
}

pub(super) fn choose(census: &Census, recipe: Recipe) -> Lexicon {
    // The most tokens besides the fixed ones, and the least score that earns one. A rare token is worth more
    // where it learns from its kin, and takes more room.
    let (most, least) = match recipe {
        Recipe::First => (26_000, census.least_score()),
        Recipe::Second => (21_000, 3 * ONE_USE),
    };
    let lexemes = &census.lexemes;
    let words = lexemes.iter().filter(|(text, score)| text.len() <= MAX_TOKEN_LEN && *score >= least);
    let mut chosen: Vec<_> =
        words.take(most * 3 / 4).map(|(text, score)| ((text.clone(), false), *score)).collect();
    for round in 0..=ROUNDS {
        let lexicon = Lexicon::new(&chosen);
        let vocabulary = lexicon.vocabulary();
        let mut uses = vec![0; lexicon.tokens.len()];
        let mut pairs: FxHashMap<(&[u8], bool), u64> = FxHashMap::default();
        for (text, score) in lexemes {
            let (padded, mut start, mut middle) = (padded(text), 0, 0);
            while middle < text.len() {
                let (token, len) = vocabulary.longest(&padded[middle..], text.len() - middle, middle > 0);
                uses[usize::from(token)] += score;
                let end = middle + len;
                if middle > 0 && end - start <= if start > 0 { MAX_PIECE_LEN } else { MAX_TOKEN_LEN } {
                    *pairs.entry((&text[start..end], start > 0)).or_default() += score;
                }
                (start, middle) = (middle, end);
            }
        }
        let used =
            chosen.into_iter().zip(&uses[FIXED_TOKENS..]).map(|((spelling, _), &uses)| (spelling, uses));
        let joined = best(pairs, if round < ROUNDS { most / 10 } else { 0 }, least);
        let joined = joined.into_iter().map(|((text, continues), score)| ((text.to_vec(), continues), score));
        chosen = best(used.chain(joined), most, least);
    }
    Lexicon::new(&chosen)
}
