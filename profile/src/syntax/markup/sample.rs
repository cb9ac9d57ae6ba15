//! A quick look for tags in a few windows of a block.

use super::lexer::{Lexer, Token};
use crate::syntax::without_byte_order_mark;

const WINDOWS: usize = 8;
const WINDOW_LEN: usize = 2048;

#[derive(Default)]
pub struct Sample {
    len: usize,
    starts_with_tag: bool,
    /// Bytes in end tags and in tags with attributes. `Vec<u8>` and `<stdio.h>` prove nothing.
    tag_len: usize,
    /// Bytes between tags, white space aside.
    text_len: usize,
    /// Digits in attribute values.
    digits: usize,
}

impl Sample {
    pub fn of(block: &[u8]) -> Self {
        let start = without_byte_order_mark(block);
        let mut sample = Self { starts_with_tag: start.starts_with(b"<"), ..Self::default() };
        let (stride, window_len) = match block.len().div_ceil(WINDOWS) {
            stride if stride > WINDOW_LEN => (stride, WINDOW_LEN),
            _ => (block.len().max(1), block.len()),
        };
        for chunk in block.chunks(stride) {
            sample.add(&chunk[..window_len.min(chunk.len())]);
        }
        sample
    }

    pub fn is_markup(&self) -> bool {
        self.tag_len * 200 > self.len || self.starts_with_tag && self.tag_len > 0
    }

    /// Whether no other syntax need be considered.
    pub fn is_mostly_tags(&self) -> bool {
        self.starts_with_tag || self.tag_len * 2 > self.len
    }

    /// Whether this is running text with tags in it, rather than records.
    pub fn is_prose(&self) -> bool {
        self.text_len * 4 > self.len && self.digits * 16 < self.len
    }

    fn add(&mut self, window: &[u8]) {
        self.len += window.len();
        let mut lexer = Lexer::new(whole_tags(window).unwrap_or_default());
        while let Some(token) = lexer.next_token() {
            match token {
                Token::Text(text) => self.text_len += text.trim_ascii().len(),
                Token::Start { .. } => {
                    for attribute in &lexer.attributes {
                        self.tag_len += attribute.lead.len() + attribute.value.len();
                        self.digits += attribute.value.iter().filter(|byte| byte.is_ascii_digit()).count();
                    }
                }
                Token::End { whole, .. } => self.tag_len += whole.len(),
                Token::Other { .. } => {}
            }
        }
    }
}

/// From the first tag to the last, since a window may begin and end inside a long one.
pub fn whole_tags(window: &[u8]) -> Option<&[u8]> {
    let start = window.iter().position(|&byte| byte == b'<').unwrap_or(0);
    window.get(start..=window.iter().rposition(|&byte| byte == b'>')?)
}
