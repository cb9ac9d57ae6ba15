//! Cuts text into words, numbers and marks. Only the encoder and the trainer do this: any cutting decodes.

use super::vocabulary::MAX_TOKEN_LEN;
use super::{Gap, LineEnd, MAX_SPACES, MAX_TRAILING};
use filterchain_core::words::{Case, small_letter};

/// The longest lexeme. A longer word becomes several.
const MAX_LEN: usize = 64;

/// The characters that stand for `fi` and `fl`, less their last byte.
pub(crate) const LIGATURE_START: [u8; 2] = [0xef, 0xac];

/// A word in small letters, a number or a mark; or nothing, where white space follows white space.
#[derive(Clone, Copy)]
pub(crate) struct Lexeme {
    pub gap: Gap,
    pub case: Case,
    len: usize,
    /// Has room for one character past the limit, and for padding.
    bytes: [u8; MAX_LEN + 4 + MAX_TOKEN_LEN],
}

impl Lexeme {
    pub const EMPTY: Self =
        Self { gap: Gap::NONE, case: Case::Lower, len: 0, bytes: [0; MAX_LEN + 4 + MAX_TOKEN_LEN] };

    #[inline(always)]
    pub fn text(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// The text, and then padding.
    #[inline(always)]
    pub fn padded(&self) -> &[u8] {
        &self.bytes
    }

    #[inline(always)]
    fn push(&mut self, byte: u8) {
        self.bytes[self.len] = byte;
        self.len += 1;
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Lexer<'a> {
    pub rest: &'a [u8],
}

impl Lexer<'_> {
    /// Reads the next lexeme into `lexeme`, unless the text has ended.
    #[inline(always)]
    pub fn read(&mut self, lexeme: &mut Lexeme) -> bool {
        if self.plain_word(lexeme) {
            return true;
        }
        if self.rest.is_empty() {
            return false;
        }
        (lexeme.gap, lexeme.case, lexeme.len) = (self.gap(), Case::Lower, 0);
        match *self.rest {
            [] | [b' ' | b'\n', ..] | [b'\r', b'\n', ..] => {}
            [b'a'..=b'z', ..] => self.small_letters(lexeme),
            [b'0'..=b'9', ..] => self.take_while(lexeme, |byte| byte.is_ascii_digit()),
            [mark @ (b'-' | b'.' | b'*' | b'=' | b'_'), ..] => self.take_while(lexeme, |byte| byte == mark),
            [b'\'', b'a'..=b'z', ..] if lexeme.gap == Gap::NONE => self.ending(lexeme, 1),
            [0xe2, 0x80, 0x99, b'a'..=b'z', ..] if lexeme.gap == Gap::NONE => self.ending(lexeme, 3),
            _ => self.word_or_mark(lexeme),
        }
        if matches!(self.rest, [b'\'' | 0xe2, ..]) {
            self.elision(lexeme);
        }
        true
    }

    /// The commonest case, with no loop: one space, a short word in small ASCII letters, and nothing that joins it.
    #[inline(always)]
    fn plain_word(&mut self, lexeme: &mut Lexeme) -> bool {
        const EACH: u128 = u128::MAX / 255;
        let [b' ', after @ ..] = self.rest else { return false };
        let Some(window) = after.first_chunk::<16>() else { return false };
        let bytes = u128::from_le_bytes(*window);
        let low = bytes & (0x7f * EACH);
        // Adding carries into a byte's top bit from `a` up, and from past `z` up.
        let letters = (low + (0x80 - b'a' as u128) * EACH) & !(low + (0x7f - b'z' as u128) * EACH) & !bytes;
        let len = (!letters & (0x80 * EACH)).trailing_zeros() as usize / 8;
        if len == 0 || window.get(len).is_none_or(|&next| next == b'\'' || next >= 0xc0) {
            return false;
        }
        lexeme.bytes[..16].copy_from_slice(window);
        (lexeme.gap, lexeme.case, lexeme.len) = (Gap { line_end: None, spaces: 1 }, Case::Lower, len);
        self.rest = &after[len..];
        true
    }

    #[inline(always)]
    fn gap(&mut self) -> Gap {
        let spaces = self.spaces();
        let crlf = self.rest.starts_with(b"\r\n");
        if spaces > MAX_TRAILING.into() || !(crlf || self.rest.starts_with(b"\n")) {
            return Gap { line_end: None, spaces };
        }
        self.rest = &self.rest[1 + usize::from(crlf)..];
        Gap { line_end: Some(LineEnd { trailing: spaces as u8, crlf }), spaces: self.spaces() }
    }

    #[inline(always)]
    fn spaces(&mut self) -> u16 {
        let count = self.rest.iter().take(MAX_SPACES.into()).take_while(|&&byte| byte == b' ').count();
        self.rest = &self.rest[count..];
        count as u16
    }

    /// An apostrophe of `len` bytes, and the letters after it.
    fn ending(&mut self, lexeme: &mut Lexeme, len: usize) {
        self.take(lexeme, len);
        self.small_letters(lexeme);
    }

    /// Gives a word the apostrophe that stands for its last vowel, as in `l'homme`.
    fn elision(&mut self, lexeme: &mut Lexeme) {
        let ([b'\'', after @ ..] | [0xe2, 0x80, 0x99, after @ ..]) = self.rest else { return };
        let is_vowel = |byte: &u8| {
            b"aeiouyh".contains(&byte.to_ascii_lowercase()) || matches!(byte, 0xc3..=0xe0 | 0xe7..)
        };
        let is_word = lexeme.text().last().is_some_and(u8::is_ascii_lowercase) && lexeme.len < MAX_LEN;
        if is_word && after.first().is_some_and(is_vowel) {
            self.take(lexeme, self.rest.len() - after.len());
        }
    }

    fn word_or_mark(&mut self, lexeme: &mut Lexeme) {
        if !self.capital(lexeme) {
            return match character(self.rest) {
                (len, false) => self.take(lexeme, len),
                (_, true) => self.small_letters(lexeme),
            };
        }
        if self.capital(lexeme) {
            lexeme.case = Case::Upper;
            while lexeme.len < MAX_LEN && self.capital(lexeme) {}
        } else {
            lexeme.case = Case::Capital;
            self.small_letters(lexeme);
        }
    }

    /// Takes one capital, if one is next, as its small letter.
    #[inline(always)]
    fn capital(&mut self, lexeme: &mut Lexeme) -> bool {
        let Some((small, len)) = small_letter(self.rest) else { return false };
        small[..len].iter().for_each(|&byte| lexeme.push(byte));
        self.rest = &self.rest[len..];
        true
    }

    #[inline(always)]
    fn small_letters(&mut self, lexeme: &mut Lexeme) {
        loop {
            self.take_while(lexeme, |byte| byte.is_ascii_lowercase());
            match *self.rest {
                _ if lexeme.len >= MAX_LEN => return,
                [] | [0..0xc0, ..] => return,
                _ if small_letter(self.rest).is_some() => return,
                _ => match character(self.rest) {
                    (len, true) => self.take(lexeme, len),
                    (_, false) => return,
                },
            }
        }
    }

    #[inline(always)]
    fn take_while(&mut self, lexeme: &mut Lexeme, wanted: impl Fn(u8) -> bool) {
        let mut len = lexeme.len;
        while let [byte, ref rest @ ..] = *self.rest
            && wanted(byte)
            && len < MAX_LEN
        {
            (lexeme.bytes[len], self.rest) = (byte, rest);
            len += 1;
        }
        lexeme.len = len;
    }

    #[inline(always)]
    fn take(&mut self, lexeme: &mut Lexeme, len: usize) {
        let (taken, rest) = self.rest.split_at(len);
        taken.iter().for_each(|&byte| lexeme.push(byte));
        self.rest = rest;
    }
}

/// The length of the first character, and whether it is a letter beyond ASCII. A high byte that is not UTF-8
/// is taken for a letter of an eight-bit encoding.
#[inline(always)]
pub(crate) fn character(text: &[u8]) -> (usize, bool) {
    match *text {
        [0xc2, 0x80..0xc0, ..] => (2, false),
        [0xc3..0xe0, 0x80..0xc0, ..] => (2, true),
        [0xe2, 0x80..0xc0, 0x80..0xc0, ..]
        | [0xe3, 0x80, 0x80..0xc0, ..]
        | [0xef, 0xb8..0xc0, 0x80..0xc0, ..] => (3, false),
        [0xe0..0xf0, 0x80..0xc0, 0x80..0xc0, ..] => (3, true),
        [0xf0..0xf5, 0x80..0xc0, 0x80..0xc0, 0x80..0xc0, ..] => (4, false),
        [0xc0..=0xff, ..] => (1, true),
        _ => (1, false),
    }
}
