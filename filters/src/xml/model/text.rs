//! Cuts the block's text, which the decoder already has, back into the spans that stood in the markup.

use super::clues::{Clues, class};
use super::coder::Coder;
use super::mixer::{Mixer, hash, hash_all, sets};
use super::seeds;
use super::settings::Setting;
use crate::xml::escape::{Escape, wide_character};

/// Columns of a line from here on are all alike.
const MAX_COLUMN: usize = 255;
/// How far to look for the end of a word.
const LOOK_AHEAD: usize = 12;

/// Where a span lies in the text.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: u32,
    pub end: u32,
    /// Whether it repeats text that an earlier span has passed.
    pub is_echo: bool,
}

/// Other ways in which the markup may spell the text.
pub struct Spellings {
    /// For each byte; empty if there is none.
    pub of_byte: [Vec<u8>; 256],
    /// For each character beyond ASCII.
    pub escape: Option<Escape>,
}

impl Default for Spellings {
    fn default() -> Self {
        Self { of_byte: [const { Vec::new() }; 256], escape: None }
    }
}

pub struct TextModel<'a> {
    text: &'a [u8],
    spellings: &'a Spellings,
    /// The end of the last span that was no echo.
    head: usize,
    /// For each piece, the end of the last span that it read.
    marks: Vec<u32>,
    echoes: u32,
}

impl<'a> TextModel<'a> {
    pub fn new(text: &'a [u8], spellings: &'a Spellings) -> Self {
        Self { text, spellings, head: 0, marks: Vec::new(), echoes: 0 }
    }

    /// Codes a span for the piece `reader`, which follows the piece `before`. An encoder says in `respelled`
    /// which of its bytes have their second spelling. `emit` gets the span as the markup has
    /// it. `None` if the span leaves the text or `emit` refuses.
    pub fn code<C: Coder>(
        &mut self,
        mixer: &mut Mixer<C>,
        clues: &mut Clues,
        [reader, before]: [u32; 2],
        span: Span,
        respelled: &[bool],
        mut emit: impl FnMut(&[u8]) -> Option<()>,
    ) -> Option<()> {
        if self.marks.len() <= reader as usize {
            self.marks.resize(reader as usize + 1, 0);
        }
        let (start, is_echo) = self.code_start(mixer, [reader, before], span)?;
        let kind = hash_all(seeds::SPAN, [reader, is_echo.into()]);
        let (mut at, mut line_start, mut word) = (start, start, 0);
        loop {
            let first = *self.text.get(at)?;
            let column = (at - line_start).min(MAX_COLUMN) as u32;
            let escaped =
                self.spellings.escape.and_then(|escape| Some((escape, wide_character(&self.text[at..])?)));
            let spelling = &self.spellings.of_byte[usize::from(first)];
            let is_respelled = (escaped.is_some() || !spelling.is_empty())
                && self.code_spelling(mixer, at, [kind, column], respelled.get(at - start) == Some(&true));
            match escaped {
                _ if !is_respelled => emit(&[first])?,
                None => emit(spelling)?,
                Some((escape, character)) => {
                    let (spelling, len) = escape.spell(character);
                    emit(&spelling[..len])?;
                    at += character.len_utf8() - 1;
                }
            }
            let byte = self.text[at];
            word = if byte > b' ' { hash(word, byte.into()) } else { 0 };
            at += 1;
            if byte == b'\n' || is_respelled && byte == b' ' {
                line_start = at;
            }

            let edge = hash_all(kind, [class(byte), class(self.byte(at))]);
            let general = hash_all(edge, [0, u32::from(at == self.head), before]);
            let ends = at == span.end as usize;
            if mixer.code_if_settled(general, ends).unwrap_or_else(|| {
                let [two_back, back, this, ahead, further] = self.around(at - 1);
                let rest = self.rest_of_word(at - 1).min(3);
                let contexts = [
                    general,
                    hash_all(edge, [1, column / 2]),
                    hash_all(edge, [2, this, class(further as u8), rest]),
                    hash_all(seeds::END_BY_NEIGHBOURS, [back, this, ahead, further]),
                    hash_all(seeds::END_BY_SHAPE, [class(two_back as u8), this, ahead, rest]),
                    hash_all(edge, [3, word]),
                ];
                mixer.mix(sets::SPAN_END, &contexts, 0, ends)
            }) {
                break;
            }
        }
        self.marks[reader as usize] = at as u32;
        if !is_echo {
            self.head = at;
        }
        clues.word.set(&self.text[start..at]);
        (clues.text_behind, clues.text_ahead) = (self.text[at - 1], [self.byte(at), self.byte(at + 1)]);
        (clues.hits, clues.streak) = (0, 0);
        Some(())
    }

    /// Codes whether the byte or character at `at` has its second spelling.
    fn code_spelling<C: Coder>(
        &self,
        mixer: &mut Mixer<C>,
        at: usize,
        [kind, column]: [u32; 2],
        bit: bool,
    ) -> bool {
        let general = hash_all(seeds::SPELLING, [self.text[at].into(), kind]);
        mixer.code_if_settled(general, bit).unwrap_or_else(|| {
            let ([_, back, this, ahead, further], rest) = (self.around(at), self.rest_of_word(at));
            let contexts = [
                general,
                hash_all(seeds::SPELLING_BY_NEXT, [this, ahead]),
                hash_all(seeds::SPELLING_BY_NEIGHBOURS, [this, back, ahead, further]),
                hash_all(seeds::SPELLING_BY_WORD_END, [this, kind, (column + rest) / 2]),
                hash_all(seeds::SPELLING_BY_COLUMN, [this, column / 4, rest / 2]),
            ];
            mixer.mix(sets::SPELLING + usize::from(self.text[at] == b' '), &contexts, 0, bit)
        })
    }

    fn code_start<C: Coder>(
        &mut self,
        mixer: &mut Mixer<C>,
        [reader, before]: [u32; 2],
        span: Span,
    ) -> Option<(usize, bool)> {
        let mark = self.marks[reader as usize] as usize;
        let contexts = [
            hash_all(seeds::ECHO, [reader, u32::from(mark == self.head)]),
            hash_all(seeds::ECHO_BY_HISTORY, [reader, self.echoes]),
        ];
        let is_echo = mixer.code(sets::SPAN_START, contexts, 0, span.is_echo);
        self.echoes = (self.echoes << 1 | u32::from(is_echo)) & 7;

        let from = if is_echo { mark } else { self.head };
        let next = u32::from(self.byte(from));
        let contexts =
            [hash_all(seeds::SKIP, [reader, next]), hash_all(seeds::SKIP_BY_PIECE, [reader, before, next])];
        let skips = mixer.code(sets::SPAN_START, contexts, 0, span.start as usize == from + 1);
        let offset = if is_echo && !skips {
            mixer.signed_setting(Setting::EchoOffset, (i64::from(span.start) - from as i64) as i32)
        } else {
            skips.into()
        };
        Some((from.checked_add_signed(offset as isize)?, is_echo))
    }

    /// The byte at `at`, and two on each side.
    fn around(&self, at: usize) -> [u32; 5] {
        [-2, -1, 0, 1, 2].map(|step| self.byte(at.wrapping_add_signed(step)).into())
    }

    fn rest_of_word(&self, at: usize) -> u32 {
        self.text[at + 1..].iter().take(LOOK_AHEAD).take_while(|&&byte| byte > b' ').count() as u32
    }

    fn byte(&self, at: usize) -> u8 {
        self.text.get(at).copied().unwrap_or(0)
    }
}
