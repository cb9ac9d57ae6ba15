//! What the trainer, `examples/train_bitonal.rs`, needs to know of the model.

use filterchain_core::{Raster, StageError};

pub use super::header::Mode;
use super::inputs::{ROWS, SPAN};
use super::lanes::{Job, LANES, Lanes, run_fastest};
use super::network::Judge;
pub use super::network::{HEADS, Question};
use super::picture::Picture;
use super::rows::ask_all;

/// The rows of a mode's table.
#[must_use]
pub fn rows(mode: Mode) -> usize {
    if mode == Mode::Max { ROWS } else { SPAN.end }
}

/// The numbers in each row.
pub const UNITS: usize = LANES;

/// Tells `listener` each question that the encoder would ask about `input`, and its answer.
pub fn listen(
    input: &[u8],
    raster: Raster,
    mode: Mode,
    listener: impl FnMut(Question<'_>, bool),
) -> Result<(), StageError> {
    let picture =
        Picture::of(input, raster, mode)?.ok_or(StageError::failed("the picture is not bitonal"))?;
    run_fastest((&picture, Listener(listener)))
}

struct Listener<F>(F);

impl<F: FnMut(Question<'_>, bool)> Judge for Listener<F> {
    #[inline(always)]
    fn ask<L: Lanes>(&mut self, question: Question<'_>, answer: bool) -> bool {
        self.0(question, answer);
        answer
    }

    fn flag(&mut self, _: u32, set: bool) -> bool {
        set
    }
}

impl<F: FnMut(Question<'_>, bool)> Job for (&Picture<'_>, Listener<F>) {
    type Output = Result<(), StageError>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let (picture, mut listener) = self;
        match picture.header.mode {
            Mode::Max => ask_all::<L, true>(picture, &mut listener),
            _ => ask_all::<L, false>(picture, &mut listener),
        }
    }
}
