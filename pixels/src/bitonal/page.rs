//! The row that is being coded and the rows above it, in the shapes in which they are quickest to read.

use super::lanes::{LANES, Lanes, array_at};

/// The empty columns on the left of the picture. There are more on the right.
pub(super) const MARGIN: usize = 16;
const MARGIN_BYTES: usize = 8;

pub(super) struct Page {
    pub width: usize,
    /// This row and the two above it, packed, between margins.
    rows: [Vec<u8>; 3],
    /// For each colour, likewise, the pixels that have the other colour close above them.
    busy: [Vec<u8>; 2],
    /// For each column, the 16 pixels above this row, the nearest in the lowest bit.
    columns: Vec<u16>,
}

/// At least 57 pixels of a packed row from `x` on, the first in the top bit.
#[inline(always)]
fn pixels_at(row: &[u8], x: usize) -> u64 {
    u64::from_be_bytes(*array_at(row, x / 8 + MARGIN_BYTES)) << (x % 8)
}

impl Page {
    pub fn new(width: usize) -> Self {
        let row = vec![0; width.div_ceil(8) + 4 * MARGIN_BYTES];
        let busy = [row.clone(), row.clone()];
        Self { width, rows: [row.clone(), row.clone(), row], busy, columns: vec![0; width + 4 * MARGIN] }
    }

    /// This row, or one of the two above it.
    #[inline(always)]
    pub fn row(&self, up: usize) -> &[u8] {
        &self.rows[up][MARGIN_BYTES..][..self.width.div_ceil(8)]
    }

    #[inline(always)]
    pub fn row_mut(&mut self) -> &mut [u8] {
        &mut self.rows[0][MARGIN_BYTES..][..self.width.div_ceil(8)]
    }

    #[inline(always)]
    pub fn repeat_row(&mut self) {
        let [this, above, _] = &mut self.rows;
        this.copy_from_slice(above);
    }

    /// The columns, from the first one of the margin.
    #[inline(always)]
    pub fn columns(&self) -> &[u16] {
        &self.columns
    }

    /// The 16 columns from `x - 8` on.
    #[inline(always)]
    pub fn around(&self, x: usize) -> Window<'_> {
        Window(array_at(&self.columns, x + MARGIN - 8))
    }

    /// At least 57 pixels of this row from `x` on, the first in the top bit.
    #[inline(always)]
    pub fn ahead(&self, x: usize) -> u64 {
        pixels_at(&self.rows[0], x)
    }

    /// Likewise from `passed` after `place` on: which pixels have another colour than it close above them.
    #[inline(always)]
    pub fn busy(&self, place: Place, passed: usize) -> u64 {
        pixels_at(&self.busy[usize::from(place.on_ink())], place.x + passed)
    }

    /// Writes at least the 57 pixels before `place` into this row.
    #[inline(always)]
    pub fn write(&mut self, Place { x, left }: Place) {
        self.rows[0][x.div_ceil(8)..][..8].copy_from_slice(&(left << (x.wrapping_neg() % 8)).to_be_bytes());
    }

    #[inline(always)]
    pub fn next_row<L: Lanes>(&mut self) {
        let pairs = self.rows[0][MARGIN_BYTES..].as_chunks().0;
        let columns = self.columns[MARGIN..].as_chunks_mut().0;
        for (columns, pair) in columns.iter_mut().zip(pairs).take(self.width.div_ceil(LANES)) {
            let pixels = L::spread(u16::from_be_bytes(*pair)).shift_right(15);
            *columns = L::load(columns).shift_left(1).or(pixels).to_array();
        }
        self.rows.swap(1, 2);
        self.rows.swap(0, 1);
    }

    /// Works out `busy` for this row.
    #[inline(always)]
    pub fn mark_busy(&mut self) {
        let [_, first, second] = &self.rows;
        let first = first.as_chunks().0.windows(3);
        let second = &second.as_chunks().0[1..];
        let [on_paper, on_ink] = self.busy.each_mut().map(|busy| &mut busy.as_chunks_mut().0[1..]);
        for (((first, second), on_paper), on_ink) in first.zip(second).zip(on_paper).zip(on_ink) {
            let north = u64::from_be_bytes(first[1]);
            let north_west = u64::from_be_bytes(first[0]) << 63 | north >> 1;
            let north_east = north << 1 | u64::from_be_bytes(first[2]) >> 63;
            let second = u64::from_be_bytes(*second);
            *on_paper = (north | north_west | north_east | second).to_be_bytes();
            *on_ink = (!(north & north_west & north_east & second)).to_be_bytes();
        }
    }
}

/// A place in the row.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub x: usize,
    /// The pixels before it, the nearest in the lowest bit.
    pub left: u64,
}

impl Place {
    /// Whether the pixel before this place is 1.
    #[inline(always)]
    pub fn on_ink(self) -> bool {
        self.left & 1 == 1
    }

    /// That pixel in every bit.
    #[inline(always)]
    pub fn colour(self) -> u64 {
        (self.left & 1).wrapping_neg()
    }

    /// Passes `len` pixels, which are the low bits of `pixels`.
    #[inline(always)]
    pub fn push(&mut self, pixels: u64, len: usize) {
        self.x += len;
        self.left = self.left << len | pixels;
    }

    /// Passes `len` pixels of the same colour.
    #[inline(always)]
    pub fn pass(&mut self, len: usize) {
        self.x += len;
        self.left = (self.left ^ self.colour()) << len.min(63) ^ self.colour();
    }
}

/// The columns from 8 left of a pixel to 7 right of it.
#[derive(Clone, Copy)]
pub(super) struct Window<'a>(pub &'a [u16; LANES]);

impl Window<'_> {
    /// The four columns from `dx` on, the first in the lowest bits.
    #[inline(always)]
    pub fn four(self, dx: isize) -> u64 {
        let [a, b, c, d] = *array_at(self.0, (8 + dx) as usize);
        u64::from_le(bytemuck::cast([a.to_le(), b.to_le(), c.to_le(), d.to_le()]))
    }

    /// A patch `wide` columns from `dx` on and `high` rows from `up` rows above upwards: column by column, the
    /// first in the lowest bits. It is at most 4 wide and 3 high.
    #[inline(always)]
    pub fn patch(self, dx: isize, wide: u32, up: u32, high: u32) -> usize {
        gather(self.four(dx) >> (up - 1), wide, high)
    }

    /// The column `dx`.
    #[inline(always)]
    pub fn column(self, dx: isize) -> usize {
        self.0[(8 + dx) as usize].into()
    }
}

/// The low `high` bits of each of the first `wide` columns of `four`, side by side.
#[inline(always)]
pub(super) fn gather(four: u64, wide: u32, high: u32) -> usize {
    let mask = (0x0001_0001_0001_0001 >> (64 - 16 * wide)) * ((1 << high) - 1);
    // One multiplication moves every column to its place at the top. No two of its terms overlap.
    let step = 16 - high;
    let first = 64 - wide * high;
    let factor = 1 << first | 1 << (first - step) | 1 << (first - 2 * step) | 1 << (first - 3 * step);
    ((four & mask).wrapping_mul(factor) >> first) as usize
}
