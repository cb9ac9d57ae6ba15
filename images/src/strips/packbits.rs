//! PackBits: packets that each hold a run of one byte, or up to 128 bytes as they are.

use filterchain_core::StageError;

use super::bits::{BitReader, BitWriter};
use super::quirks::{DepartureList, Departures, Found, check_style, misfit};
use super::{Piece, Start};

/// A header with no bytes: TIFF skips it, and PDF ends with it.
const EMPTY: u8 = 128;

// The fields of a style. The two lowest bits say what becomes of a pair of equal bytes.
const PAIRS: u64 = 3;
const PAIR_JOINS_TWO_LITERALS: u64 = 0;
const PAIR_JOINS_A_LITERAL: u64 = 1;
const PAIR_IS_LITERAL: u64 = 2;
const PAIR_IS_RUN: u64 = 3;
const CROSSES_ROWS: u64 = 4;
const SHORT_LITERALS: u64 = 8;
const SHORT_RUNS: u64 = 16;
const ROW_OFFSET_SHIFT: u32 = 5;

/// The bytes that follow a header, and the bytes that they stand for.
fn lengths(header: u8) -> (usize, usize) {
    match header {
        ..EMPTY => (usize::from(header) + 1, usize::from(header) + 1),
        EMPTY => (0, 0),
        _ => (1, 257 - usize::from(header)),
    }
}

#[derive(Debug, Default)]
pub struct Recoder {
    style: u64,
}

impl Recoder {
    pub fn unpack(
        &mut self,
        row_len: u32,
        stored: &[u8],
        start: Start,
        limit: usize,
        output: &mut Vec<u8>,
    ) -> Option<Found> {
        let len_before = output.len();
        let end = expand(stored, limit, output)?;
        let row_offset = u64::from(start.row_offset) << ROW_OFFSET_SHIFT;
        let departures_from = |style, most_bytes| {
            let guesser = Guesser::new(style | row_offset, row_len, &output[len_before..]);
            guesser.departures(&stored[..end], most_bytes)
        };
        let mut departures = departures_from(self.style, usize::MAX);
        for change in [CROSSES_ROWS, 1, 2, 3, 1, SHORT_LITERALS, SHORT_RUNS] {
            if departures.bytes.is_empty() {
                break;
            }
            let other = departures_from(self.style ^ change, departures.bytes.len());
            if other.bytes.len() < departures.bytes.len() {
                self.style ^= change;
                departures = other;
            }
        }
        Some(Found { style: self.style | row_offset, departures, end: end * 8 })
    }
}

/// Returns the end of the last packet that has bytes.
fn expand(stored: &[u8], limit: usize, output: &mut Vec<u8>) -> Option<usize> {
    let mut room = limit;
    let mut at = 0;
    let mut end = 0;
    while let Some(&header) = stored.get(at).filter(|_| room > 0) {
        let (body_len, len) = lengths(header);
        let Some(body) = stored.get(at + 1..at + 1 + body_len) else {
            return BitReader::at(stored, at * 8).is_nearly_done().then_some(end);
        };
        room = room.checked_sub(len)?;
        at += 1 + body_len;
        match *body {
            [] => continue,
            [byte] => output.resize(output.len() + len, byte),
            _ => output.extend_from_slice(body),
        }
        end = at;
    }
    Some(end)
}

pub fn pack(
    row_len: u32,
    style: u64,
    unpacked: &[u8],
    departures: &mut Departures<'_>,
    writer: &mut BitWriter<'_>,
) -> Result<(), StageError> {
    check_style(style, ROW_OFFSET_SHIFT + u32::BITS)?;
    let mut guesser = Guesser::new(style, row_len, unpacked);
    let mut at = 0;
    let mut packet = 0;
    while at < unpacked.len() {
        let header = match departures.take_at(packet)? {
            Some(header) => u8::try_from(header).map_err(|_| misfit())?,
            None => guesser.header_at(at),
        };
        let (body_len, len) = lengths(header);
        let bytes = unpacked.get(at..at + len).ok_or_else(misfit)?;
        writer.check(8 + 8 * body_len as u64)?;
        writer.put_bytes(&[header]);
        writer.put_bytes(&bytes[..body_len]);
        at += len;
        packet += 1;
    }
    Ok(())
}

pub fn first_piece(row_len: u32, stored: &[u8], start: Start, limit: usize) -> Option<Piece> {
    let mut piece = Piece { stored_len: 0, unpacked_len: 0, next: start };
    let mut of_whole_rows = None;
    while let Some(&header) = stored.get(piece.stored_len) {
        let (body_len, len) = lengths(header);
        if piece.stored_len + 1 + body_len > stored.len() || piece.unpacked_len + len > limit {
            break;
        }
        piece.stored_len += 1 + body_len;
        piece.unpacked_len += len;
        piece.next.row_offset = piece.next.row_offset.saturating_add(len as u32);
        if piece.next.row_offset >= row_len {
            piece.next.row_offset %= row_len.max(1);
            if piece.next.row_offset == 0 {
                of_whole_rows = Some(piece);
            }
        }
    }
    // Where packets cross rows, the last that ended one may lie far back.
    let of_whole_rows = of_whole_rows.filter(|rows| rows.unpacked_len >= piece.unpacked_len / 2);
    Some(of_whole_rows.unwrap_or(piece)).filter(|piece| piece.unpacked_len > 0)
}

/// Says which packet an encoder of some style would write next.
struct Guesser<'a> {
    style: u64,
    unpacked: &'a [u8],
    row_len: usize,
    row_end: usize,
}

impl<'a> Guesser<'a> {
    fn new(style: u64, row_len: u32, unpacked: &'a [u8]) -> Self {
        let row_len = if style & CROSSES_ROWS == 0 { u64::from(row_len) } else { 0 };
        let row_end = match (style >> ROW_OFFSET_SHIFT).checked_rem(row_len) {
            Some(row_offset) => (row_len - row_offset) as usize,
            None => unpacked.len(),
        };
        Self { style, unpacked, row_len: row_len as usize, row_end }
    }

    /// Stops once the list has `most_bytes`.
    fn departures(mut self, mut packets: &[u8], most_bytes: usize) -> DepartureList {
        let mut list = DepartureList::default();
        let mut at = 0;
        let mut packet = 0;
        while let Some(&header) = packets.first().filter(|_| list.bytes.len() < most_bytes) {
            if header != self.header_at(at) {
                list.push(packet, header.into());
            }
            let (body_len, len) = lengths(header);
            packets = &packets[1 + body_len..];
            at += len;
            packet += 1;
        }
        list
    }

    /// `at` lies before the end, and never goes back.
    #[inline]
    fn header_at(&mut self, at: usize) -> u8 {
        while self.row_end <= at {
            self.row_end += self.row_len;
        }
        let row = &self.unpacked[at..self.row_end.min(self.unpacked.len())];
        let most = |flag| row.len().min(if self.style & flag == 0 { 128 } else { 127 });
        let run = 1 + first_neighbours::<false>(&row[..most(SHORT_RUNS)]);
        if run > 2 || (run == 2 && self.style & PAIRS != PAIR_IS_LITERAL) {
            (257 - run) as u8
        } else {
            (literal_len(row, most(SHORT_LITERALS), self.style & PAIRS) - 1) as u8
        }
    }
}

fn literal_len(row: &[u8], most: usize, pairs: u64) -> usize {
    let searched = &row[..row.len().min(most + 1)];
    let mut len = 1;
    while len < most {
        len += first_neighbours::<true>(&searched[len..]);
        if len + 1 >= searched.len() {
            break;
        }
        let after = row.get(len + 2);
        let joins = match pairs {
            _ if after == Some(&row[len]) => false,
            PAIR_JOINS_TWO_LITERALS => len + 2 <= most && after.is_some() && after != row.get(len + 3),
            PAIR_JOINS_A_LITERAL | PAIR_IS_LITERAL => true,
            PAIR_IS_RUN.. => false,
        };
        if !joins {
            return len;
        }
        len += 2;
    }
    most
}

/// The first place whose byte equals the next one, or differs from it if not `EQUAL`; else the last place.
#[inline]
fn first_neighbours<const EQUAL: bool>(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::MAX / 255;
    let word = |at: usize| Some(u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
    let mut at = 0;
    while let (Some(these), Some(next)) = (word(at), word(at + 1)) {
        let differences = these ^ next;
        let marks =
            if EQUAL { differences.wrapping_sub(ONES) & !differences & (ONES << 7) } else { differences };
        if marks != 0 {
            return at + marks.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    while at + 1 < bytes.len() && (bytes[at] == bytes[at + 1]) != EQUAL {
        at += 1;
    }
    at
}
