//! What a finder says of a picture: how its pixels are stored, and where.

use std::ops::Range;

use filterchain_core::{Raster, SampleDepth};

use crate::strips::Scheme;

/// The samples of a pixel. They are packed from the top bit down, and each row is filled up to a byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Samples {
    pub channels: u8,
    /// From 1 to 16.
    pub bits: u8,
}

impl Samples {
    pub fn row_bits(self, width: usize) -> usize {
        width * usize::from(self.channels) * usize::from(self.bits)
    }

    pub fn row_len(self, width: usize) -> usize {
        self.row_bits(width).div_ceil(8)
    }

    /// The layout in which a coder gets rows of `width` such pixels, if there is one.
    pub fn raster(self, width: usize) -> Option<Raster> {
        let depth = match self.bits {
            1 if self.channels == 1 => SampleDepth::One,
            1..=8 => SampleDepth::Eight,
            9..=16 => SampleDepth::Sixteen,
            _ => return None,
        };
        Raster::new(width.try_into().ok()?, self.channels, depth)
    }
}

/// What was done to the rows before they were compressed, by its number in the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Predictor {
    None,
    /// TIFF's predictor 2: each sample less the one to its left.
    Difference,
    /// PNG's filters, with a byte before each row.
    Filters,
    /// The same in the seven passes of Adam7.
    InterlacedFilters,
}

impl Predictor {
    pub const ALL: [Self; 4] = [Self::None, Self::Difference, Self::Filters, Self::InterlacedFilters];

    pub fn has_filters(self) -> bool {
        matches!(self, Self::Filters | Self::InterlacedFilters)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compression {
    None,
    Zlib,
    Strips(Scheme),
}

/// A list in the file with an entry for each piece.
#[derive(Clone, Copy, Debug)]
pub struct Table {
    pub offset: u64,
    pub entries: Entries,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Entries {
    /// Otherwise they are the pieces' lengths.
    pub are_offsets: bool,
    pub is_little_endian: bool,
    /// The bytes of each, from 1 to 8.
    pub size: usize,
}

#[derive(Clone, Debug)]
pub struct Picture {
    pub width: u32,
    pub height: u32,
    pub samples: Samples,
    /// The job then takes the channels from the length of the unpacked data.
    pub are_channels_guessed: bool,
    /// Matters only for samples of 16 bits.
    pub is_little_endian: bool,
    pub predictor: Predictor,
    pub compression: Compression,
    /// Whether the bits of each stored byte are in reverse order, as with TIFF's fill order 2.
    pub is_reversed: bool,
    /// It only serves to put the indices in order.
    pub palette: Vec<[u8; 3]>,
    /// The width of a tile, or else of the picture.
    pub piece_width: u32,
    /// The rows of a tile or a strip, or else of the picture.
    pub piece_height: u32,
    /// Whether the pieces at the bottom have all their rows, as tiles do.
    pub is_padded: bool,
    /// Whether each channel has pieces of its own.
    pub is_planar: bool,
    /// Whether the piece is a series of PNG's IDAT chunks.
    pub is_chunked: bool,
    /// The place in the input from which `pieces` and `tables` count. It is set for a finder that counts from the
    /// start of the block.
    pub origin: u64,
    /// From left to right, then from top to bottom, then plane by plane.
    pub pieces: Vec<Range<u64>>,
    pub tables: Vec<Table>,
}

/// Where a piece belongs in its picture.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub plane: usize,
    pub column: usize,
    pub top: usize,
    pub rows: usize,
}

impl Picture {
    /// An uncompressed picture that is stored whole, with its piece yet to be added.
    pub fn new(width: u32, height: u32, samples: Samples) -> Self {
        Self {
            width,
            height,
            samples,
            are_channels_guessed: false,
            is_little_endian: false,
            predictor: Predictor::None,
            compression: Compression::None,
            is_reversed: false,
            palette: Vec::new(),
            piece_width: width,
            piece_height: height,
            is_padded: false,
            is_planar: false,
            is_chunked: false,
            origin: 0,
            pieces: Vec::new(),
            tables: Vec::new(),
        }
    }

    /// Whether its sizes are within what the other methods, and a coder, can take.
    pub fn is_valid(&self) -> bool {
        const MAX_HEIGHT: u32 = 1 << 28;
        [self.width, self.piece_width].iter().all(|&width| self.samples.raster(width as usize).is_some())
            && [self.height, self.piece_height].iter().all(|height| (1..=MAX_HEIGHT).contains(height))
            && (1..=self.piece_count()).contains(&(self.pieces.len() as u64))
    }

    /// How many pieces it has when none is missing.
    pub fn piece_count(&self) -> u64 {
        let planes = if self.is_planar { self.samples.channels } else { 1 };
        (self.columns() as u64).saturating_mul(self.lines() as u64).saturating_mul(planes.into())
    }

    fn columns(&self) -> usize {
        self.width.div_ceil(self.piece_width.max(1)) as usize
    }

    fn lines(&self) -> usize {
        self.height.div_ceil(self.piece_height.max(1)) as usize
    }

    pub fn cell(&self, piece: usize) -> Cell {
        let line = piece / self.columns();
        let piece_height = self.piece_height as usize;
        let top = line % self.lines() * piece_height;
        let rows = if self.is_padded { piece_height } else { piece_height.min(self.height as usize - top) };
        Cell { plane: line / self.lines(), column: piece % self.columns(), top, rows }
    }

    /// The samples that a piece holds of each pixel.
    pub fn piece_samples(&self) -> Samples {
        if self.is_planar { Samples { channels: 1, ..self.samples } } else { self.samples }
    }

    /// The place of a piece in the input.
    pub fn place(&self, piece: usize) -> Range<u64> {
        let Range { start, end } = self.pieces[piece];
        self.origin.saturating_add(start)..self.origin.saturating_add(end.max(start))
    }

    /// The bytes that a coder gets for so many rows of a piece.
    pub fn pixels_len(&self, rows: usize) -> usize {
        let width = self.piece_width as usize;
        let row_len = match self.samples.bits {
            _ if self.is_bitonal() => width.div_ceil(8),
            bits => width * usize::from(self.piece_samples().channels * bits.div_ceil(8)),
        };
        row_len.saturating_mul(rows)
    }

    pub fn is_bitonal(&self) -> bool {
        self.samples == Samples { channels: 1, bits: 1 }
    }
}
