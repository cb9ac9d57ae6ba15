//! Expands the codes of one table, and meanwhile notes each that is not the longest match.

use super::unpack::Walk;
use super::{CLEAR, CODES, FIRST_ENTRY, MOST_ENTRIES};
use crate::strips::quirks::MOST_NOTES;

/// The window opens with every byte, so that a literal is copied like any other string.
const LITERALS: usize = 256;
/// Most strings are copied as one piece of this length.
const SHORT: usize = 16;

pub struct Table {
    pub count: usize,
    /// With its step, unless it is already noted as odd.
    pub last_code: Option<(usize, usize)>,
}

/// Where the string of a code lies in the window.
#[derive(Clone, Copy, Debug)]
struct Entry {
    start: u32,
    len: u32,
}

#[derive(Debug)]
pub struct Expander {
    window: Vec<u8>,
    /// The one past the last code takes the entries that a full table has no room for.
    entries: Box<[Entry; CODES + 1]>,
    /// For each code, a bit for each byte with which an entry extends it.
    extensions: Box<[[u32; 8]; CODES + 1]>,
    /// Whether a search for the longest match never gets to a code, since an older entry is the same as its start.
    is_hidden: Box<[bool; CODES + 1]>,
}

impl Default for Expander {
    fn default() -> Self {
        Self {
            window: (0..=255).collect(),
            entries: Box::new(std::array::from_fn(|code| Entry { start: code as u32, len: 1 })),
            extensions: Box::new([[0; _]; _]),
            is_hidden: Box::new([false; _]),
        }
    }
}

impl Expander {
    /// Whether the last table has an entry for `code` and then `byte`.
    pub fn extends(&self, code: usize, byte: u8) -> bool {
        self.extensions[code][usize::from(byte / 32)] >> (byte % 32) & 1 != 0
    }

    /// Goes up to the first code that is no string, or that would cross the limit.
    pub fn expand(&mut self, walk: &mut Walk<'_>, limit: usize, output: &mut Vec<u8>) -> Option<Table> {
        let mut place = Place { end: LITERALS, count: 0, previous: CODES };
        let most = LITERALS + limit - walk.at;
        loop {
            let width = walk.style.width(place.count);
            let code = walk.peek(place.count);
            let end = place.end + self.entries[code].len as usize;
            if !walk.reader.has(width) || !is_string(code, place.count) || end > most {
                break;
            }
            if place.count == 0 {
                self.extensions[..LITERALS].fill([0; 8]);
            }
            if end + SHORT > self.window.len() {
                self.window.resize(end + (1 << 14), 0);
            }
            let next_look = (LITERALS + walk.watch.next_look()).saturating_sub(walk.at + 1);
            let room = most.min(self.window.len() - SHORT).min(next_look.max(end));
            if walk.style.is_old {
                self.expand_alike::<true>(walk, &mut place, room);
            } else {
                self.expand_alike::<false>(walk, &mut place, room);
            }
            if walk.notes.odd_codes.len() > MOST_NOTES {
                return None;
            }
            if walk.watch.is_due(place.count, walk.at + place.end - LITERALS, walk.reader.position) {
                walk.notes.stalls.push(walk.step + place.count);
            }
        }
        output.extend_from_slice(&self.window[LITERALS..place.end]);
        walk.step += place.count;
        walk.at += place.end - LITERALS;
        let mut last_code = (place.count > 0).then(|| (walk.step - 1, place.previous));
        if self.is_hidden[place.previous] {
            walk.notes.odd_codes.extend(last_code.take());
        }
        Some(Table { count: place.count, last_code })
    }

    /// Expands codes of one width for as long as the window stays within `room`.
    #[inline(never)]
    fn expand_alike<const IS_OLD: bool>(&mut self, walk: &mut Walk<'_>, place: &mut Place, room: usize) {
        let Place { mut end, mut count, mut previous } = *place;
        let window = &mut self.window[..];
        let entries = &mut *self.entries;
        let extensions = &mut *self.extensions;
        let is_hidden = &mut *self.is_hidden;
        let mut reader = walk.reader;
        let width = walk.style.width(count);
        let last_count = count + walk.style.alike(count).min(reader.left() / width as usize);
        while count < last_count {
            let bits = reader.peek(width);
            let code = if IS_OLD { bits.reverse_bits() >> (32 - width) } else { bits } as usize % CODES;
            let start = entries[code].start as usize;
            let len = entries[code].len as usize;
            if !is_string(code, count) || end + len > room {
                break;
            }
            reader.skip(width);
            // The newest entry ends with its own first byte.
            let first = window[start];
            window[end] = first;
            if len <= SHORT {
                window.copy_within(start..start + SHORT, end);
            } else {
                window.copy_within(start..start + len, end);
            }

            // The entry that `previous` and `first` make.
            let made = (FIRST_ENTRY - 1 + count).min(CODES);
            let bytes = &mut extensions[previous][usize::from(first / 32)];
            let was_odd = (*bytes >> (first % 32) & 1 != 0 || is_hidden[previous]) && count > 0;
            *bytes |= u32::from(count <= MOST_ENTRIES) << (first % 32);
            extensions[made] = [0; 8];
            is_hidden[made] = was_odd;
            if was_odd {
                walk.notes.odd_codes.push((walk.step + count - 1, previous));
            }
            entries[(FIRST_ENTRY + count).min(CODES)] = Entry { start: end as u32, len: len as u32 + 1 };
            previous = code;
            end += len;
            count += 1;
        }
        walk.reader = reader;
        *place = Place { end, count, previous };
    }
}

/// How far a table has been expanded.
#[derive(Clone, Copy)]
struct Place {
    /// In the window.
    end: usize,
    count: usize,
    previous: usize,
}

#[inline(always)]
fn is_string(code: usize, count: usize) -> bool {
    code / 2 != CLEAR / 2 && code < FIRST_ENTRY + count
}
