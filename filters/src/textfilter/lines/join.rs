//! The line layer's encoder.

use filterchain_core::StageError;

use super::coder::{DecisionWriter, Question};
use super::gaps::{Gaps, columns, next_space};
use super::{Plan, Wrap, leading_spaces};
use crate::textfilter::append;

/// The joined text is passed on in chunks of about this size, while it is still in the cache.
const CHUNK_LEN: usize = 32 << 10;

#[derive(Clone, Copy)]
struct Line<'a> {
    indent: usize,
    /// What follows the indent, without the line end.
    content: &'a [u8],
    has_cr: bool,
}

/// Passes the joined text to `consume` in chunks that end at a line end, and returns the coded decisions.
/// `consume` may lengthen or empty the chunk.
pub fn join(
    input: &[u8],
    plan: Plan,
    mut consume: impl FnMut(&mut Vec<u8>) -> Result<(), StageError>,
) -> Result<Vec<u8>, StageError> {
    let mut start = 0;
    let mut lines = memchr::memchr_iter(b'\n', input).chain([input.len()]).map(|end| {
        let whole = &input[std::mem::replace(&mut start, end + 1)..end];
        let has_cr = plan.format.has_crlf && end < input.len() && whole.last() == Some(&b'\r');
        let indent = leading_spaces(whole);
        Line { indent, content: &whole[indent..whole.len() - usize::from(has_cr)], has_cr }
    });

    let (mut decisions, mut chunk) = (DecisionWriter::new(), Vec::new());
    let (mut is_first_line, mut last_had) = (true, false);
    let mut current = lines.next();
    while let Some(line) = current {
        current = lines.next();
        if is_first_line {
            super::append_spaces(&mut chunk, line.indent)?;
        }
        append(&mut chunk, line.content)?;
        let wrap = plan.format.wrap;
        let joins =
            wrap.is_some_and(|wrap| decide_breaks(line, current, wrap, plan.is_verse, &mut decisions));
        let Some(next) = current else { break };
        if plan.format.has_crlf {
            decisions.put(Question::HasCr { last_had }, line.has_cr);
            last_had = line.has_cr;
        }
        if !joins {
            append(&mut chunk, b"\n")?;
        } else if wrap.is_some_and(|wrap| !wrap.trailing_space) {
            append(&mut chunk, b" ")?;
        }
        if joins && line.indent > 0 {
            decisions.put(Question::KeepsIndent { is_first_line }, next.indent > 0);
        }
        is_first_line = !joins;
        if !joins && chunk.len() >= CHUNK_LEN {
            consume(&mut chunk)?;
            chunk.clear();
        }
    }
    consume(&mut chunk)?;
    Ok(decisions.finish())
}

/// Codes that `line` does not break at any of its gaps. Then, if it can be joined to `next`, codes that break
/// and returns true.
#[inline]
fn decide_breaks(
    line: Line,
    next: Option<Line>,
    wrap: Wrap,
    is_verse: bool,
    decisions: &mut DecisionWriter,
) -> bool {
    let Some(&last) = line.content.last() else { return false };
    let mut gaps = Gaps::new(line.content, line.content.is_ascii(), line.indent, wrap.margin);
    for gap in gaps.by_ref() {
        decisions.put(Question::Breaks { overhang: gap.overhang }, false);
    }
    let Some(next) = next.filter(|next| next.indent == 0 || next.indent == line.indent) else { return false };
    // A line that starts with any other mark is likely markup or a list item.
    let runs_on = match next.content.first() {
        Some(b'a'..=b'z') => true,
        Some(b'A'..=b'Z' | b'"' | b'\'' | b'(' | b'_' | b'`' | 0x80..) => !is_verse,
        _ => false,
    };
    if !runs_on || (last == b' ') != wrap.trailing_space {
        return false;
    }
    let word = &next.content[..next_space(next.content, 0)];
    let word_is_ascii =
        next.content.first_chunk::<16>().is_some_and(|head| word.len() <= 16 && head.is_ascii());
    let reach = gaps.width() + usize::from(!wrap.trailing_space) + columns(word, word_is_ascii);
    let overhang = reach.saturating_sub(wrap.margin.into());
    if overhang > 0 {
        decisions.put(Question::Breaks { overhang }, true);
    }
    overhang > 0
}
