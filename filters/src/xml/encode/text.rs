//! Gathers a block's text into one run of plain words, as a dictionary expects it.

use filterchain_core::{StageError, memory};
use memchr::{memchr_iter, memmem};

use filterchain_profile::syntax::skip;

use crate::xml::escape::Escape;
use crate::xml::model::text::{Span, Spellings};

const CARRIAGE_RETURNS: [&[u8]; 2] = [b"\r", b"&#13;"];
const LONG_S: (&str, u8) = ("\u{17f}", b's');
/// Text shorter than this is an echo only where one is due, or a little after.
const MIN_FREE_ECHO: usize = 12;
const NEAR: usize = 48;
const FAR: usize = 512;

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

/// Where the spans of one column have been.
#[derive(Clone, Copy, Default)]
struct Trail {
    last_end: usize,
    last_echo_end: usize,
    /// Whether each of the last eight was an echo.
    echoes: u8,
}

#[derive(Default)]
pub struct Text {
    pub bytes: Vec<u8>,
    pub spellings: Spellings,
    pub spans: Vec<Span>,
    /// For each byte of each span, whether the markup has its second spelling.
    pub respelled: Vec<bool>,
    named: &'static [(&'static str, u8)],
    /// The escapes that agree with every character so far that was taken for one.
    escapes: Vec<Escape>,
    trails: Vec<Trail>,
    plain: Vec<u8>,
}

impl Text {
    pub fn new(columns: usize, line_break: &[u8], named: &'static [(&'static str, u8)]) -> Self {
        let mut text = Self {
            named,
            escapes: Escape::ALL.into(),
            trails: vec![Trail::default(); columns],
            ..Self::default()
        };
        text.spellings.of_byte[usize::from(b' ')] = line_break.to_vec();
        text
    }

    /// Adds a span, after `gap` unless there is white space already. Returns its length in characters.
    pub fn push(&mut self, column: usize, value: &[u8], gap: Option<u8>) -> Result<usize, StageError> {
        self.plain.clear();
        memory::reserve(&mut self.plain, value.len())?;
        memory::reserve(&mut self.respelled, value.len())?;
        memory::reserve(&mut self.bytes, value.len() + 1)?;
        memory::reserve(&mut self.spans, 1)?;
        self.simplify(value);

        let echo = self.find_echo(self.trails[column]);
        let start = echo.unwrap_or_else(|| {
            let is_joined = self.bytes.last().is_some_and(|&last| last > b' ') && self.plain[0] > b' ';
            self.bytes.extend(gap.filter(|_| is_joined));
            self.bytes.extend_from_slice(&self.plain);
            self.bytes.len() - self.plain.len()
        });
        let (trail, end) = (&mut self.trails[column], start + self.plain.len());
        (trail.last_end, trail.echoes) = (end, trail.echoes << 1 | u8::from(echo.is_some()));
        if echo.is_some() {
            trail.last_echo_end = end;
        }
        self.spans.push(Span { start: start as u32, end: end as u32, is_echo: echo.is_some() });
        Ok(self.plain.iter().filter(|&byte| byte & 0xc0 != 0x80).count())
    }

    fn simplify(&mut self, mut value: &[u8]) {
        while let Some(&first) = value.first() {
            let start = self.plain.len();
            let may_be_spelling = matches!(first, b'&' | b'\\' | b'"' | b'\'' | b'\r' | b'\n' | 0xc5);
            let spelling_len = may_be_spelling.then(|| self.respell(value)).flatten();
            if spelling_len.is_none() {
                self.plain.push(first);
            }
            self.respelled.extend(std::iter::repeat_n(spelling_len.is_some(), self.plain.len() - start));
            value = &value[spelling_len.unwrap_or(1)..];
        }
    }

    /// If `value` starts with a second spelling, adds what that stands for and returns its length.
    fn respell(&mut self, value: &[u8]) -> Option<usize> {
        let line_break = &self.spellings.of_byte[usize::from(b' ')];
        if !line_break.is_empty() && value.starts_with(line_break) {
            self.plain.push(b' ');
            return Some(line_break.len());
        }
        let named = self.named.iter().chain([&LONG_S]).find(|(name, _)| value.starts_with(name.as_bytes()));
        let (character, len) =
            named.map(|&(name, byte)| (byte.into(), name.len())).or_else(|| reference(value))?;
        if character.is_ascii() {
            let spelling = &mut self.spellings.of_byte[character as usize];
            if spelling.is_empty() {
                spelling.extend_from_slice(&value[..len]);
            }
            (*spelling == value[..len]).then_some(())?;
        } else {
            let agrees = |escape: &Escape| matches!(escape.spell(character), (spelling, end) if spelling[..end] == value[..len]);
            self.spellings.escape = Some(self.escapes.iter().copied().find(agrees)?);
            if self.escapes.len() > 1 {
                self.escapes.retain(agrees);
            }
        }
        self.plain.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
        Some(len)
    }

    /// Formats repeat text at several levels: glyphs, words, lines, regions. Each level goes through the
    /// same text in order, so a repeat starts at or soon after the end of the column's last span.
    fn find_echo(&self, trail: Trail) -> Option<usize> {
        let len = self.plain.len();
        let search = |from: usize, slack: usize| {
            let window = &self.bytes[from..self.bytes.len().min(from + len + slack)];
            let found = match window.len().checked_sub(len)? {
                ..=NEAR => window.windows(len).position(|candidate| candidate == self.plain),
                _ => memmem::find(window, &self.plain),
            };
            found.map(|found| from + found)
        };
        let slack = if len < MIN_FREE_ECHO { 1 } else { 4 * len + FAR };
        // A column that has been echoing finds its way back after a span that was not there.
        let resumed =
            || (trail.echoes.count_ones() > 2).then(|| search(trail.last_echo_end, slack.max(NEAR)));
        search(trail.last_end, slack).or_else(|| resumed().flatten())
    }
}

/// The printable character that a numeric reference or a `\u` escape stands for, and the length of that.
fn reference(value: &[u8]) -> Option<(char, usize)> {
    let number = |digits: &[u8], radix| u32::from_str_radix(str::from_utf8(digits).ok()?, radix).ok();
    let (character, len) = if let Some(body) = value.strip_prefix(b"&#") {
        let body = &body[..body.iter().take(9).position(|&byte| byte == b';')?];
        let code = body.strip_prefix(b"x").map_or_else(|| number(body, 10), |hex| number(hex, 16))?;
        (char::from_u32(code)?, body.len() + 3)
    } else {
        let units = value
            .as_chunks::<6>()
            .0
            .iter()
            .map_while(|it| Some(number(it.strip_prefix(b"\\u")?, 16)? as u16));
        let character = char::decode_utf16(units).next()?.ok()?;
        (character, 6 * character.len_utf16())
    };
    (character > ' ').then_some((character, len))
}
