//! Takes FASTA apart, so that headers and line breaks do not cut the repeats in its sequences.

use filterchain_core::{DecodeContext, StageError, memory, wire};

/// The line endings, by their number in the layout. Only the last line can have none.
const ENDINGS: [&[u8]; 3] = [b"\n", b"\r\n", b""];

/// Lines shorter than this on average are a word list rather than sequences.
const LEAST_MEAN_LINE: usize = 10;

#[derive(Default)]
pub(super) struct Parts {
    /// For each run of lines of one shape, the shape and the number of lines.
    pub layout: Vec<u8>,
    /// The header lines, each with its ending.
    pub headers: Vec<u8>,
    /// The other lines, joined without their endings.
    pub residues: Vec<u8>,
}

/// The shape of a header line. Any other is `1 + 3 * length + ending`.
const HEADER: u64 = 0;

fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let line;
        (line, text) = text.split_at(memchr::memchr(b'\n', text).map_or(text.len(), |end| end + 1));
        (!line.is_empty()).then_some(line)
    })
}

/// A line's shape, and the bytes that go to its part.
fn classify(line: &[u8]) -> (u64, &[u8]) {
    let (ending, residues) = match line {
        [b'>' | b';', ..] => return (HEADER, line),
        [residues @ .., b'\r', b'\n'] => (1, residues),
        [residues @ .., b'\n'] => (0, residues),
        _ => (2, line),
    };
    (1 + 3 * residues.len() as u64 + ending, residues)
}

/// A block may start in the middle of a record, so this goes by the sequence lines and not by a leading `>`.
fn is_fasta(text: &[u8]) -> bool {
    let (mut line_count, mut residues, mut strays) = (0, 0, 0);
    for (shape, bytes) in lines(text).map(classify) {
        line_count += 1;
        if shape != HEADER {
            residues += bytes.len();
            strays += bytes
                .iter()
                .filter(|byte| !matches!(byte, b'A'..=b'Z' | b'a'..=b'z' | b'*' | b'-' | b'.'))
                .count();
        }
    }
    line_count > 1 && residues >= LEAST_MEAN_LINE * line_count && strays <= residues / 50
}

impl Parts {
    /// The parts of `text`, if it looks like FASTA.
    pub fn split(text: &[u8]) -> Result<Option<Self>, StageError> {
        if !is_fasta(text) {
            return Ok(None);
        }
        let mut parts = Self::default();
        let mut classified = lines(text).map(classify).peekable();
        while let Some(&(shape, _)) = classified.peek() {
            let part = if shape == HEADER { &mut parts.headers } else { &mut parts.residues };
            let mut count = 0;
            while let Some((_, bytes)) = classified.next_if(|line| line.0 == shape) {
                memory::reserve(part, bytes.len())?;
                part.extend_from_slice(bytes);
                count += 1;
            }
            memory::reserve(&mut parts.layout, 20)?;
            wire::put_varint(&mut parts.layout, shape);
            wire::put_varint(&mut parts.layout, count);
        }
        Ok(Some(parts))
    }

    pub fn join(&self, context: &DecodeContext<'_>) -> Result<Vec<u8>, StageError> {
        context.check_memory((self.layout.len() + self.headers.len() + self.residues.len()) as u64)?;
        let (mut layout, mut residues, mut headers) =
            (&self.layout[..], &self.residues[..], lines(&self.headers));
        let mut text = Vec::new();
        while !layout.is_empty() {
            let (shape, count) = (wire::take_varint(&mut layout)?, wire::take_varint(&mut layout)?);
            // Every line has a byte at least.
            context.check_len(count.saturating_add(text.len() as u64))?;
            for _ in 0..count {
                let (bytes, ending) = match shape.checked_sub(1) {
                    Some(shape) => {
                        (wire::take_bytes(&mut residues, shape / 3)?, ENDINGS[(shape % 3) as usize])
                    }
                    None => (headers.next().unwrap_or_default(), &b""[..]),
                };
                let len = bytes.len() + ending.len();
                if len == 0 {
                    return Err(StageError::corrupt("the layout names a line that is not there"));
                }
                context.check_len((text.len() + len) as u64)?;
                memory::reserve(&mut text, len)?;
                text.extend_from_slice(bytes);
                text.extend_from_slice(ending);
            }
        }
        if !residues.is_empty() || headers.next().is_some() {
            return Err(StageError::corrupt("the layout leaves lines over"));
        }
        Ok(text)
    }
}
