//! Turns items back into text.

use super::lexer::LIGATURE_START;
use super::vocabulary::{MAX_TOKEN_LEN, Token, Vocabulary};
use super::{Gap, Item};
use filterchain_core::words::Case;

/// More than one item can add to the text.
pub(crate) const MAX_ITEM_LEN: usize = 1024;

pub(crate) struct Renderer<'a> {
    vocabulary: Vocabulary<'a>,
    pub text: Vec<u8>,
    /// The word in progress. It gets its case once whole, since a character can span two tokens.
    word_start: usize,
    case: Case,
}

impl<'a> Renderer<'a> {
    pub fn new(vocabulary: Vocabulary<'a>) -> Self {
        Self { vocabulary, word_start: 0, text: Vec::new(), case: Case::Lower }
    }

    #[inline(always)]
    pub fn push(&mut self, item: &Item) {
        let token = self.vocabulary.token(item.token);
        if !token.has(Token::CONTINUES) {
            self.end_word();
            self.push_gap(item.gap);
            (self.word_start, self.case) = (self.text.len(), item.case);
        }
        let end = self.text.len() + token.len();
        self.text.extend_from_slice(&self.vocabulary.text[token.offset()..][..MAX_TOKEN_LEN]);
        self.text.truncate(end);
        if item.ligatures || item.cut.is_some() {
            self.reshape(item);
        }
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.end_word();
        self.text
    }

    #[inline(always)]
    fn end_word(&mut self) {
        if self.case != Case::Lower {
            self.case.apply(&mut self.text[self.word_start..]);
            self.case = Case::Lower;
        }
    }

    #[inline(always)]
    fn push_gap(&mut self, gap: Gap) {
        if let Some(line_end) = gap.line_end {
            self.push_spaces(line_end.trailing.into());
            self.text.extend_from_slice(if line_end.crlf { b"\r\n" } else { b"\n" });
        }
        self.push_spaces(gap.spaces.into());
    }

    #[inline(always)]
    fn push_spaces(&mut self, count: usize) {
        let end = self.text.len() + count;
        // Nearly always there is one space or none, and this way takes no branch between them.
        self.text.push(b' ');
        if count > 1 {
            self.text.resize(end, b' ');
        }
        self.text.truncate(end);
    }

    /// Cuts the token just written, or gives it ligatures.
    #[cold]
    fn reshape(&mut self, item: &Item) {
        self.end_word();
        let word = self.text.split_off(self.word_start);
        if let Some(cut) = item.cut {
            let (head, tail) = word.split_at(word.len().min(cut.at.into()));
            self.text.extend(head);
            self.text.extend(cut.hyphen.then_some(b'-'));
            self.push_gap(cut.gap);
            self.text.extend(tail);
        } else {
            push_with_ligatures(&mut self.text, &word);
        }
    }
}

/// Appends `word` with each `fi` and `fl` as one character.
pub(crate) fn push_with_ligatures(text: &mut Vec<u8>, word: &[u8]) {
    for (at, &byte) in word.iter().enumerate() {
        if at > 0 && word[at - 1] == b'f' && matches!(byte, b'i' | b'l') {
            text.pop();
            text.extend(LIGATURE_START);
            text.push(if byte == b'i' { 0x81 } else { 0x82 });
        } else {
            text.push(byte);
        }
    }
}
