//! JSON and JSON Lines. Each member of each kind of object is a column.

use std::ops::Range;

use filterchain_core::{StageError, sniff};
use memchr::memchr3;

use crate::xml::encode::items::Items;
use crate::xml::encode::items::flags::{BEGINS, CLOSES, CUT, ENDS, OPENS};
use crate::xml::encode::scan::{hash_bytes, skip, without_byte_order_mark};
use crate::xml::model::mixer::{hash, hash_all};

const WINDOWS: usize = 8;
const WINDOW_LEN: usize = 1024;
/// A window is JSON if fewer than one of its tokens in this many is out of place.
const STRAY_ODDS: usize = 6;
const MAX_DEPTH: usize = 4096;
/// The first corners of a polygon have columns of their own.
const CORNERS: u32 = 4;
/// An object with more members than this is a map, whose keys are data. So is a key with this many digits.
const MAX_MEMBERS: u32 = 96;
const DIGITS_IN_DATA: usize = 4;
const MAX_TYPE_LEN: usize = 32;
/// How deeply an array of numbers may nest and still be one value.
const MAX_NUMBER_DEPTH: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token {
    Key,
    /// A string, a number, a word, an array of numbers, or an empty array or object.
    Value,
    /// Bytes that are no JSON.
    Stray,
    Open(u8),
    Close,
}

struct Lexer<'a> {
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

impl Lexer<'_> {
    /// What follows a string shows whether it is one. A block that starts inside a string so finds its footing.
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
pub fn suits(block: &[u8]) -> bool {
    let is_json = |window: &[u8], least_keys: usize| {
        let (mut tokens, mut keys, mut strays) = (0, 0, 0);
        for (token, _) in (Lexer { block: window, at: 0 }) {
            tokens += 1;
            keys += usize::from(token == Token::Key);
            strays += usize::from(token == Token::Stray);
        }
        keys >= least_keys && STRAY_ODDS * strays.saturating_sub(1) < tokens
    };
    let start = without_byte_order_mark(block).trim_ascii_start();
    let votes =
        sniff::windows(block, WINDOWS, WINDOW_LEN).map(|window| if is_json(window, 2) { 1 } else { -1 });
    matches!(start.first(), Some(b'{' | b'[')) && is_json(&start[..start.len().min(WINDOW_LEN)], 1)
        || votes.sum::<i32>() > 0
}

/// An object or an array that is open.
#[derive(Clone, Copy, Default)]
struct Level {
    is_array: bool,
    /// Hashes of the keys that lead to it, the nearest first.
    keys: [u32; 3],
    /// What its columns are filed under.
    record: u32,
    /// Its place in the array that holds it, and how many members or elements it has had.
    index: u32,
    count: u32,
}

impl Level {
    fn under(&self, key: &[u8], is_array: bool) -> Self {
        let (keys, index) = match self.is_array {
            true => (self.keys, self.count.min(CORNERS)),
            false => ([hash_bytes(0, key), self.keys[0], self.keys[1]], 0),
        };
        Self { is_array, keys, record: hash_all(is_array.into(), keys), index, count: 0 }
    }

    /// Makes a member such as `"type": "WORD"` part of the kind of the object.
    fn note_type(&mut self, key: &[u8], value: &[u8]) {
        let names_type = key.last_chunk::<4>().is_some_and(|end| end.eq_ignore_ascii_case(b"type"));
        if self.count == 0 && names_type && value.len() <= MAX_TYPE_LEN {
            self.keys[0] = hash_bytes(self.keys[0], value);
            self.record = hash_all(0, self.keys);
        }
    }
}

pub fn read(block: &[u8], items: &mut Items) -> Result<(), StageError> {
    let (mut level, mut above, mut key) = (Level::default(), Vec::new(), &b""[..]);
    for (token, range) in (Lexer { block, at: 0 }) {
        match token {
            Token::Key => {
                key = &block[range.clone()];
                if level.count >= MAX_MEMBERS
                    || key.iter().filter(|it| it.is_ascii_digit()).count() >= DIGITS_IN_DATA
                {
                    let column = items.column(level.record, b"\"", false);
                    items.value(range, column, CUT)?;
                    key = b"";
                }
            }
            Token::Value => {
                let is_coordinate = matches!(key, b"x" | b"y" | b"X" | b"Y");
                let record = if is_coordinate { hash(level.record, level.index) } else { level.record };
                let column = items.column(record, key, false);
                level.note_type(key, &block[range.clone()]);
                items.value(range, column, CUT)?;
                (level.count, key) = (level.count + 1, b"");
            }
            Token::Stray => {
                let column = items.column(0, b"", true);
                items.value(range, column, CUT)?;
            }
            Token::Open(bracket) => {
                let inner = level.under(std::mem::take(&mut key), bracket == b'[');
                level.count += 1;
                if above.len() < MAX_DEPTH {
                    above.push(level);
                }
                level = inner;
                if !level.is_array {
                    items.fixed(range.start, 0)?;
                    items.pending = BEGINS | OPENS;
                }
            }
            Token::Close => {
                if block[range.start] == b'}' {
                    items.fixed(range.end, CLOSES | ENDS)?;
                }
                level = above.pop().unwrap_or_default();
            }
        }
    }
    Ok(())
}
