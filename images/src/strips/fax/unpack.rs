//! Reads the rows of a strip whatever stands between them, and then finds the style that says it best.

use std::ops::Range;

use filterchain_core::wire::put_varint;

use super::reading::{LONGEST_UNTAGGED_PERIOD, Reading};
use super::rows::{self, OddMode};
use super::style::{Fill, Framing, Style};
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

        // Without EOLs, nothing but trying tells whether each row starts a byte, or which rows stand alone.
        let last = Reading::of(style_before.framing, coding);
        let periods = if coding == FaxCoding::Group3TwoD { LONGEST_UNTAGGED_PERIOD } else { 0 };
        let others = (0..=periods).flat_map(|period| {
            [false, true].map(|is_aligned| Reading { is_aligned, untagged_period: period })
        });
        let mut best: Option<(Found, Style)> = None;
        for reading in [last].into_iter().chain(others.filter(|&other| other != last)) {
            let least = best.as_ref().map_or(usize::MAX, |(found, _)| cost(found));
            if least <= 2 {
                break;
            }
            let best_end = output.len();
            self.style = style_before;
            match self.unpack_as(&strip, reading, output).filter(|found| cost(found) < least) {
                Some(found) => {
                    output.drain(len_before..best_end);
                    best = Some((found, self.style));
                }
                None => output.truncate(best_end),
            }
        }
        self.style = best.as_ref().map_or(style_before, |&(_, style)| style);
        best.map(|(found, _)| found)
    }

    fn unpack_as(&mut self, strip: &Strip<'_>, reading: Reading, output: &mut Vec<u8>) -> Option<Found> {
        let rows = self.read_rows(strip, reading, output)?;
        let mut departures = self.departures(strip, &rows, self.style.framing, usize::MAX);
        if !departures.bytes.is_empty() {
            let second_alone = rows.iter().skip(1).position(|row| row.stands_alone);
            let is_mixed = strip.coding == FaxCoding::Group3TwoD;
            let period = second_alone.filter(|_| is_mixed).map_or(0, |between| between as u64 + 1);
            for has_eol in [false, true] {
                for fill in Fill::ALL {
                    let framing = Framing { has_eol, fill, lacks_tags: reading.untagged_period > 0, period };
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

    fn read_rows(&mut self, strip: &Strip<'_>, reading: Reading, output: &mut Vec<u8>) -> Option<Vec<Row>> {
        let width = strip.width;
        let mut reader = BitReader::at(strip.stored, 0);
        let mut found = Vec::new();
        self.odd_modes.clear();
        self.above.set_white(width);
        while found.len() < strip.most_rows {
            let start = reader.position;
            let Some(stands_alone) = reading.take_prefix(&mut reader, strip.coding, found.len()) else {
                break;
            };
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
            let is_guessed = guess.width as usize == row.prefix.len() && guess.is_next(reader);
            if !is_guessed || row.stands_alone != would_stand_alone {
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
