//! How a file stores the rows of a segment.

use crate::picture::{Compression, Picture, Predictor, Samples};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Which of the parts with pixels holds the rows.
    pub part: usize,
    /// The pixels in a row of a segment.
    pub width: usize,
    /// All of the part's channels, or one of them.
    pub samples: Samples,
    pub is_little_endian: bool,
    /// The file's value for each of the part's lowest values. The others stand for themselves.
    pub order: Vec<u8>,
    pub predictor: Predictor,
    pub compression: Compression,
    pub is_reversed: bool,
}

/// The pixels that one of Adam7's passes takes: every so many from the first.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    pub left: usize,
    pub top: usize,
    pub across: usize,
    pub down: usize,
    pub width: usize,
    pub rows: usize,
}

const WHOLE: [[usize; 4]; 1] = [[0, 0, 1, 1]];
const ADAM7: [[usize; 4]; 7] =
    [[0, 0, 8, 8], [4, 0, 8, 8], [0, 4, 4, 8], [2, 0, 4, 4], [0, 2, 2, 4], [1, 0, 2, 2], [0, 1, 1, 2]];

impl Layout {
    /// What every recipe starts with.
    pub const FIRST: Self = Self {
        part: 0,
        width: 1,
        samples: Samples { channels: 1, bits: 8 },
        is_little_endian: false,
        order: Vec::new(),
        predictor: Predictor::None,
        compression: Compression::None,
        is_reversed: false,
    };

    /// That of a picture's pieces, with its part and its order yet to be set.
    pub fn of(picture: &Picture) -> Self {
        Self {
            width: picture.piece_width as usize,
            samples: picture.piece_samples(),
            is_little_endian: picture.is_little_endian && picture.samples.bits == 16,
            predictor: picture.predictor,
            compression: picture.compression,
            is_reversed: picture.is_reversed,
            ..Self::FIRST
        }
    }

    /// The passes, other than empty ones, in which so many rows are stored.
    pub fn passes(&self, rows: usize) -> impl Iterator<Item = Pass> + use<> {
        let grids = if self.predictor == Predictor::InterlacedFilters { &ADAM7[..] } else { &WHOLE };
        let full_width = self.width;
        let pass = move |&[left, top, across, down]: &[usize; 4]| Pass {
            left,
            top,
            across,
            down,
            width: full_width.saturating_sub(left).div_ceil(across),
            rows: rows.saturating_sub(top).div_ceil(down),
        };
        grids.iter().map(pass).filter(|pass| pass.width > 0 && pass.rows > 0)
    }

    /// The bytes of a stored row of `width` pixels, with that of its filter.
    pub fn line_len(&self, width: usize) -> usize {
        self.samples.row_len(width) + usize::from(self.predictor.has_filters())
    }

    /// The bytes that so many rows are stored in, before they are compressed.
    pub fn content_len(&self, rows: usize) -> usize {
        let pass_len = |pass: Pass| self.line_len(pass.width).saturating_mul(pass.rows);
        self.passes(rows).map(pass_len).fold(0, usize::saturating_add)
    }

    /// How far back PNG's filters look for the byte to the left.
    pub fn filter_step(&self) -> usize {
        self.samples.row_len(1)
    }
}

/// Where in its part a segment's rows are.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    /// Its first channel.
    pub plane: usize,
    /// It starts this many times its width from the left.
    pub column: usize,
    pub top: usize,
    pub rows: usize,
    /// Whether the filter of its first row looks at the part's row above, and not at zeros.
    pub is_primed: bool,
}
