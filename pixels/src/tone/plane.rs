//! One channel's samples and residuals, kept so that any neighbour of all sixteen lanes is one load.

use filterchain_core::StageError;

use super::layout::{LAG, Layout, Run};
use crate::buffer;
use crate::lanes::{LANES, Lanes, Plain};
use crate::mixture::Alphabet;

/// A step keeps copies of this many rows over its first lane and under its last.
const ABOVE: usize = 4;
const BELOW: usize = 2;
const ROWS: usize = ABOVE + LANES + BELOW;
/// The steps that a window reaches back and ahead.
const BEHIND: usize = LAG * ABOVE;
const AHEAD: usize = LAG * BELOW;

/// Samples are kept in fine units less 32,768, so that signed lanes order them rightly.
pub(super) const BIAS: i16 = i16::MIN;

/// A place from a sample: to the right, and down.
pub(super) type Offset = (isize, isize);

pub(super) const HERE: Offset = (0, 0);
pub(super) const LEFT: Offset = (-1, 0);
pub(super) const UP: Offset = (0, -1);

/// The samples that are coded earlier, nearest first.
#[rustfmt::skip]
pub(super) const BEFORE: [Offset; 25] = [
    LEFT, UP, (-1, -1), (1, -1), (-2, 0), (0, -2), (-2, -1), (2, -1), (-1, -2), (1, -2), (-2, -2), (2, -2),
    (-3, 0), (0, -3), (-3, -1), (3, -1), (-1, -3), (1, -3), (-3, -2), (3, -2), (-2, -3), (2, -3), (-4, 0), (0, -4),
    (-4, -1),
];

/// The samples on all sides, which are known in an earlier plane.
pub(super) const AROUND: [Offset; 12] =
    [LEFT, UP, (1, 0), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1), (-2, 0), (0, -2), (2, 0), (0, 2)];

#[derive(Clone, Copy)]
pub(super) enum Field {
    Samples,
    Residuals,
}

type Column = [[i16; ROWS]; 2];

pub(super) struct Plane {
    pub(super) layout: Layout,
    pub(super) alphabet: Alphabet,
    /// The sample that surrounds the plane.
    pub(super) outside: i16,
    columns: Vec<Column>,
}

impl Plane {
    pub(super) fn footprint(layout: &Layout) -> u64 {
        (layout.steps() as u64 + (BEHIND + AHEAD) as u64) * size_of::<Column>() as u64
    }

    /// A plane in which every sample has the level `common`.
    pub(super) fn new(layout: Layout, alphabet: Alphabet, common: u16) -> Result<Self, StageError> {
        let outside = (common << alphabet.fraction()) as i16 ^ BIAS;
        let len = layout.steps() + BEHIND + AHEAD;
        let mut columns = buffer::with_capacity(len)?;
        columns.resize(len, [[outside; ROWS], [0; ROWS]]);
        Ok(Self { layout, alphabet, outside, columns })
    }

    #[inline(always)]
    pub(super) fn window(&self, step: usize) -> Window<'_> {
        Window(self.columns[step..].first_chunk().expect("a plane has margins"))
    }

    #[inline(always)]
    pub(super) fn prefetch_window<L: Lanes>(&self, step: usize) {
        L::prefetch(self.window(step).0);
    }

    #[inline(always)]
    pub(super) fn store<L: Lanes>(&mut self, field: Field, step: usize, values: L) {
        let values = values.to_array();
        let at = step + BEHIND;
        let distance = self.layout.pitch - LANES * LAG;
        self.columns[at][field as usize][ABOVE..ABOVE + LANES].copy_from_slice(&values);
        if let Some(column) = self.columns.get_mut(at + distance) {
            column[field as usize][..ABOVE].copy_from_slice(&values[LANES - ABOVE..]);
        }
        if let Some(earlier) = at.checked_sub(distance) {
            self.columns[earlier][field as usize][ABOVE + LANES..].copy_from_slice(&values[..BELOW]);
        }
    }

    /// Gives each sample the level that `level_of` has for its pixel.
    pub(super) fn fill(&mut self, level_of: impl Fn(usize) -> u16) {
        let fraction = self.alphabet.fraction();
        let layout = self.layout;
        for Run { step, lane, len, pixel, stride } in layout.runs() {
            for (at, column) in self.columns[step + BEHIND..][..len].iter_mut().enumerate() {
                column[0][ABOVE + lane % LANES] = (level_of(pixel + at * stride) << fraction) as i16 ^ BIAS;
            }
        }
        for step in 0..layout.steps() {
            self.store(Field::Samples, step, self.window(step).sample::<Plain>(HERE));
        }
    }

    /// Hands each pixel's number and level to `put`.
    pub(super) fn drain(&self, mut put: impl FnMut(usize, u16)) {
        let fraction = self.alphabet.fraction();
        for Run { step, lane, len, pixel, stride } in self.layout.runs() {
            for (at, column) in self.columns[step + BEHIND..][..len].iter().enumerate() {
                put(pixel + at * stride, (column[0][ABOVE + lane % LANES] ^ BIAS) as u16 >> fraction);
            }
        }
    }

    #[inline(always)]
    pub(super) fn levels_of<L: Lanes>(&self, samples: L) -> L {
        let fine = samples.xor(L::splat(BIAS));
        match self.alphabet.fraction() {
            0 => fine,
            fraction => fine.times_high(L::splat((1_u32 << (16 - fraction)) as i16)),
        }
    }

    #[inline(always)]
    pub(super) fn samples_of<L: Lanes>(&self, levels: L) -> L {
        levels.times(L::splat(1 << self.alphabet.fraction())).xor(L::splat(BIAS))
    }
}

/// The neighbourhood of one step.
#[derive(Clone, Copy)]
pub(super) struct Window<'a>(&'a [Column; BEHIND + 1 + AHEAD]);

impl Window<'_> {
    #[inline(always)]
    fn load<L: Lanes>(self, field: Field, (right, down): Offset) -> L {
        let column = &self.0[BEHIND.wrapping_add_signed(right + LAG as isize * down)];
        let rows = &column[field as usize][ABOVE.wrapping_add_signed(down)..];
        L::load(rows.first_chunk().expect("a column has margins"))
    }

    #[inline(always)]
    pub(super) fn sample<L: Lanes>(self, offset: Offset) -> L {
        self.load(Field::Samples, offset)
    }

    #[inline(always)]
    pub(super) fn residual<L: Lanes>(self, offset: Offset) -> L {
        self.load(Field::Residuals, offset)
    }
}

/// What one step can see.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub(super) own: Window<'a>,
    /// The plane that was coded last, and the one before it.
    pub(super) previous: Option<Window<'a>>,
    pub(super) oldest: Option<Window<'a>>,
}

impl<'a> View<'a> {
    /// `references` are at most two earlier planes, in the order in which they were coded.
    #[inline(always)]
    pub(super) fn new(plane: &'a Plane, references: &'a [Plane], step: usize) -> Self {
        let own = plane.window(step);
        match references {
            [] => Self { own, previous: None, oldest: None },
            [previous] => Self { own, previous: Some(previous.window(step)), oldest: None },
            [.., oldest, previous] => {
                Self { own, previous: Some(previous.window(step)), oldest: Some(oldest.window(step)) }
            }
        }
    }
}
