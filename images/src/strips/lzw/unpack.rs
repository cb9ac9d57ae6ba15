//! Reads a strip table by table, and then finds the rule for clear codes that says it best.

use super::{CLEAR, CODES, Clearing, END, FIRST_ENTRY, RatioWatch, Recoder, Style};
use crate::strips::Start;
use crate::strips::bits::BitReader;
use crate::strips::quirks::{DepartureList, Found, MOST_NOTES};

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
        style.has_end = loop {
            // Whether the last code of a table was the longest match shows only at the next byte.
            let next = u8::try_from(walk.peek(0)).ok().filter(|_| walk.reader.has(9) && walk.at < limit);
            if let Some(byte) = next {
                let is_short = |&(_, code): &(usize, usize)| self.expander.extends(code, byte);
                walk.notes.odd_codes.extend(last_code.take().filter(is_short));
            }
            let table = self.expander.expand(&mut walk, limit, output)?;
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
pub struct Walk<'a> {
    pub style: Style,
    pub reader: BitReader<'a>,
    pub watch: RatioWatch,
    pub step: usize,
    /// The bytes unpacked.
    pub at: usize,
    pub notes: Notes,
}

impl Walk<'_> {
    pub fn peek(&self, count: usize) -> usize {
        let width = self.style.width(count);
        self.style.ordered(self.reader.peek(width), width) as usize
    }
}

#[derive(Default)]
pub struct Notes {
    /// The first step of each table, and its count of codes. A clear code follows all but the last.
    pub tables: Vec<(usize, usize)>,
    /// The steps at which libtiff's watch would clear.
    pub stalls: Vec<usize>,
    /// The step and the code wherever that is not the longest match.
    pub odd_codes: Vec<(usize, usize)>,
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
