//! A forgiving reader of tags. Its tokens cover every byte, and whatever is no tag is text.

use memchr::{memchr, memchr2, memmem};

use crate::syntax::skip;

/// A piece of markup.
#[derive(Debug)]
pub enum Token<'a> {
    /// Anything between tags.
    Text(&'a [u8]),
    /// A start tag is its attributes, which the lexer holds, followed by `tail`.
    Start {
        /// The element's name.
        name: &'a [u8],
        /// What follows the last value.
        tail: &'a [u8],
        /// Whether it ends in `/>`.
        is_empty: bool,
    },
    /// An end tag.
    End {
        /// The element's name.
        name: &'a [u8],
        /// The tag with its brackets.
        whole: &'a [u8],
    },
    /// A comment, CDATA section, declaration or processing instruction.
    Other {
        /// Such as `<!--`.
        opening: &'a [u8],
        /// What it holds.
        body: &'a [u8],
        /// Such as `-->`; empty if the input ends first.
        closing: &'a [u8],
    },
}

/// An attribute of a start tag.
#[derive(Debug)]
pub struct Attribute<'a> {
    /// Everything between the previous value, or the start of the tag, and this value.
    pub lead: &'a [u8],
    /// Its name.
    pub name: &'a [u8],
    /// Its value, without quotes.
    pub value: &'a [u8],
}

/// Reads tokens one at a time.
#[derive(Debug)]
pub struct Lexer<'a> {
    rest: &'a [u8],
    /// A tag that was found while looking for the end of some text.
    waiting: Option<Token<'a>>,
    /// Those of the last start tag.
    pub attributes: Vec<Attribute<'a>>,
}

const MAX_ATTRIBUTES: usize = 1024;

impl<'a> Lexer<'a> {
    /// Starts at the first byte of `input`.
    pub fn new(input: &'a [u8]) -> Self {
        Self { rest: input, waiting: None, attributes: Vec::new() }
    }

    /// `None` at the end of the input.
    #[inline]
    pub fn next_token(&mut self) -> Option<Token<'a>> {
        if self.waiting.is_some() || self.rest.is_empty() {
            return self.waiting.take();
        }
        let (input, mut from) = (self.rest, 0);
        while let Some(found) = memchr(b'<', &input[from..]) {
            let start = from + found;
            if let Some((tag, len)) = self.tag(&input[start..]) {
                self.rest = &input[start + len..];
                if start == 0 {
                    return Some(tag);
                }
                self.waiting = Some(tag);
                return Some(Token::Text(&input[..start]));
            }
            from = start + 1;
        }
        self.rest = &[];
        Some(Token::Text(input))
    }

    /// A failed attempt never looks past the next `<`, which keeps the lexer linear.
    fn tag(&mut self, input: &'a [u8]) -> Option<(Token<'a>, usize)> {
        match *input.get(1)? {
            b'/' => {
                let name_end = skip(input, 2, is_name);
                let end = skip(input, name_end, |byte| byte.is_ascii_whitespace());
                let whole = input.get(..=end).filter(|whole| name_end > 2 && whole[end] == b'>')?;
                Some((Token::End { name: &input[2..name_end], whole }, whole.len()))
            }
            b'!' if input.starts_with(b"<!--") => Some(section(input, 4, b"-->")),
            b'!' if input.starts_with(b"<![CDATA[") => Some(section(input, 9, b"]]>")),
            b'!' | b'?' => {
                let end = 2 + memchr2(b'<', b'>', &input[2..])?;
                (input[end] == b'>').then(|| section(input, 2, b">"))
            }
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.. => self.start_tag(input),
            _ => None,
        }
    }

    fn start_tag(&mut self, input: &'a [u8]) -> Option<(Token<'a>, usize)> {
        self.attributes.clear();
        let mut at = skip(input, 1, is_name);
        let (name, mut lead_start) = (&input[1..at], 0);
        while self.attributes.len() < MAX_ATTRIBUTES {
            at = skip(input, at, |byte| byte.is_ascii_whitespace() || byte == b'/');
            if *input.get(at)? == b'>' {
                let is_empty = input[at - 1] == b'/' && lead_start < at;
                return Some((Token::Start { name, tail: &input[lead_start..=at], is_empty }, at + 1));
            }
            let name_end = Some(skip(input, at, is_name)).filter(|&end| end > at)?;
            let name = &input[at..name_end];
            at = skip(input, name_end, |byte| byte.is_ascii_whitespace());
            if *input.get(at)? != b'=' {
                continue;
            }
            at = skip(input, at + 1, |byte| byte.is_ascii_whitespace());
            let quote = *input.get(at)?;
            let (start, end);
            if matches!(quote, b'"' | b'\'') {
                start = at + 1;
                end = Some(skip(input, start, |byte| byte != quote && byte != b'<'))
                    .filter(|&end| input.get(end) == Some(&quote))?;
                at = end + 1;
            } else {
                (start, end) = (at, skip(input, at, |byte| byte > b' ' && !matches!(byte, b'<' | b'>')));
                at = end;
            }
            self.attributes.push(Attribute {
                lead: &input[lead_start..start],
                name,
                value: &input[start..end],
            });
            lead_start = end;
        }
        None
    }
}

/// A section that is not closed runs to the end of the block.
fn section<'a>(input: &'a [u8], opening_len: usize, closer: &[u8]) -> (Token<'a>, usize) {
    let (opening, rest) = input.split_at(opening_len);
    let (body, after) = rest.split_at(memmem::find(rest, closer).unwrap_or(rest.len()));
    let closing = &after[..closer.len().min(after.len())];
    (Token::Other { opening, body, closing }, opening_len + body.len() + closing.len())
}

#[inline]
fn is_name(byte: u8) -> bool {
    byte > b' ' && !matches!(byte, b'<' | b'>' | b'/' | b'=' | b'"' | b'\'')
}
