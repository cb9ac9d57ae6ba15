//! Cuts the block's text, which the decoder already has, back into the spans that stood in the markup.

use super::clues::{Clues, class};
use super::coder::Coder;
use super::mixer::{Mixer, hash, hash_all, sets};
use super::seeds;
use super::settings::Setting;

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

/// For each byte of the text, another way in which the markup may spell it; empty if there is none.
pub type Spellings = [Vec<u8>; 256];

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
            let byte = *self.text.get(at)?;
            let [two_back, back, next, after] =
                [-2, -1, 1, 2].map(|step| self.byte(at.wrapping_add_signed(step)));
            let [two_back, back, this, ahead, further] = [two_back, back, byte, next, after].map(u32::from);
            let column = (at - line_start).min(MAX_COLUMN) as u32;
            let rest =
                self.text[at + 1..].iter().take(LOOK_AHEAD).take_while(|&&byte| byte > b' ').count() as u32;

            let spelling = &self.spellings[usize::from(byte)];
            let is_respelled = !spelling.is_empty() && {
                let contexts = [
                    hash_all(seeds::SPELLING, [this, kind]),
                    hash_all(seeds::SPELLING_BY_NEXT, [this, ahead]),
                    hash_all(seeds::SPELLING_BY_NEIGHBOURS, [this, back, ahead, further]),
                    hash_all(seeds::SPELLING_BY_WORD_END, [this, kind, (column + rest) / 2]),
                    hash_all(seeds::SPELLING_BY_COLUMN, [this, column / 4, rest / 2]),
                ];
                mixer.code(
                    sets::SPELLING + usize::from(byte == b' '),
                    contexts,
                    0,
                    respelled.get(at - start) == Some(&true),
                )
            };
            emit(if is_respelled { spelling } else { std::slice::from_ref(&byte) })?;
            at += 1;
            if byte == b'\n' || is_respelled && byte == b' ' {
                line_start = at;
            }
            word = if byte > b' ' { hash(word, this) } else { 0 };

            let edge = hash_all(kind, [class(byte), class(next)]);
            let contexts = [
                hash_all(edge, [0, u32::from(at == self.head), before]),
                hash_all(edge, [1, column / 2]),
                hash_all(edge, [2, this, class(after), rest.min(3)]),
                hash_all(seeds::END_BY_NEIGHBOURS, [back, this, ahead, further]),
                hash_all(seeds::END_BY_SHAPE, [class(two_back as u8), this, ahead, rest.min(3)]),
                hash_all(edge, [3, word]),
            ];
            if mixer.code(sets::SPAN_END, contexts, 0, at == span.end as usize) {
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

    fn byte(&self, at: usize) -> u8 {
        self.text.get(at).copied().unwrap_or(0)
    }
}
