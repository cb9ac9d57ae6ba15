//! JSON and JSON Lines. Each member of each kind of object is a column.

use filterchain_core::StageError;
use filterchain_profile::syntax::json::{Lexer, Token};

use crate::xml::encode::items::Items;
use crate::xml::encode::items::flags::{BEGINS, CLOSES, CUT, ENDS, OPENS};
use crate::xml::encode::scan::hash_bytes;
use crate::xml::model::mixer::{hash, hash_all};

const MAX_DEPTH: usize = 4096;
/// The first corners of a polygon have columns of their own.
const CORNERS: u32 = 4;
/// An object with more members than this is a map, whose keys are data. So is a key with this many digits.
const MAX_MEMBERS: u32 = 96;
const DIGITS_IN_DATA: usize = 4;
const MAX_TYPE_LEN: usize = 32;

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
    for (token, range) in Lexer::new(block) {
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
