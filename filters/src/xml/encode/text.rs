//! Gathers a block's text into one run of plain words, as a dictionary expects it.

use filterchain_core::{StageError, memory};
use memchr::{memchr_iter, memmem};

use super::lexer::skip;
use crate::xml::model::text::{Span, Spellings};

const CARRIAGE_RETURNS: [&[u8]; 2] = [b"\r", b"&#13;"];
const NAMED: [(&str, u8); 6] =
    [("&amp;", b'&'), ("&apos;", b'\''), ("&quot;", b'"'), ("&lt;", b'<'), ("&gt;", b'>'), ("\u{17f}", b's')];

/// Finds the most common line break, if one has a majority.
#[derive(Default)]
pub struct LineBreakVote<'a> {
    pub leader: &'a [u8],
    lead: usize,
}

impl<'a> LineBreakVote<'a> {
    pub fn count(&mut self, text: &'a [u8]) {
        for at in memchr_iter(b'\n', text) {
            let before = CARRIAGE_RETURNS.iter().find(|it| text[..at].ends_with(it)).map_or(0, |it| it.len());
            let line_break = &text[at - before..skip(text, at + 1, |byte| matches!(byte, b' ' | b'\t'))];
            if self.lead == 0 && line_break.len() <= 64 {
                self.leader = line_break;
            }
            self.lead = if line_break == self.leader { self.lead + 1 } else { self.lead.saturating_sub(1) };
        }
    }
}

pub struct Text {
    pub bytes: Vec<u8>,
    pub spellings: Spellings,
    pub spans: Vec<Span>,
    /// For each byte of each span, whether the markup has its second spelling.
    pub respelled: Vec<bool>,
    /// For each column, the end of its last span.
    marks: Vec<usize>,
    plain: Vec<u8>,
}

impl Text {
    pub fn new(columns: usize, line_break: &[u8]) -> Self {
        let mut spellings = [const { Vec::new() }; 256];
        spellings[usize::from(b' ')] = line_break.to_vec();
        let marks = vec![0; columns];
        Self {
            bytes: Vec::new(),
            spellings,
            spans: Vec::new(),
            respelled: Vec::new(),
            marks,
            plain: Vec::new(),
        }
    }

    /// Adds a span, after `gap` unless there is white space already. Returns its length in characters.
    pub fn push(&mut self, column: usize, value: &[u8], gap: Option<u8>) -> Result<usize, StageError> {
        self.plain.clear();
        memory::reserve(&mut self.plain, value.len())?;
        memory::reserve(&mut self.respelled, value.len())?;
        memory::reserve(&mut self.bytes, value.len() + 1)?;
        memory::reserve(&mut self.spans, 1)?;
        self.simplify(value);

        let echo = self.find_echo(self.marks[column]);
        let start = echo.unwrap_or_else(|| {
            let is_joined = self.bytes.last().is_some_and(|&last| last > b' ') && self.plain[0] > b' ';
            self.bytes.extend(gap.filter(|_| is_joined));
            self.bytes.extend_from_slice(&self.plain);
            self.bytes.len() - self.plain.len()
        });
        self.marks[column] = start + self.plain.len();
        self.spans.push(Span {
            start: start as u32,
            end: self.marks[column] as u32,
            is_echo: echo.is_some(),
        });
        Ok(self.plain.iter().filter(|&byte| byte & 0xc0 != 0x80).count())
    }

    fn simplify(&mut self, mut value: &[u8]) {
        while let Some(&first) = value.first() {
            let found =
                matches!(first, b'&' | b'\r' | b'\n' | 0xc5).then(|| self.respelling(value)).flatten();
            let (byte, len) = found.unwrap_or((first, 1));
            self.plain.push(byte);
            self.respelled.push(found.is_some());
            value = &value[len..];
        }
    }

    /// The plain byte that the start of `value` spells, and the length of the spelling.
    fn respelling(&mut self, value: &[u8]) -> Option<(u8, usize)> {
        let line_break = &self.spellings[usize::from(b' ')];
        if !line_break.is_empty() && value.starts_with(line_break) {
            return Some((b' ', line_break.len()));
        }
        let named = NAMED.iter().find(|(name, _)| value.starts_with(name.as_bytes()));
        let (byte, len) =
            named.map(|&(name, byte)| (byte, name.len())).or_else(|| character_reference(value))?;
        let spelling = &mut self.spellings[usize::from(byte)];
        if spelling.is_empty() {
            spelling.extend_from_slice(&value[..len]);
        }
        (*spelling == value[..len]).then_some((byte, len))
    }

    /// Formats repeat text at several levels: glyphs, words, lines, regions. Each level goes through the
    /// same text in order, so a repeat starts at or soon after the end of the column's last span.
    fn find_echo(&self, mark: usize) -> Option<usize> {
        let len = self.plain.len();
        let slack = if len < 12 { 1 } else { 4 * len + 512 };
        let window = &self.bytes[mark..self.bytes.len().min(mark + len + slack)];
        if window.len() < len { None } else { memmem::find(window, &self.plain).map(|found| mark + found) }
    }
}

/// A numeric reference to a printable Latin-1 character: its byte, and the length of the reference.
fn character_reference(value: &[u8]) -> Option<(u8, usize)> {
    let body = value.strip_prefix(b"&#")?;
    let body = str::from_utf8(&body[..body.iter().take(8).position(|&byte| byte == b';')?]).ok()?;
    let byte = body.strip_prefix('x').map_or_else(|| body.parse(), |hex| u8::from_str_radix(hex, 16)).ok()?;
    (byte > b' ').then_some((byte, body.len() + 3))
}
