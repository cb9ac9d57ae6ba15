//! What an image's dictionary says of its pixels.

use super::objects::Objects;
use super::syntax::Value;
use crate::picture::{Compression, Picture, Predictor, Samples};
use crate::strips::{FaxCoding, Scheme};

const DEFAULT_FAX_COLUMNS: u32 = 1728;

#[derive(Clone, Copy, PartialEq)]
pub enum Filter {
    /// ASCII85 or ASCIIHex, which an earlier splitter has undone.
    Text,
    Flate,
    Lzw,
    RunLength,
    Fax,
}

impl Filter {
    /// `None` for the filters that are left alone, such as those of JPEG, JPEG 2000 and JBIG2.
    pub fn named(name: &[u8]) -> Option<Self> {
        match name {
            b"ASCII85Decode" | b"A85" | b"ASCIIHexDecode" | b"AHx" => Some(Self::Text),
            b"FlateDecode" | b"Fl" => Some(Self::Flate),
            b"LZWDecode" | b"LZW" => Some(Self::Lzw),
            b"RunLengthDecode" | b"RL" => Some(Self::RunLength),
            b"CCITTFaxDecode" | b"CCF" => Some(Self::Fax),
            _ => None,
        }
    }
}

/// The picture, without its piece. `stored_len` is the length of that, if it is known.
pub fn picture(image: &Value, objects: &Objects<'_>, stored_len: Option<u64>) -> Option<Picture> {
    let names = objects.resolve(image.get("Filter"));
    if names.items().len() > 2 || (*names == Value::Null && *image.get("Filter") != Value::Null) {
        return None;
    }
    let filters = names.items().iter().map(|name| Filter::named(objects.resolve(name).name()));
    let filters = filters.collect::<Option<Vec<_>>>()?;
    let filter = match filters[..] {
        [] | [Filter::Text] => None,
        [filter] | [Filter::Text, filter] => Some(filter),
        _ => return None,
    };
    let all_parameters = objects.resolve(image.get("DecodeParms"));
    let parameters = objects.resolve(all_parameters.items().last().unwrap_or(&Value::Null));
    let height = objects.integer(image, "Height");
    if filter == Some(Filter::Fax) {
        return fax(&parameters, objects, height);
    }

    let is_mask = *objects.resolve(image.get("ImageMask")) == Value::Boolean(true);
    let bits = if is_mask { 1 } else { objects.integer(image, "BitsPerComponent")? };
    let colours =
        if is_mask { Some(Colours::of(1)) } else { Colours::read(image.get("ColorSpace"), objects) };
    let channels = colours.as_ref().map_or(if bits < 8 { 1 } else { 3 }, |colours| colours.channels);
    let mut picture = checked(objects.integer(image, "Width")?, height?, Samples { channels, bits })?;
    picture.are_channels_guessed = colours.is_none();
    picture.palette = colours.map(|colours| colours.palette).unwrap_or_default();

    if matches!(filter, Some(Filter::Flate | Filter::Lzw)) {
        picture = predicted(picture, &parameters, objects)?;
    }
    picture.compression = match filter {
        Some(Filter::Flate) => Compression::Zlib,
        Some(Filter::Lzw) => {
            let early_change = objects.integer(&parameters, "EarlyChange") != Some(0);
            Compression::Strips(Scheme::Lzw { early_change })
        }
        Some(Filter::RunLength) => {
            Compression::Strips(Scheme::PackBits { row_len: row_len(&picture) as u32 })
        }
        _ => return uncompressed(picture, stored_len, !filters.is_empty()),
    };
    Some(picture)
}

fn checked(width: u32, height: u32, samples: Samples) -> Option<Picture> {
    samples.raster(width as usize)?;
    (height > 0).then(|| Picture::new(width, height, samples))
}

fn row_len(picture: &Picture) -> u64 {
    picture.samples.row_len(picture.width as usize) as u64
}

/// The bytes of its rows, uncompressed.
pub fn rows_len(picture: &Picture) -> u64 {
    row_len(picture) * u64::from(picture.height)
}

fn fax(parameters: &Value, objects: &Objects<'_>, height: Option<u32>) -> Option<Picture> {
    let columns = objects.integer(parameters, "Columns").unwrap_or(DEFAULT_FAX_COLUMNS);
    let rows = height.max(objects.integer(parameters, "Rows"))?;
    let coding = match objects.integer::<i64>(parameters, "K").unwrap_or(0) {
        ..0 => FaxCoding::Group4,
        0 => FaxCoding::Group3,
        1.. => FaxCoding::Group3TwoD,
    };
    let picture = checked(columns, rows, Samples { channels: 1, bits: 1 })?;
    Some(Picture { compression: Compression::Strips(Scheme::Fax { columns, coding }), ..picture })
}

/// A predictor has rows and pixels of its own, which need not be those of the image.
fn predicted(image: Picture, parameters: &Value, objects: &Objects<'_>) -> Option<Picture> {
    let predictor = match objects.integer::<i64>(parameters, "Predictor").unwrap_or(1) {
        1 => return Some(image),
        2 => Predictor::Difference,
        10.. => Predictor::Filters,
        _ => return None,
    };
    let samples = Samples {
        channels: objects.integer(parameters, "Colors").unwrap_or(1),
        bits: objects.integer(parameters, "BitsPerComponent").unwrap_or(8),
    };
    let own = checked(objects.integer(parameters, "Columns").unwrap_or(1), image.height, samples)?;
    // PNG's filters see only the bytes in a row and in a pixel.
    let is_alike = row_len(&own) == row_len(&image)
        && (samples == image.samples
            || (predictor.has_filters() && samples.row_len(1) == image.samples.row_len(1)));
    if is_alike {
        return Some(Picture { predictor, are_channels_guessed: false, ..image });
    }
    let has_same_rows = image.are_channels_guessed && own.width >= image.width;
    let height = if has_same_rows { image.height.into() } else { rows_len(&image).div_ceil(row_len(&own)) };
    Some(Picture { predictor, ..checked(own.width, height.try_into().ok()?, samples)? })
}

fn uncompressed(mut picture: Picture, stored_len: Option<u64>, was_text: bool) -> Option<Picture> {
    let Some(stored_len) = stored_len else { return (!was_text).then_some(picture) };
    if std::mem::take(&mut picture.are_channels_guessed) {
        picture.samples.channels = 4;
        while picture.samples.channels > 1 && rows_len(&picture) > stored_len {
            picture.samples.channels -= 1;
        }
    }
    // Text that nobody has decoded is longer than its pixels.
    (!was_text || stored_len < rows_len(&picture) + rows_len(&picture) / 8).then_some(picture)
}

struct Colours {
    channels: u8,
    palette: Vec<[u8; 3]>,
}

impl Colours {
    fn of(channels: u8) -> Self {
        Self { channels, palette: Vec::new() }
    }

    fn read(space: &Value, objects: &Objects<'_>) -> Option<Self> {
        let space = objects.resolve(space);
        let palette = || {
            let [_, base, last, table] = space.items() else { return None };
            let channels = usize::from(channels_of(&objects.resolve(base), objects).unwrap_or(3));
            let count = usize::from(objects.resolve(last).integer::<u8>()?) + 1;
            let table = objects.bytes(table, count * channels)?;
            let colour = |entry: &[u8]| entry.first_chunk().copied().unwrap_or([entry[0]; 3]);
            Some(table.chunks_exact(channels).map(colour).collect())
        };
        let is_indexed = matches!(space.items().first()?.name(), b"Indexed" | b"I");
        let palette = if is_indexed { palette().unwrap_or_default() } else { Vec::new() };
        Some(Self { channels: channels_of(&space, objects)?, palette })
    }
}

fn channels_of(space: &Value, objects: &Objects<'_>) -> Option<u8> {
    let argument = || Some(objects.resolve(space.items().get(1)?));
    let channels = match space.items().first()?.name() {
        b"DeviceGray" | b"G" | b"CalGray" | b"Indexed" | b"I" | b"Separation" => 1,
        b"DeviceRGB" | b"RGB" | b"CalRGB" | b"Lab" => 3,
        b"DeviceCMYK" | b"CMYK" => 4,
        b"ICCBased" => objects.integer(&*argument()?, "N")?,
        b"DeviceN" => argument()?.items().len().try_into().ok()?,
        _ => return None,
    };
    (channels > 0).then_some(channels)
}
