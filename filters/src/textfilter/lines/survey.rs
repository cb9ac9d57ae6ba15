//! Works out from a sample whether a block is wrapped, and where.

use filterchain_dictionaries::words::{self, Case};

use super::gaps::{columns, next_space};
use super::{LineFormat, Wrap, leading_spaces};
use crate::textfilter::sample;

/// How far the margin lies before the usual end of the word that did not fit.
const MARGIN_LEAD: usize = 12;
/// Narrower text is verse, a list or a table more often than wrapped prose.
const NARROWEST: usize = 28;

/// What the encoder will do with a block's lines.
#[derive(Clone, Copy, Default)]
pub struct Plan {
    pub format: LineFormat,
    /// Whether most lines start with a capital. The line end then predicts it, and is better left in.
    pub is_verse: bool,
}

pub fn survey(text: &[u8]) -> Plan {
    // For each line that runs on into a small letter: the column where that next word would have ended.
    let mut reaches = Vec::new();
    let (mut line_count, mut capitals, mut trailing_spaces, mut has_crlf) = (0, 0, 0, false);
    let mut folded = Vec::new();
    for part in sample(text) {
        has_crlf |= memchr::memmem::find(part, b"\r\n").is_some();
        let mut lines =
            part.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
        let mut line = lines.next().unwrap_or_default();
        for next in lines {
            line_count += 1;
            let (indent, content) = (leading_spaces(next), line.trim_ascii_end());
            let is_letter = words::first_character(&next[indent..]).1;
            if is_letter && (indent == 0 || indent == leading_spaces(line)) && content.contains(&b' ') {
                if !starts_with_capital(&next[indent..], &mut folded) {
                    reaches.push(
                        columns(content, false) + 1 + columns(&next[indent..next_space(next, indent)], false),
                    );
                    trailing_spaces += usize::from(content.len() < line.len());
                } else {
                    capitals += 1;
                }
            }
            line = next;
        }
    }
    let wrap = margin(&mut reaches, line_count)
        .map(|margin| Wrap { margin, trailing_space: trailing_spaces * 2 > reaches.len() });
    Plan { format: LineFormat { has_crlf, wrap }, is_verse: capitals > reaches.len() }
}

fn starts_with_capital(text: &[u8], folded: &mut Vec<u8>) -> bool {
    match (words::first_character(text).0, text) {
        // Code pages differ on which half has the capitals, but nearly all tell the cases apart by this bit.
        (1, [first @ 0x80..=0xff, second @ b'a'..=0xff, ..]) => (first ^ second) & 0x20 != 0,
        (len, _) => words::fold(&text[..len], folded) != Some(Case::Lower),
    }
}

/// A margin is worth having if a fair share of the lines run on, and most of those stop near one column.
fn margin(reaches: &mut [usize], line_count: usize) -> Option<u8> {
    reaches.sort_unstable();
    let median = *reaches.get(reaches.len() / 2)?;
    let near = reaches.iter().filter(|reach| reach.abs_diff(median) <= MARGIN_LEAD).count();
    let is_wrapped = median >= NARROWEST && near >= 4 && near * 2 > reaches.len() && near * 10 >= line_count;
    u8::try_from(median.checked_sub(MARGIN_LEAD)?).ok().filter(|_| is_wrapped)
}
