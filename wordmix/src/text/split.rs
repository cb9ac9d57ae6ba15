//! Turns text into items.

use super::lexer::{LIGATURE_START, Lexeme, Lexer};
use super::vocabulary::{FIXED_TOKENS, MAX_TOKEN_LEN, Token, Vocabulary, padded};
use super::{Cut, Item};
use filterchain_core::words::Case;

/// Tokens are numbered by falling frequency. Those past this are rare enough to be mistaken fragments.
const COMMON_TOKENS: u16 = FIXED_TOKENS as u16 + 3000;
/// The lexemes that are read before any is looked up, so that their cache misses overlap.
const BATCH: usize = 32;

pub(crate) struct Splitter<'a> {
    vocabulary: Vocabulary<'a>,
    lexer: Lexer<'a>,
}

impl<'a> Splitter<'a> {
    pub fn new(vocabulary: Vocabulary<'a>, text: &'a [u8]) -> Self {
        Self { vocabulary, lexer: Lexer { rest: text } }
    }

    /// Replaces `items` with the next few hundred. Returns whether there were any.
    pub fn refill(&mut self, items: &mut Vec<Item>) -> bool {
        items.clear();
        let mut batch = [(Lexeme::EMPTY, self.lexer); BATCH];
        while items.len() < 512 && !self.lexer.rest.is_empty() {
            let mut count = 0;
            while count < BATCH && self.lexer.read(&mut batch[count].0) {
                batch[count].1 = self.lexer;
                count += 1;
            }
            self.vocabulary
                .prefetch(batch.each_ref().map(|(lexeme, _)| (lexeme.padded(), lexeme.text().len())));
            for (lexeme, after) in &batch[..count] {
                self.lexer = *after;
                self.push(lexeme, items);
                if self.lexer.rest.len() != after.rest.len() {
                    // A cut word has taken the next lexemes.
                    break;
                }
            }
        }
        !items.is_empty()
    }

    #[inline(always)]
    fn push(&mut self, lexeme: &Lexeme, items: &mut Vec<Item>) {
        let text = lexeme.text();
        let (token, len) = self.vocabulary.longest(lexeme.padded(), text.len(), false);
        let item = Item { token, gap: lexeme.gap, case: lexeme.case, ligatures: false, cut: None };
        let is_common = len == text.len() && token < COMMON_TOKENS;
        let may_be_cut = match self.lexer.rest {
            [b'-', b' ' | b'\r' | b'\n', ..] => true,
            [b'\r' | b'\n', ..] | [b' ', b'\r' | b'\n', ..] => !is_common,
            _ => false,
        };
        if may_be_cut && let Some(whole) = self.rejoin(text, item) {
            items.push(whole);
        } else if len == text.len() {
            items.push(item);
        } else if let Some(token) = self.without_ligatures(text) {
            items.push(Item { token, ligatures: true, ..item });
        } else {
            items.push(item);
            let mut done = len;
            while done < text.len() {
                let (token, len) = self.vocabulary.longest(&lexeme.padded()[done..], text.len() - done, true);
                items.push(Item::bare(token));
                done += len;
            }
        }
    }

    /// Takes the rest of a word that was cut after `head`, if the whole is a token.
    fn rejoin(&mut self, head: &[u8], item: Item) -> Option<Item> {
        let hyphen = self.lexer.rest.starts_with(b"-");
        let (mut ahead, mut tail) = (Lexer { rest: &self.lexer.rest[usize::from(hyphen)..] }, Lexeme::EMPTY);
        ahead.read(&mut tail);
        let tail_case = if item.case == Case::Upper { Case::Upper } else { Case::Lower };
        let len = head.len() + tail.text().len();
        if head.is_empty()
            || len == head.len()
            || len > MAX_TOKEN_LEN
            || tail.case != tail_case
            || tail.gap.kind() % 2 == 0
        {
            return None;
        }
        let mut whole = [0; MAX_TOKEN_LEN];
        whole[..head.len()].copy_from_slice(head);
        whole[head.len()..len].copy_from_slice(tail.text());
        let token = self.vocabulary.find(&whole, len, false)?;
        if !self.vocabulary.token(token).has(Token::MAY_BE_CUT) {
            return None;
        }
        self.lexer = ahead;
        Some(Item { token, cut: Some(Cut { at: head.len() as u8, hyphen, gap: tail.gap }), ..item })
    }

    /// The token that gives `word` when every `fi` and `fl` in it is a ligature.
    fn without_ligatures(&self, word: &[u8]) -> Option<u16> {
        if !word.contains(&LIGATURE_START[0]) {
            return None;
        }
        let (mut plain, mut rest) = (Vec::new(), word);
        while let [first, ..] = *rest {
            let (letters, len): (&[u8], _) = match rest.strip_prefix(&LIGATURE_START) {
                Some([0x81, ..]) => (b"fi", 3),
                Some([0x82, ..]) => (b"fl", 3),
                _ if matches!(rest, [b'f', b'i' | b'l', ..]) => return None,
                _ => (&[first], 1),
            };
            plain.extend(letters);
            rest = &rest[len..];
        }
        self.vocabulary
            .find(&padded(&plain), plain.len(), false)
            .filter(|&token| self.vocabulary.token(token).has(Token::MAY_HAVE_LIGATURES))
    }
}
