//! The line layer's decoder.

use filterchain_core::{DecodeContext, StageError};

use super::coder::{DecisionReader, Question};
use super::gaps::Gaps;
use super::{LineFormat, Wrap, append_spaces, leading_spaces};
use crate::textfilter::append;

/// Breaks joined paragraphs into lines again, and gives the lines their CRs back.
pub struct Restorer<'a> {
    format: LineFormat,
    decisions: DecisionReader<'a>,
    last_had_cr: bool,
    context: &'a DecodeContext<'a>,
}

impl<'a> Restorer<'a> {
    pub fn new(format: LineFormat, decisions: &'a [u8], context: &'a DecodeContext<'a>) -> Self {
        Self { format, decisions: DecisionReader::new(decisions), last_had_cr: false, context }
    }

    /// Restores `text`, which ends at a line end unless it is the last of the block.
    pub fn restore(&mut self, text: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
        let mut start = 0;
        if self.format != LineFormat::default() {
            for end in memchr::memchr_iter(b'\n', text) {
                self.restore_paragraph(&text[start..end], output)?;
                self.end_line(output)?;
                start = end + 1;
            }
        }
        self.restore_paragraph(&text[start..], output)
    }

    fn restore_paragraph(&mut self, paragraph: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
        let Some(Wrap { margin, trailing_space }) = self.format.wrap else {
            return self.put(paragraph, output);
        };
        let is_ascii = paragraph.is_ascii();
        let mut indent = leading_spaces(paragraph);
        let (mut rest, mut is_first_line) = (&paragraph[indent..], true);
        loop {
            if indent > 0 {
                self.context.check_len(output.len() as u64 + indent as u64)?;
                append_spaces(output, indent)?;
            }
            let mut gaps = Gaps::new(rest, is_ascii, indent, margin);
            let Some(gap) = gaps.find(|gap| self.decisions.take(Question::Breaks { overhang: gap.overhang }))
            else {
                return self.put(rest, output);
            };
            self.put(&rest[..gap.at + usize::from(trailing_space)], output)?;
            self.end_line(output)?;
            if indent > 0 && !self.decisions.take(Question::KeepsIndent { is_first_line }) {
                indent = 0;
            }
            (rest, is_first_line) = (&rest[gap.at + 1..], false);
        }
    }

    #[inline(always)]
    fn end_line(&mut self, output: &mut Vec<u8>) -> Result<(), StageError> {
        self.last_had_cr =
            self.format.has_crlf && self.decisions.take(Question::HasCr { last_had: self.last_had_cr });
        if self.last_had_cr { self.put(b"\r\n", output) } else { self.put(b"\n", output) }
    }

    #[inline(always)]
    fn put(&self, bytes: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
        self.context.check_len(output.len() as u64 + bytes.len() as u64)?;
        append(output, bytes)
    }
}
