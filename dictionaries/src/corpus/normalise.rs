//! Turns a file, however it was saved, into pieces of plain text.

use std::io::{self, Read};

use super::DocumentKind;

const PIECE_LEN: usize = 1 << 20;
const READ_LEN: u64 = 1 << 16;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

type UnitReader = fn([u8; 2]) -> u16;

pub fn read(reader: &mut dyn Read, consume: &mut dyn FnMut(&[u8])) -> io::Result<DocumentKind> {
    let (mut raw, mut fresh, mut text) = (Vec::new(), Vec::new(), Vec::new());
    let mut at_end = reader.take(READ_LEN).read_to_end(&mut raw)? == 0;
    let utf16 = detect_utf16(&raw);
    let (mut is_first, mut after_cr) = (true, false);
    while !at_end {
        at_end = reader.take(READ_LEN).read_to_end(&mut raw)? == 0;
        match utf16 {
            Some(unit) => transcode(&mut raw, unit, &mut fresh),
            None => fresh.append(&mut raw),
        }
        if std::mem::take(&mut is_first) && is_binary(&fresh) {
            return Ok(DocumentKind::Binary);
        }
        append_clean(&fresh, &mut after_cr, &mut text);
        fresh.clear();
        while text.len() > PIECE_LEN {
            let piece = &text[..PIECE_LEN];
            let cut = memchr::memrchr(b'\n', piece).or_else(|| memchr::memrchr(b' ', piece));
            let len = cut.map_or(PIECE_LEN, |at| at + 1);
            consume(&text[..len]);
            text.drain(..len);
        }
    }
    if !text.is_empty() {
        consume(&text);
    }
    Ok(DocumentKind::Text)
}

/// Knows UTF-16 by its byte-order mark, or else by spaces and line feeds whose zero half is always on the
/// same side.
fn detect_utf16(head: &[u8]) -> Option<UnitReader> {
    let units = head.as_chunks::<2>().0;
    let blanks = |unit: UnitReader| units.iter().filter(|&&pair| matches!(unit(pair), 0x20 | 0x0a)).count();
    let orders: [UnitReader; 2] = [u16::from_le_bytes, u16::from_be_bytes];
    let marked = orders.into_iter().find(|unit| units.first().is_some_and(|&pair| unit(pair) == 0xfeff));
    marked.or_else(|| {
        orders.into_iter().find(|&unit| blanks(unit) * 20 > units.len() && !units.contains(&[0; 2]))
    })
}

/// Moves the whole characters of `raw` to `text`, as UTF-8.
fn transcode(raw: &mut Vec<u8>, unit: UnitReader, text: &mut Vec<u8>) {
    let mut units = raw.as_chunks::<2>().0;
    if let Some((&last, before)) = units.split_last()
        && (0xd800..0xdc00).contains(&unit(last))
    {
        units = before;
    }
    for character in char::decode_utf16(units.iter().copied().map(unit)) {
        text.extend(character.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut [0; 4]).as_bytes());
    }
    raw.drain(..units.len() * 2);
}

/// Text has a stray control byte at most; compressed data has one byte in ten, and tables of numbers more.
/// A dictionary or a PDF file can start with as few as text.
fn is_binary(head: &[u8]) -> bool {
    head.starts_with(&crate::file::MAGIC)
        || head.starts_with(b"%PDF-")
        || head.iter().filter(|byte| matches!(byte, 0..=7 | 14..=25 | 28..=31)).count() * 50 > head.len()
}

/// Appends `fresh` to `text` with every line end as LF, and with no byte-order mark at the start of a line,
/// where joining files leaves them.
fn append_clean(fresh: &[u8], after_cr: &mut bool, text: &mut Vec<u8>) {
    for &byte in fresh {
        match (byte, std::mem::replace(after_cr, byte == b'\r')) {
            (b'\n', true) => {}
            (b'\r', _) => text.push(b'\n'),
            (0xbf, _) => {
                text.push(byte);
                if let Some(before @ ([] | [.., b'\n'])) = text.strip_suffix(BYTE_ORDER_MARK) {
                    text.truncate(before.len());
                }
            }
            _ => text.push(byte),
        }
    }
}
