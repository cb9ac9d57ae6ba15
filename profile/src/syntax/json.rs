//! JSON and JSON Lines.

use std::ops::Range;

use filterchain_core::clues;
use memchr::memchr3;

use super::{skip, without_byte_order_mark};

const WINDOWS: usize = 8;
const WINDOW_LEN: usize = 1024;
/// A window is JSON if fewer than one of its tokens in this many is out of place.
const STRAY_ODDS: usize = 6;
/// How deeply an array of numbers may nest and still be one value.
const MAX_NUMBER_DEPTH: usize = 3;

/// A piece of JSON. Commas, colons and white space are passed over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    /// A member's name.
    Key,
    /// A string, a number, a word, an array of numbers, or an empty array or object.
    Value,
    /// Bytes that are no JSON.
    Stray,
    /// This opening bracket.
    Open(u8),
    /// A closing bracket.
    Close,
}

/// Gives each token with its place.
#[derive(Debug)]
pub struct Lexer<'a> {
    block: &'a [u8],
    at: usize,
}

impl Iterator for Lexer<'_> {
    /// The range of a string leaves out its quotes.
    type Item = (Token, Range<usize>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let block = self.block;
        let start =
            skip(block, skip_indent(block, self.at), |byte| is_space(byte) || matches!(byte, b',' | b':'));
        let first = *block.get(start)?;
        let (token, end) = match first {
            b'"' => return Some(self.string(start)),
            b'{' | b'[' => {
                self.plain_array(start).map_or((Token::Open(first), start + 1), |end| (Token::Value, end))
            }
            b'}' | b']' => (Token::Close, start + 1),
            _ => {
                let end = skip(block, start, |byte| !is_space(byte) && !b"\",:{}[]".contains(&byte));
                let is_value =
                    matches!(&block[start..end], [b'-' | b'0'..=b'9', ..] | b"true" | b"false" | b"null");
                (if is_value { Token::Value } else { Token::Stray }, end)
            }
        };
        self.at = end;
        Some((token, start..end))
    }
}

impl<'a> Lexer<'a> {
    /// Starts at the first byte of `block`.
    pub fn new(block: &'a [u8]) -> Self {
        Self { block, at: 0 }
    }

    /// What follows a string shows whether it is one. A block that starts inside a string so finds its footing.
    #[inline]
    fn string(&mut self, start: usize) -> (Token, Range<usize>) {
        let (block, mut end) = (self.block, start + 1);
        loop {
            end = memchr3(b'"', b'\\', b'\n', &block[end..]).map_or(block.len(), |found| end + found);
            if block.get(end) != Some(&b'\\') {
                break;
            }
            end = block.len().min(end + 2);
        }
        let after = (block.get(end) == Some(&b'"')).then(|| block.get(skip(block, end + 1, is_space)));
        let token = match after {
            Some(Some(b':')) => Token::Key,
            Some(Some(b',' | b'}' | b']') | None) => Token::Value,
            _ => Token::Stray,
        };
        self.at = end + usize::from(token != Token::Stray);
        (token, start + 1..end)
    }

    /// The end of the array or object at `start`, if it holds nothing but numbers.
    fn plain_array(&self, start: usize) -> Option<usize> {
        let mut depth = 0;
        for (at, &byte) in self.block.iter().enumerate().skip(start) {
            match byte {
                b'[' | b'{' if depth < MAX_NUMBER_DEPTH => depth += 1,
                b']' | b'}' if depth == 1 => return Some(at + 1),
                b']' | b'}' => depth -= 1,
                b'0'..=b'9' | b',' | b'.' | b'-' | b'+' | b'e' | b'E' => {}
                _ if is_space(byte) => {}
                _ => return None,
            }
        }
        None
    }
}

#[inline]
fn is_space(byte: u8) -> bool {
    byte <= b' '
}

/// Passes most of a deep indentation, eight bytes at a time.
#[inline]
fn skip_indent(block: &[u8], at: usize) -> usize {
    let at = skip(block, at, |byte| matches!(byte, b',' | b'\r' | b'\n'));
    at + 8 * block[at..].as_chunks().0.iter().take_while(|&word| word == b"        ").count()
}

/// Whether most windows of `block` are JSON; or its first, if it starts as JSON does.
pub(super) fn suits(block: &[u8]) -> bool {
    let is_json = |window: &[u8], least_keys: usize| {
        let (mut tokens, mut keys, mut strays) = (0, 0, 0);
        for (token, _) in Lexer::new(window) {
            tokens += 1;
            keys += usize::from(token == Token::Key);
            strays += usize::from(token == Token::Stray);
        }
        keys >= least_keys && STRAY_ODDS * strays.saturating_sub(1) < tokens
    };
    let start = without_byte_order_mark(block).trim_ascii_start();
    let votes =
        clues::windows(block, WINDOWS, WINDOW_LEN).map(|window| if is_json(window, 2) { 1 } else { -1 });
    matches!(start.first(), Some(b'{' | b'[')) && is_json(&start[..start.len().min(WINDOW_LEN)], 1)
        || votes.sum::<i32>() > 0
}
