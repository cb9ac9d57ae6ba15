//! The white space among digits, as runs of lines that are alike.

use filterchain_core::{StageError, memory};

use crate::arithmetic::Coder;
use crate::unwrap::recipe::{Flag, Repeated};

/// A separator is a number, whose digits from 1 up stand for these, the lowest first.
const BLANKS: &[u8] = b"\n\r \t\x0c";
const BASE: usize = BLANKS.len() + 1;
const MAX_SEPARATOR_LEN: usize = 11;

/// Lines with the same number of digits and the same white space after them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    /// 0 for as many as leave a digit over.
    count: usize,
    width: usize,
    separator: usize,
}

/// The runs that stand before the last of the first `digits` digits of `text`, and where that digit ends.
pub fn runs(text: &[u8], digits: usize) -> Result<(Vec<Run>, usize), StageError> {
    let mut runs: Vec<Run> = Vec::new();
    let mut left = digits;
    let mut at = 0;
    loop {
        let width = text[at..].iter().take(left).take_while(|byte| !byte.is_ascii_whitespace()).count();
        at += width;
        if width == left || at == text.len() {
            break;
        }
        left -= width;
        let len =
            text[at..].iter().take(MAX_SEPARATOR_LEN).take_while(|byte| byte.is_ascii_whitespace()).count();
        let values =
            text[at..at + len].iter().filter_map(|byte| BLANKS.iter().position(|blank| blank == byte));
        let separator = values.rev().fold(0, |sum, value| sum * BASE + value + 1);
        at += len;
        match runs.last_mut() {
            Some(last) if last.width == width && last.separator == separator => last.count += 1,
            _ => {
                memory::reserve(&mut runs, 1)?;
                runs.push(Run { count: 1, width, separator });
            }
        }
    }
    if let Some(last) = runs.last_mut().filter(|last| left <= last.width) {
        last.count = 0;
    }
    Ok((runs, at))
}

impl Run {
    /// Moves its lines from `digits` to `output`, which may grow to `limit`.
    pub fn write(self, digits: &mut &[u8], output: &mut Vec<u8>, limit: usize) -> Result<(), StageError> {
        let misfit = || StageError::corrupt("the lines do not fit their digits");
        let mut separator = Vec::new();
        let mut rest = self.separator;
        while rest > 0 || separator.is_empty() {
            separator.push(BLANKS[(rest % BASE).checked_sub(1).ok_or_else(misfit)?]);
            rest /= BASE;
        }
        let count = match self.count {
            0 => digits.len().saturating_sub(1).checked_div(self.width).filter(|&count| count > 0),
            count => Some(count),
        };
        for _ in 0..count.ok_or_else(misfit)? {
            super::append(output, digits.split_off(..self.width).ok_or_else(misfit)?, limit)?;
            super::append(output, &separator, limit)?;
        }
        Ok(())
    }
}

/// The first run has models of its own, and the later ones take turns with two more.
#[derive(Default)]
pub struct RunModel([Fields; 3]);

#[derive(Default)]
struct Fields {
    is_present: Flag,
    count: Repeated,
    width: Repeated,
    separator: Repeated,
}

impl RunModel {
    /// The run with this `number` in its piece, or the end of them.
    pub fn code(&mut self, coder: &mut impl Coder, number: usize, given: Option<Run>) -> Option<Run> {
        let fields = &mut self.0[if number == 0 { 0 } else { 2 - number % 2 }];
        if !fields.is_present.code(coder, given.is_some()) {
            return None;
        }
        let given = given.unwrap_or_default();
        Some(Run {
            count: fields.count.code(coder, given.count),
            width: fields.width.code(coder, given.width),
            separator: fields.separator.code(coder, given.separator),
        })
    }
}
