//! The training text as tokens, and what it shows about each token.

use std::cmp::Reverse;

use super::tokens::Lexicon;
use crate::predict::network::Manner;
use crate::text::split::Splitter;
use crate::text::vocabulary::Token;
use filterchain_core::words::Case;

/// The first shape that is not a word's. Numbers of one to five or more digits come first.
const NUMBER_SHAPES: u8 = 64;
/// The shape of rare marks. The most frequent each get one of those after it.
const RARE_MARK_SHAPE: u8 = 69;

#[derive(Clone, Copy)]
pub(super) struct Example {
    pub token: u16,
    pub manner: u8,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    pub count: u32,
    after_word: u32,
    capital_after_word: u32,
    upper: u32,
    continued: u32,
}

pub(super) fn collect(
    lexicon: &Lexicon,
    passages: &[&[u8]],
    mut advance: impl FnMut(usize),
) -> (Vec<Example>, Vec<Usage>) {
    let vocabulary = lexicon.vocabulary();
    let (mut examples, mut usage) = (Vec::new(), vec![Usage::default(); lexicon.tokens.len()]);
    let mut items = Vec::new();
    for (done, passage) in passages.iter().enumerate() {
        let (mut splitter, mut manner, mut last) = (Splitter::new(vocabulary, passage), Manner::default(), 0);
        while splitter.refill(&mut items) {
            for item in &items {
                let token = vocabulary.token(item.token);
                examples.push(Example { token: item.token, manner: manner.advance(token, item) });
                let after_word = vocabulary.token(last).has(Token::HAS_CASE);
                usage[usize::from(last)].continued += u32::from(token.has(Token::CONTINUES));
                let usage = &mut usage[usize::from(item.token)];
                usage.count += 1;
                usage.after_word += u32::from(after_word);
                usage.capital_after_word += u32::from(after_word && item.case != Case::Lower);
                usage.upper += u32::from(item.case == Case::Upper);
                last = item.token;
            }
        }
        advance(done + 1);
    }
    (examples, usage)
}

/// Gives words a shape by how often they have capitals or are continued, and marks one by what they are.
pub(super) fn assign_shapes(lexicon: &mut Lexicon, usage: &[Usage]) {
    let level = |part: u32, whole: u32, thousandths: &[u64]| {
        let share = (1000 * u64::from(part) + 50) / (u64::from(whole) + 1);
        thousandths.iter().filter(|&&bound| share >= bound).count() as u8
    };
    let mut by_count: Vec<usize> = (0..usage.len()).collect();
    by_count.sort_by_key(|&token| Reverse(usage[token].count));
    let mut mark_shapes = RARE_MARK_SHAPE + 1..=u8::MAX;
    for number in by_count {
        let (token, usage) = (lexicon.tokens[number], usage[number]);
        let text = lexicon.vocabulary().text_of(&token);
        lexicon.tokens[number].shape = if token.has(Token::CONTINUES) {
            0
        } else if token.has(Token::HAS_CASE)
            || text.first() >= Some(&0xc0) && !matches!(text[0], 0xc2 | 0xe2) && text.len() > 3
        {
            level(usage.capital_after_word, usage.after_word, &[3, 12, 40, 120, 350, 750, 960]) * 8
                + level(usage.upper, usage.count, &[300]) * 4
                + level(usage.continued, usage.count, &[20, 200, 700])
        } else if text.first().is_some_and(u8::is_ascii_digit) {
            NUMBER_SHAPES + text.len().min(5) as u8 - 1
        } else {
            mark_shapes.next().unwrap_or(RARE_MARK_SHAPE)
        };
    }
}
