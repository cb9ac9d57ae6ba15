//! Expands the codes, and meanwhile notes each that packing would not guess.

use super::trie::Trie;
use super::{CLEAR, CODES, Clearing, END, FIRST_ENTRY, RatioWatch, Recoder, Style};
use crate::strips::Start;
use crate::strips::bits::BitReader;
use crate::strips::quirks::{DepartureList, Found, MOST_NOTES};

/// The window opens with every byte, so that a literal is copied like any other string.
const LITERALS: usize = 256;
/// Most strings are copied as one piece of this length.
const SHORT: usize = 16;

impl Recoder {
    pub fn unpack(
        &mut self,
        early_change: bool,
        stored: &[u8],
        start: Start,
        limit: usize,
        output: &mut Vec<u8>,
    ) -> Option<Found> {
        let mut style = Style::at(start, early_change);
        let mut reader = BitReader::at(stored, 0);
        if style.lead_bits > 0 {
            style.lead = reader.take(style.lead_bits);
        }
        let mut walk =
            Walk { style, reader, watch: RatioWatch::new(), step: 0, at: 0, notes: Notes::default() };
        let limit = limit.min(i32::MAX as usize);
        let mut last_code = None;
        self.trie.clear();
        style.has_end = loop {
            // Whether the last code of a table was the longest match shows only at the next byte.
            let next = u8::try_from(walk.peek(0)).ok().filter(|_| walk.reader.has(9) && walk.at < limit);
            if let Some(byte) = next {
                let is_short = |&(_, code): &(usize, usize)| self.trie.child(code, byte).is_some();
                walk.notes.odd_codes.extend(last_code.take().filter(is_short));
                self.trie.clear();
            }
            let table = self.expander.expand(&mut walk, &mut self.trie, limit, output)?;
            last_code = table.last_code.or(last_code);
            walk.notes.tables.push((walk.step - table.count, table.count));

            let width = style.width(table.count);
            match walk.peek(table.count) {
                _ if !walk.reader.has(width) => break false,
                CLEAR if walk.notes.tables.len() < MOST_NOTES => {
                    walk.watch.clear(walk.at, walk.reader.position);
                    walk.reader.skip(width);
                    walk.step += 1;
                }
                END => {
                    walk.reader.skip(width);
                    break true;
                }
                _ if walk.at == limit => break false,
                code if code >= FIRST_ENTRY + table.count && walk.reader.is_nearly_done() => break false,
                _ => return None,
            }
        };
        let departures = walk.notes.fewest_departures(&mut self.clearing);
        style.clearing = self.clearing;
        walk.reader.has(0).then(|| Found { style: style.number(), departures, end: walk.reader.position })
    }
}

/// How far a strip has been read.
struct Walk<'a> {
    style: Style,
    reader: BitReader<'a>,
    watch: RatioWatch,
    step: usize,
    /// The bytes unpacked.
    at: usize,
    notes: Notes,
}

impl Walk<'_> {
    fn peek(&self, count: usize) -> usize {
        let width = self.style.width(count);
        self.style.ordered(self.reader.peek(width), width) as usize
    }
}

#[derive(Default)]
struct Notes {
    /// The first step of each table, and its count of codes. A clear code follows all but the last.
    tables: Vec<(usize, usize)>,
    /// The steps at which libtiff's watch would clear.
    stalls: Vec<usize>,
    /// The step and the code wherever that is not the longest match.
    odd_codes: Vec<(usize, usize)>,
}

impl Notes {
    /// Changes `clearing` only if another does better.
    fn fewest_departures(&self, clearing: &mut Clearing) -> DepartureList {
        let mut fewest = self.departures(*clearing);
        if fewest.bytes.is_empty() {
            return fewest;
        }
        let mut counts: Vec<_> = self.tables.iter().rev().skip(1).map(|&(_, count)| count).collect();
        counts.sort_unstable();
        let commonest =
            counts.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map_or(0, |same| same[0]);
        for table_len in [clearing.table_len, commonest % CODES] {
            for watches_ratio in [true, false] {
                let other = Clearing { table_len, watches_ratio };
                let departures = self.departures(other);
                if departures.bytes.len() < fewest.bytes.len() {
                    *clearing = other;
                    fewest = departures;
                }
            }
        }
        fewest
    }

    fn departures(&self, clearing: Clearing) -> DepartureList {
        let mut due = vec![0];
        let full_tables = self.tables.iter().filter(|&&(_, count)| (1..=count).contains(&clearing.table_len));
        due.extend(full_tables.map(|&(first, _)| first + clearing.table_len));
        if clearing.watches_ratio {
            due.extend(&self.stalls);
            due.sort();
            due.dedup();
        }
        let mut all = self.odd_codes.clone();
        all.extend(self.tables[1..].iter().map(|&(first, _)| (first - 1, CLEAR)));
        all.extend(due.into_iter().map(|step| (step, END)));
        all.sort_by_key(|&(step, _)| step);

        let mut list = DepartureList::default();
        for at_one_step in all.chunk_by(|a, b| a.0 == b.0) {
            if let [(step, code), ..] = *at_one_step
                && !matches!(at_one_step, [(_, CLEAR), (_, END)])
            {
                list.push(step, code as u64);
            }
        }
        list
    }
}

struct Table {
    count: usize,
    /// With its step, unless it is already noted as odd.
    last_code: Option<(usize, usize)>,
}

/// Where the string of a code lies in the window.
#[derive(Clone, Copy, Debug)]
struct Entry {
    start: u32,
    len: u16,
    /// Whether a search for the longest match never gets here, since an older entry is the same as its start.
    is_hidden: bool,
}

#[derive(Debug)]
pub struct Expander {
    window: Vec<u8>,
    entries: Box<[Entry; CODES]>,
}

impl Default for Expander {
    fn default() -> Self {
        let literal = |code| Entry { start: code as u32, len: 1, is_hidden: false };
        Self { window: (0..=255).collect(), entries: Box::new(std::array::from_fn(literal)) }
    }
}

impl Expander {
    /// Goes up to the first code that is no string, or that would cross the limit.
    fn expand(
        &mut self,
        walk: &mut Walk<'_>,
        trie: &mut Trie,
        limit: usize,
        output: &mut Vec<u8>,
    ) -> Option<Table> {
        let style = walk.style;
        let entries = &mut *self.entries;
        let most = LITERALS + limit - walk.at;
        let mut window = &mut self.window[..];
        let mut reader = walk.reader;
        let mut next_look = 0;
        let mut end = LITERALS;
        let mut count = 0;
        let mut previous = 0;
        loop {
            let width = style.width(count);
            let code = style.ordered(reader.peek(width), width) as usize;
            let entry = entries[code % CODES];
            let start = entry.start as usize;
            let len = usize::from(entry.len);
            if !reader.has(width) || code / 2 == CLEAR / 2 || code >= FIRST_ENTRY + count || end + len > most
            {
                break;
            }
            reader.skip(width);
            if end + len + SHORT > window.len() {
                self.window.resize(end + len + (1 << 14), 0);
                window = &mut self.window[..];
            }
            // The newest entry ends with its own first byte.
            let first = window[start];
            window[end] = first;
            if len <= SHORT {
                window.copy_within(start..start + SHORT, end);
            } else {
                window.copy_within(start..start + len, end);
            }

            if count > 0 && (!trie.add(previous, first) || entries[previous % CODES].is_hidden) {
                if walk.notes.odd_codes.len() >= MOST_NOTES {
                    return None;
                }
                walk.notes.odd_codes.push((walk.step + count - 1, previous));
                if let Some(made) = entries.get_mut(FIRST_ENTRY + count - 1) {
                    made.is_hidden = true;
                }
            }
            if let Some(made) = entries.get_mut(FIRST_ENTRY + count) {
                *made = Entry { start: end as u32, len: entry.len + 1, is_hidden: false };
            }
            previous = code;
            end += len;
            count += 1;
            if end >= next_look {
                if walk.watch.is_due(count, walk.at + end - LITERALS, reader.position) {
                    walk.notes.stalls.push(walk.step + count);
                }
                next_look = (LITERALS + walk.watch.next_look()).saturating_sub(walk.at);
            }
        }
        output.extend_from_slice(&window[LITERALS..end]);
        walk.reader = reader;
        walk.step += count;
        walk.at += end - LITERALS;
        let mut last_code = (count > 0).then(|| (walk.step - 1, previous));
        if entries[previous].is_hidden {
            walk.notes.odd_codes.extend(last_code.take());
        }
        Some(Table { count, last_code })
    }
}
