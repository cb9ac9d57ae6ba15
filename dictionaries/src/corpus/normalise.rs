//! Turns a file, however it was saved, into pieces of plain text.

use std::io::{self, Read};

use filterchain_core::clues::{ByteOrder, Texture};

use super::DocumentKind;
use crate::charset::{Charset, Evidence};

const PIECE_LEN: usize = 1 << 20;
const READ_LEN: u64 = 1 << 16;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The 8-bit encoding of a text, if it is in one that has a table.
pub fn find_charset(reader: &mut dyn Read) -> io::Result<Option<Charset>> {
    let (mut raw, mut evidence) = (Vec::new(), Evidence::default());
    reader.take(READ_LEN).read_to_end(&mut raw)?;
    // One bare word does not show its encoding.
    if ByteOrder::of_file(&raw).is_some() || is_binary(&raw) || !raw.iter().any(u8::is_ascii_whitespace) {
        return Ok(None);
    }
    while !raw.is_empty() && !evidence.is_enough() {
        evidence.add(&raw);
        raw.clear();
        reader.take(READ_LEN).read_to_end(&mut raw)?;
    }
    Ok(evidence.charset())
}

pub fn read(
    reader: &mut dyn Read,
    charset: Option<Charset>,
    consume: &mut dyn FnMut(&[u8]),
) -> io::Result<DocumentKind> {
    let (mut raw, mut fresh, mut text) = (Vec::new(), Vec::new(), Vec::new());
    let mut at_end = reader.take(READ_LEN).read_to_end(&mut raw)? == 0;
    let utf16 = ByteOrder::of_file(&raw);
    let (mut is_first, mut after_cr) = (true, false);
    while !at_end {
        at_end = reader.take(READ_LEN).read_to_end(&mut raw)? == 0;
        match (utf16, charset) {
            (Some(order), _) => transcode(&mut raw, order, &mut fresh),
            (None, Some(charset)) => charset.to_utf8(&std::mem::take(&mut raw), &mut fresh),
            (None, None) => fresh.append(&mut raw),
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

/// Moves the whole characters of `raw` to `text`, as UTF-8.
fn transcode(raw: &mut Vec<u8>, order: ByteOrder, text: &mut Vec<u8>) {
    let mut units = raw.as_chunks::<2>().0;
    if let Some((&last, before)) = units.split_last()
        && (0xd800..0xdc00).contains(&order.unit(last))
    {
        units = before;
    }
    for character in char::decode_utf16(units.iter().map(|&pair| order.unit(pair))) {
        text.extend(character.unwrap_or(char::REPLACEMENT_CHARACTER).encode_utf8(&mut [0; 4]).as_bytes());
    }
    raw.drain(..units.len() * 2);
}

/// A dictionary or a PDF file can start with as few control codes as text.
fn is_binary(head: &[u8]) -> bool {
    head.starts_with(&crate::file::MAGIC)
        || head.starts_with(b"%PDF-")
        || Texture::of_parts([head]) != Texture::Text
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
