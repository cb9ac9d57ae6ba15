//! Where the decoder gets the pieces and strings of the layout.

use filterchain_core::{StageError, memory};

use crate::xml::layout::{self, Step, take_step};
use crate::xml::model::coder::Decoder;
use crate::xml::model::strings::{Place, StringModel};

pub enum Source<'a> {
    /// What is left of a layout that is at hand, and the highest byte that is a mark in it.
    Stored { rest: &'a [u8], last_mark: u8 },
    /// The layout is decoded as it is needed, up to `room` more bytes of it. If it is memory that bounds the
    /// room, `shortage` says so.
    Modelled { model: Box<StringModel>, room: usize, shortage: Option<StageError> },
}

/// The steps of one piece or string.
pub struct Entry<'a> {
    rest: &'a [u8],
    last_mark: u8,
}

impl Source<'_> {
    pub fn take(&mut self, coder: &mut Decoder<'_>, place: Place) -> Result<Entry<'_>, StageError> {
        let ends_early = || StageError::corrupt("the layout ends early");
        match self {
            Self::Stored { rest, last_mark } => {
                let whole = *rest;
                while !matches!(take_step(rest, *last_mark).ok_or_else(ends_early)?, Step::Mark(layout::END))
                {
                }
                Ok(Entry { rest: &whole[..whole.len() - rest.len() - 1], last_mark: *last_mark })
            }
            Self::Modelled { model, room, shortage } => {
                let (start, mut is_escaped, mut is_whole) = (model.history().len(), false, false);
                model.code_while(coder, place, |coder, so_far| {
                    is_whole = !is_escaped && so_far.last() == Some(&layout::END);
                    is_escaped = !is_escaped && so_far.last() == Some(&layout::ESCAPE);
                    (!is_whole && so_far.len() < *room && !coder.is_past_end()).then_some(0)
                })?;
                let entry = &model.history()[start..];
                let Some((_, rest)) = entry.split_last().filter(|_| is_whole) else {
                    return Err(shortage.take().filter(|_| entry.len() == *room).unwrap_or_else(ends_early));
                };
                *room -= rest.len() + 1;
                Ok(Entry { rest, last_mark: layout::IDENTIFIER })
            }
        }
    }

    /// Whether no stored layout is left over.
    pub fn is_spent(&self) -> bool {
        !matches!(self, Self::Stored { rest: [_, ..], .. })
    }
}

impl Entry<'_> {
    /// Appends the entry, which must be a string.
    pub fn append_to(self, output: &mut Vec<u8>) -> Result<(), StageError> {
        self.into_iter().try_for_each(|step| match step {
            Step::Literal(bytes) => append(output, bytes),
            Step::Mark(_) => Err(StageError::corrupt("a string of the layout holds a mark")),
        })
    }
}

impl<'a> Iterator for Entry<'a> {
    type Item = Step<'a>;

    fn next(&mut self) -> Option<Step<'a>> {
        take_step(&mut self.rest, self.last_mark)
    }
}

#[inline]
pub fn append(output: &mut Vec<u8>, bytes: &[u8]) -> Result<(), StageError> {
    memory::reserve(output, bytes.len())?;
    output.extend_from_slice(bytes);
    Ok(())
}
