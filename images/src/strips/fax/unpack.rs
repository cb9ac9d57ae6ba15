//! Reads the rows of a strip whatever stands between them, and then finds the style that says it best.

use std::ops::Range;

use filterchain_core::wire::put_varint;

use super::rows::{self, OddMode};
use super::style::{EOL_ZEROS, Fill, Framing};
use super::{ODD_MODE, PREFIX_OF_MODES, PREFIX_OF_RUNS, Recoder, WHOLE_ROW};
use crate::strips::FaxCoding;
use crate::strips::bits::BitReader;
use crate::strips::quirks::{DepartureList, Found, MOST_NOTES};

/// Where a row lies, in bits, and how it is coded.
struct Row {
    prefix: Range<usize>,
    end: usize,
    stands_alone: bool,
    /// Otherwise its codes have to be kept as they are.
    is_usual: bool,
    odd_modes: Range<usize>,
}

struct Strip<'a> {
    stored: &'a [u8],
    coding: FaxCoding,
    width: i32,
    most_rows: usize,
}

impl Recoder {
    pub fn unpack(
        &mut self,
        columns: u32,
        coding: FaxCoding,
        stored: &[u8],
        limit: usize,
        output: &mut Vec<u8>,
    ) -> Option<Found> {
        let most_rows = limit / columns.div_ceil(8) as usize;
        let strip = Strip { stored, coding, width: columns as i32, most_rows };
        let cost = |found: &Found| found.departures.bytes.len() + stored.len() - found.end / 8;
        let len_before = output.len();
        let style_before = self.style;

        // Without EOLs, nothing but trying tells whether each row starts a byte.
        let is_aligned = coding == FaxCoding::Rle || self.style.framing.fill == Fill::ToByte;
        let first = self.unpack_as(&strip, is_aligned, output);
        if first.as_ref().is_some_and(|found| cost(found) <= 2) {
            return first;
        }
        let first_style = std::mem::replace(&mut self.style, style_before);
        let first_end = output.len();
        let second = self.unpack_as(&strip, !is_aligned, output);
        if second.as_ref().map_or(usize::MAX, cost) < first.as_ref().map_or(usize::MAX, cost) {
            output.drain(len_before..first_end);
            return second;
        }
        self.style = first_style;
        output.truncate(first_end);
        first
    }

    fn unpack_as(&mut self, strip: &Strip<'_>, is_aligned: bool, output: &mut Vec<u8>) -> Option<Found> {
        let rows = self.read_rows(strip, is_aligned, output)?;
        let mut departures = self.departures(strip, &rows, self.style.framing, usize::MAX);
        if !departures.bytes.is_empty() {
            let second_alone = rows.iter().skip(1).position(|row| row.stands_alone);
            let is_mixed = strip.coding == FaxCoding::Group3TwoD;
            let period = second_alone.filter(|_| is_mixed).map_or(0, |between| between as u64 + 1);
            for has_eol in [false, true] {
                for fill in Fill::ALL {
                    let framing = Framing { has_eol, fill, period };
                    let other = self.departures(strip, &rows, framing, departures.bytes.len());
                    if other.bytes.len() < departures.bytes.len() {
                        self.style.framing = framing;
                        departures = other;
                    }
                }
            }
        }
        let after_rows = BitReader::at(strip.stored, rows.last().map_or(0, |row| row.end));
        let (ending, end) = self.style.ending.fitted(strip.coding, after_rows);
        self.style.ending = ending;
        Some(Found { style: self.style.number(), departures, end })
    }

    fn read_rows(&mut self, strip: &Strip<'_>, is_aligned: bool, output: &mut Vec<u8>) -> Option<Vec<Row>> {
        let width = strip.width;
        let mut reader = BitReader::at(strip.stored, 0);
        let mut found = Vec::new();
        self.odd_modes.clear();
        self.above.set_white(width);
        while found.len() < strip.most_rows {
            let start = reader.position;
            let Some(stands_alone) = take_prefix(&mut reader, strip.coding, is_aligned) else { break };
            let codes = reader;
            let odd_before = self.odd_modes.len();
            self.row.open();
            let is_usual = if stands_alone {
                rows::take_runs(&mut reader, &mut self.row, width)
            } else {
                rows::take_modes(&mut reader, &mut self.row, &self.above, width, &mut self.odd_modes)
            };
            let Some(is_usual) = is_usual.filter(|_| reader.has(0)) else {
                return codes.is_nearly_done().then_some(found);
            };
            if found.len().max(self.odd_modes.len()) >= MOST_NOTES {
                return None;
            }

            let row_start = output.len();
            self.row.draw(width, &mut self.edges, output);
            if is_usual {
                self.row.close(width);
            } else {
                self.row.find(&output[row_start..], width);
            }
            std::mem::swap(&mut self.row, &mut self.above);
            found.push(Row {
                prefix: start..codes.position,
                end: reader.position,
                stands_alone,
                is_usual,
                odd_modes: odd_before..self.odd_modes.len(),
            });
        }
        Some(found)
    }

    /// Stops once the list has `most_bytes`.
    fn departures(
        &self,
        strip: &Strip<'_>,
        rows: &[Row],
        framing: Framing,
        most_bytes: usize,
    ) -> DepartureList {
        let mut list = DepartureList::default();
        let mut last_alone = 0;
        for (number, row) in rows.iter().enumerate() {
            if list.bytes.len() >= most_bytes {
                break;
            }
            let reader = BitReader::at(strip.stored, row.prefix.start);
            let would_stand_alone = framing.stands_alone(strip.coding, number, last_alone);
            if !row.is_usual {
                push_bits(&mut list, number, WHOLE_ROW, reader, row.end);
                last_alone = if would_stand_alone { number } else { last_alone };
                continue;
            }
            let guess = framing.prefix(strip.coding, row.prefix.start, would_stand_alone);
            if guess.width as usize != row.prefix.len() || !guess.is_next(reader) {
                let kind = if row.stands_alone { PREFIX_OF_RUNS } else { PREFIX_OF_MODES };
                push_bits(&mut list, number, kind, reader, row.prefix.end);
            }
            for &OddMode { step, is_vertical } in &self.odd_modes[row.odd_modes.clone()] {
                list.push(number, (step as u64) << 3 | u64::from(is_vertical) << 2 | ODD_MODE);
            }
            last_alone = if row.stands_alone { number } else { last_alone };
        }
        list
    }
}

/// Skips fill bits, EOLs and tags. Returns whether the row stands alone, or `None` if the rows have ended.
fn take_prefix(reader: &mut BitReader<'_>, coding: FaxCoding, is_aligned: bool) -> Option<bool> {
    const TWO_EOLS: u32 = 0x001_001;
    if is_aligned && reader.peek(24) != TWO_EOLS {
        reader.skip(Fill::ToByte.zeros_at(reader.position));
    }
    let is_mixed = coding == FaxCoding::Group3TwoD;
    let mut stands_alone = coding != FaxCoding::Group4;
    let final_eols = if coding == FaxCoding::Group4 { 2 } else { 6 };
    for eols in 0..final_eols {
        let zeros = reader.zeros_ahead()?;
        let is_eol = zeros >= EOL_ZEROS;
        if is_eol {
            reader.position += zeros + 1;
        }
        if is_mixed && (is_eol || eols == 0) {
            stands_alone = reader.take(1) == 1;
        }
        if !is_eol {
            return Some(stands_alone);
        }
    }
    None
}

/// Adds a departure that holds the bits from `reader` up to `end`.
fn push_bits(list: &mut DepartureList, row: usize, kind: u64, mut reader: BitReader<'_>, end: usize) {
    let zeros = reader.zeros_ahead().unwrap_or(usize::MAX).min(end - reader.position);
    reader.position += zeros;
    list.push(row, ((end - reader.position) as u64) << 2 | kind);
    put_varint(&mut list.bytes, zeros as u64);
    while reader.position < end {
        let width = (end - reader.position).min(8) as u32;
        list.bytes.push((reader.take(width) << (8 - width)) as u8);
    }
}
