//! Where each input's rows lie in the network's table.

use super::counts::RECORDS;
use super::network::HEADS;

/// The rows of a group of inputs.
pub(super) struct Inputs<const N: usize> {
    starts: [usize; N],
    pub end: usize,
}

impl<const N: usize> Inputs<N> {
    /// `sizes` says how many values each input has.
    const fn new(start: usize, sizes: [usize; N]) -> Self {
        let mut inputs = Self { starts: [0; N], end: start };
        let mut at = 0;
        while at < N {
            inputs.starts[at] = inputs.end;
            inputs.end += sizes[at];
            at += 1;
        }
        inputs
    }

    /// The row that each of `values` picks.
    #[inline(always)]
    pub fn rows(&self, mut values: [usize; N]) -> [usize; N] {
        for (value, start) in values.iter_mut().zip(self.starts) {
            *value += start;
        }
        values
    }
}

pub(super) const PIXEL: Inputs<10> =
    Inputs::new(HEADS, [512, 512, 512, 512, 1024, 1024, 1024, 256, RECORDS, RECORDS]);
pub(super) const SPAN: Inputs<5> = Inputs::new(PIXEL.end, [512, 1024, 512, 512, 512]);
pub(super) const MATCHED_PIXEL: Inputs<5> = Inputs::new(SPAN.end, [1024; 5]);
pub(super) const MATCHED_SPAN: Inputs<1> = Inputs::new(MATCHED_PIXEL.end, [1024]);

/// The rows of the whole table. Without the match model, those from `SPAN.end` on go unused.
pub(super) const ROWS: usize = MATCHED_SPAN.end;
