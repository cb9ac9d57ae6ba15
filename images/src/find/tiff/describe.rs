//! What the fields of a directory say of its picture.

use super::directory::Directory;
use crate::picture::{Compression, Picture, Predictor, Samples};
use crate::strips::{FaxCoding, Scheme};

const WIDTH: u16 = 256;
const HEIGHT: u16 = 257;
const BITS_PER_SAMPLE: u16 = 258;
const COMPRESSION: u16 = 259;
const PHOTOMETRIC: u16 = 262;
const FILL_ORDER: u16 = 266;
const STRIP_OFFSETS: u16 = 273;
const SAMPLES_PER_PIXEL: u16 = 277;
const ROWS_PER_STRIP: u16 = 278;
const STRIP_BYTE_COUNTS: u16 = 279;
const PLANAR_CONFIGURATION: u16 = 284;
const T4_OPTIONS: u16 = 292;
const PREDICTOR: u16 = 317;
const COLOUR_MAP: u16 = 320;
const TILE_WIDTH: u16 = 322;
const TILE_HEIGHT: u16 = 323;
const TILE_OFFSETS: u16 = 324;
const TILE_BYTE_COUNTS: u16 = 325;
const YCBCR_SUBSAMPLING: u16 = 530;

const YCBCR: u64 = 6;
const MAX_PIECES: u64 = 1 << 21;

/// `None` for a picture that no coder takes, such as one in JPEG or in floating point.
pub fn picture(directory: &Directory<'_>) -> Option<Picture> {
    let size = |tag| u32::try_from(directory.value(tag)?).ok();
    let mut picture = Picture::new(size(WIDTH)?, size(HEIGHT)?, samples(directory)?);
    picture.origin = directory.format.origin;
    picture.is_little_endian = directory.format.is_little_endian;
    picture.is_reversed = directory.value(FILL_ORDER) == Some(2);
    picture.is_planar = directory.value(PLANAR_CONFIGURATION) == Some(2) && picture.samples.channels > 1;
    if directory.has(TILE_WIDTH) {
        picture.piece_width = size(TILE_WIDTH)?;
        picture.piece_height = size(TILE_HEIGHT)?;
        picture.is_padded = true;
    } else if let Some(rows @ 1..) = size(ROWS_PER_STRIP) {
        picture.piece_height = rows.min(picture.height);
    }
    picture.samples.raster(picture.piece_width as usize)?;
    picture.compression = compression(directory, &picture)?;
    if matches!(picture.compression, Compression::Zlib | Compression::Strips(Scheme::Lzw { .. })) {
        picture.predictor = match directory.value(PREDICTOR).unwrap_or(1) {
            1 => Predictor::None,
            2 => Predictor::Difference,
            _ => return None,
        };
    }
    add_pieces(directory, &mut picture)?;
    picture.palette = palette(directory, picture.samples).unwrap_or_default();
    Some(picture)
}

fn samples(directory: &Directory<'_>) -> Option<Samples> {
    let channels = u8::try_from(directory.value(SAMPLES_PER_PIXEL).unwrap_or(1)).ok()?;
    let bits = if directory.has(BITS_PER_SAMPLE) {
        directory.values(BITS_PER_SAMPLE, channels.into())?
    } else {
        vec![1]
    };
    let first = *bits.first()?;
    let is_subsampled = directory.value(PHOTOMETRIC) == Some(YCBCR)
        && directory.values(YCBCR_SUBSAMPLING, 2) != Some(vec![1, 1]);
    let is_plain = bits.iter().all(|&bits| bits == first) && !is_subsampled;
    is_plain.then_some(Samples { channels, bits: first.try_into().ok()? })
}

fn compression(directory: &Directory<'_>, picture: &Picture) -> Option<Compression> {
    let columns = picture.piece_width;
    let fax = |coding| picture.is_bitonal().then_some(Scheme::Fax { columns, coding });
    Some(Compression::Strips(match directory.value(COMPRESSION).unwrap_or(1) {
        1 => return Some(Compression::None),
        8 | 32946 => return Some(Compression::Zlib),
        2 => fax(FaxCoding::Rle)?,
        3 if directory.value(T4_OPTIONS).unwrap_or(0) & 1 == 1 => fax(FaxCoding::Group3TwoD)?,
        3 => fax(FaxCoding::Group3)?,
        4 => fax(FaxCoding::Group4)?,
        5 => Scheme::Lzw { early_change: true },
        32773 => Scheme::PackBits { row_len: picture.piece_samples().row_len(columns as usize) as u32 },
        _ => return None,
    }))
}

fn add_pieces(directory: &Directory<'_>, picture: &mut Picture) -> Option<()> {
    let [offsets_tag, lens_tag] = if directory.has(TILE_OFFSETS) {
        [TILE_OFFSETS, TILE_BYTE_COUNTS]
    } else {
        [STRIP_OFFSETS, STRIP_BYTE_COUNTS]
    };
    let count = picture.piece_count().min(MAX_PIECES) as usize;
    let offsets = directory.values(offsets_tag, count)?;
    let lens = if picture.compression == Compression::None && !directory.has(lens_tag) {
        let row_len = picture.piece_samples().row_len(picture.piece_width as usize) as u64;
        (0..offsets.len()).map(|piece| row_len * picture.cell(piece).rows as u64).collect()
    } else {
        directory.values(lens_tag, count)?
    };
    picture.pieces =
        offsets.into_iter().zip(lens).map(|(start, len)| start..start.saturating_add(len)).collect();
    picture.tables =
        directory.table(offsets_tag, true).into_iter().chain(directory.table(lens_tag, false)).collect();
    Some(())
}

fn palette(directory: &Directory<'_>, samples: Samples) -> Option<Vec<[u8; 3]>> {
    let count = (samples.channels == 1 && samples.bits <= 8).then(|| 1 << samples.bits)?;
    let map = directory.values(COLOUR_MAP, 3 * count).filter(|map| map.len() == 3 * count)?;
    // Some writers leave the values at 8 bits.
    let shift = if map.iter().any(|&value| value > 255) { 8 } else { 0 };
    Some(
        (0..count)
            .map(|index| [0, 1, 2].map(|colour| (map[colour * count + index] >> shift) as u8))
            .collect(),
    )
}
