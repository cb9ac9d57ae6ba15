//! Names in messages.

use std::borrow::Cow;
use std::fmt::Write;
use std::path::{Path, is_separator};

/// On Windows, where a path cannot hold every name from an archive, this and two hex digits stand in for a byte.
/// No file there has it in its name.
pub const STAND_IN: u8 = 1;

/// The bytes of a path, or of a part of one, with each stand-in replaced by its byte.
#[must_use]
pub fn without_stand_ins(bytes: &[u8]) -> Cow<'_, [u8]> {
    if !cfg!(windows) || !bytes.contains(&STAND_IN) {
        return bytes.into();
    }
    let mut pieces = bytes.split(|&byte| byte == STAND_IN);
    let mut plain = pieces.next().unwrap_or_default().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok()) {
            Some(byte) => plain.extend([byte].iter().chain(&piece[2..])),
            None => plain.extend([STAND_IN].iter().chain(piece)),
        }
    }
    plain.into()
}

/// A path as one line of harmless text. Control characters, direction overrides and bytes that are not UTF-8
/// become escapes such as `\n` and `\xff`. The separator is `/` on every system, so that it is not taken for one.
#[must_use]
pub fn display_path(path: &Path) -> String {
    let mut text = String::new();
    let portable = |&byte: &u8| if is_separator(byte.into()) { b'/' } else { byte };
    let bytes: Vec<u8> = path.as_os_str().as_encoded_bytes().iter().map(portable).collect();
    for chunk in without_stand_ins(&bytes).utf8_chunks() {
        for c in chunk.valid().chars() {
            if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
                text.extend(c.escape_default());
            } else {
                text.push(c);
            }
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    text
}

/// The candidate that `typed` most likely misspells, if any is close.
#[must_use]
pub fn closest_name<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = typed.chars().take(64).flat_map(char::to_lowercase).collect();
    candidates
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&typed, name), name))
        .filter(|(score, _)| *score > 0.75)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}
