//! Plain writers of TIFF and PNG, which share no code with the decoder but the packing of strips.

use std::io::Write;

use filterchain_core::testing::Rng;
use filterchain_core::{Part, SampleDepth};
use flate2::write::ZlibEncoder;

use crate::picture::Samples;
use crate::strips::{FaxCoding, Recoder, Scheme};

#[derive(Clone)]
pub struct Page {
    pub width: usize,
    pub height: usize,
    pub samples: Samples,
    pub values: Vec<u16>,
}

impl Page {
    /// Noisy paper with dark marks. A bitonal page has the marks as ones.
    pub fn new(width: usize, height: usize, channels: u8, bits: u8) -> Self {
        let mut rng = Rng((width * height) as u64);
        let mut ink = vec![false; width * height];
        for _ in 0..width * height / 150 {
            let [left, top, across, down] = [width, height, 6, 12].map(|bound| rng.below(bound));
            for y in top..height.min(top + down + 3) {
                ink[y * width..][left..width.min(left + across + 2)].fill(true);
            }
        }
        let sample = |at: usize| {
            let is_ink = ink[at / usize::from(channels)];
            let level =
                if is_ink { 12_000 } else { 52_000 } + 1500 * (at % usize::from(channels)) + rng.below(1200);
            if bits == 1 { is_ink.into() } else { (level >> (16 - bits)) as u16 }
        };
        let values = (0..ink.len() * usize::from(channels)).map(sample).collect();
        Self { width, height, samples: Samples { channels, bits }, values }
    }

    /// Zeros outside the page.
    pub fn pixel(&self, x: usize, y: usize) -> &[u16] {
        let channels = usize::from(self.samples.channels);
        if x < self.width && y < self.height {
            &self.values[(y * self.width + x) * channels..][..channels]
        } else {
            &[0; 8][..channels]
        }
    }

    pub fn row(&self, y: usize, xs: impl Iterator<Item = usize>) -> Vec<u16> {
        xs.flat_map(|x| self.pixel(x, y)).copied().collect()
    }

    pub fn padded(&self, width: usize, height: usize) -> Self {
        let values = (0..height).flat_map(|y| self.row(y, 0..width)).collect();
        Self { width, height, values, ..*self }
    }

    /// Its rows as PNM has them.
    pub fn rows(&self) -> Vec<u8> {
        (0..self.height).flat_map(|y| pack(&self.row(y, 0..self.width), self.samples.bits, false)).collect()
    }

    pub fn part(&self) -> Part {
        let raster = self.samples.raster(self.width).unwrap();
        let row = |y| {
            pack(&self.row(y, 0..self.width), raster.depth().bits(), raster.depth() == SampleDepth::Sixteen)
        };
        Part::pixels(raster, (0..self.height).flat_map(row).collect())
    }
}

pub fn pack(values: &[u16], bits: u8, is_little_endian: bool) -> Vec<u8> {
    if bits == 16 && is_little_endian {
        return values.iter().flat_map(|value| value.to_le_bytes()).collect();
    }
    let digits: Vec<u8> =
        values.iter().flat_map(|value| (0..bits).rev().map(move |bit| (value >> bit) as u8 & 1)).collect();
    digits
        .chunks(8)
        .map(|byte| byte.iter().zip((0..8).rev()).map(|(bit, shift)| bit << shift).sum())
        .collect()
}

pub fn zlib(content: &[u8], level: u32) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), flate2::Compression::new(level));
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

#[derive(Clone, Default)]
pub struct Tiff {
    pub is_big_endian: bool,
    pub is_big: bool,
    /// TIFF's number for it, or 0 for none.
    pub compression: u64,
    pub has_predictor: bool,
    pub is_planar: bool,
    pub is_reversed: bool,
    pub rows_per_strip: Option<usize>,
    pub tile: Option<[usize; 2]>,
    pub is_directory_first: bool,
    /// The strips are written from the last to the first.
    pub is_backwards: bool,
    /// Fields to add, or to write in place of the right ones.
    pub fields: Vec<(u16, Vec<u64>)>,
}

impl Tiff {
    pub fn write(&self, pages: &[&Page]) -> Vec<u8> {
        let word = if self.is_big { 8 } else { 4 };
        let mut file = if self.is_big_endian { b"MM".to_vec() } else { b"II".to_vec() };
        file.extend(self.numbers(if self.is_big { &[43, 8, 0] } else { &[42] }, 2));
        let mut link = file.len();
        file.extend(vec![0; word]);
        for page in pages {
            let pieces = self.pieces(page);
            let directory_len = self.directory(page, &pieces, 0, 0).0.len();
            let data_len = pieces.iter().map(Vec::len).sum::<usize>();
            let [at, data_at] = if self.is_directory_first { [0, directory_len] } else { [data_len, 0] }
                .map(|it| file.len() + it);
            let (directory, next_link) = self.directory(page, &pieces, at, data_at);
            let data: Vec<u8> = self.in_file_order(pieces).concat();
            file.extend(if self.is_directory_first { [directory, data] } else { [data, directory] }.concat());
            file[link..link + word].copy_from_slice(&self.numbers(&[at as u64], word));
            link = at + next_link;
        }
        file
    }

    fn in_file_order<T>(&self, mut items: Vec<T>) -> Vec<T> {
        if self.is_backwards {
            items.reverse();
        }
        items
    }

    fn numbers(&self, values: &[u64], size: usize) -> Vec<u8> {
        let bytes = |value: &u64| match self.is_big_endian {
            true => value.to_be_bytes()[8 - size..].to_vec(),
            false => value.to_le_bytes()[..size].to_vec(),
        };
        values.iter().flat_map(bytes).collect()
    }

    fn pieces(&self, page: &Page) -> Vec<Vec<u8>> {
        let [width, height] = self.tile.unwrap_or([page.width, self.rows_per_strip.unwrap_or(page.height)]);
        let planes = if self.is_planar { usize::from(page.samples.channels) } else { 1 };
        let step = usize::from(page.samples.channels) / planes;
        let mut pieces = Vec::new();
        for plane in 0..planes {
            for top in (0..page.height).step_by(height) {
                for left in (0..page.width).step_by(width) {
                    let row = |y| {
                        let plain: Vec<u16> =
                            page.row(y, left..left + width).into_iter().skip(plane).step_by(planes).collect();
                        let before =
                            |at: usize| if self.has_predictor && at >= step { plain[at - step] } else { 0 };
                        let values: Vec<u16> =
                            (0..plain.len()).map(|at| plain[at].wrapping_sub(before(at))).collect();
                        pack(&values, page.samples.bits, !self.is_big_endian)
                    };
                    let bottom =
                        if self.tile.is_some() { top + height } else { page.height.min(top + height) };
                    pieces.push(self.compress((top..bottom).flat_map(row).collect(), width, bottom - top));
                }
            }
        }
        pieces
    }

    fn compress(&self, content: Vec<u8>, width: usize, rows: usize) -> Vec<u8> {
        let strip = |scheme: Scheme, quirks: &[u8]| {
            let mut stored = Vec::new();
            Recoder::default().pack(scheme, &content, quirks, usize::MAX, &mut stored).unwrap();
            stored
        };
        let fax = |coding, quirks: &[u8]| strip(Scheme::Fax { columns: width as u32, coding }, quirks);
        let stored = match self.compression {
            2 => fax(FaxCoding::Rle, &[]),
            3 if self.fields.contains(&(292, vec![1])) => fax(FaxCoding::Group3TwoD, &[]),
            3 => fax(FaxCoding::Group3, &[]),
            4 => fax(FaxCoding::Group4, &[2]),
            5 => strip(Scheme::Lzw { early_change: true }, &[]),
            8 => zlib(&content, 9),
            32773 => strip(Scheme::PackBits { row_len: (content.len() / rows) as u32 }, &[]),
            _ => content,
        };
        stored.into_iter().map(|byte| if self.is_reversed { byte.reverse_bits() } else { byte }).collect()
    }

    /// With the place in it of the link to the next.
    fn directory(&self, page: &Page, pieces: &[Vec<u8>], at: usize, data_at: usize) -> (Vec<u8>, usize) {
        let lens: Vec<u64> = pieces.iter().map(|piece| piece.len() as u64).collect();
        let place = |end: &mut u64, len: u64| Some(std::mem::replace(end, *end + len));
        let offsets = self.in_file_order(
            self.in_file_order(lens.clone()).into_iter().scan(data_at as u64, place).collect(),
        );
        let one = |tag: u16, value: usize| (tag, vec![value as u64]);
        let mut fields = std::collections::BTreeMap::from([
            one(256, page.width),
            one(257, page.height),
            (258, vec![page.samples.bits.into(); page.samples.channels.into()]),
            (259, vec![self.compression.max(1)]),
            one(262, if page.samples.channels < 3 { 1 } else { 2 }),
            one(266, 1 + usize::from(self.is_reversed)),
            one(277, page.samples.channels.into()),
            one(284, 1 + usize::from(self.is_planar)),
            one(317, 1 + usize::from(self.has_predictor)),
        ]);
        match self.tile {
            Some([width, height]) => {
                fields.extend([one(322, width), one(323, height), (324, offsets), (325, lens)])
            }
            None => {
                fields.extend([(273, offsets), one(278, self.rows_per_strip.unwrap_or(1 << 30)), (279, lens)])
            }
        }
        fields.extend(self.fields.clone());
        fields.retain(|_, values| !values.is_empty());

        let word = if self.is_big { 8 } else { 4 };
        let mut directory = self.numbers(&[fields.len() as u64], if self.is_big { 8 } else { 2 });
        let link = directory.len() + fields.len() * (4 + 2 * word);
        let mut outside = vec![0; word];
        for (tag, values) in fields {
            let is_short = !matches!(tag, 273 | 324) && values.iter().all(|&value| value < 65536);
            let (kind, size) = if is_short { (3, 2) } else { (if self.is_big { 16 } else { 4 }, word) };
            directory.extend(self.numbers(&[tag.into(), kind], 2));
            directory.extend(self.numbers(&[values.len() as u64], word));
            let mut bytes = self.numbers(&values, size);
            if bytes.len() > word {
                let offset = self.numbers(&[(at + link + outside.len()) as u64], word);
                outside.extend(std::mem::replace(&mut bytes, offset));
            }
            bytes.resize(word, 0);
            directory.extend(bytes);
        }
        ([directory, outside].concat(), link)
    }
}

#[derive(Clone)]
pub struct Png {
    pub is_interlaced: bool,
    pub chunk_len: usize,
    pub level: u32,
    pub palette: Vec<[u8; 3]>,
    /// What fills the last byte of each row.
    pub spare: u8,
}

impl Default for Png {
    fn default() -> Self {
        Self { is_interlaced: false, chunk_len: 8192, level: 9, palette: Vec::new(), spare: 0 }
    }
}

impl Png {
    pub fn write(&self, page: &Page) -> Vec<u8> {
        self.wrap(page, &zlib(&self.content(page), self.level))
    }

    pub fn wrap(&self, page: &Page, stream: &[u8]) -> Vec<u8> {
        let colour_type =
            if self.palette.is_empty() { [0, 4, 2, 6][usize::from(page.samples.channels) - 1] } else { 3 };
        let mut header = [page.width, page.height].map(|size| (size as u32).to_be_bytes()).concat();
        header.extend([page.samples.bits, colour_type, 0, 0, self.is_interlaced.into()]);
        let mut file =
            [b"\x89PNG\r\n\x1a\n".to_vec(), chunk(b"IHDR", &header), chunk(b"tEXt", b"Title\0A page")]
                .concat();
        if !self.palette.is_empty() {
            file.extend(chunk(b"PLTE", self.palette.as_flattened()));
        }
        file.extend(stream.chunks(self.chunk_len).flat_map(|data| chunk(b"IDAT", data)));
        [file, chunk(b"IEND", &[])].concat()
    }

    /// The rows take the five filters in turn.
    pub fn content(&self, page: &Page) -> Vec<u8> {
        const ADAM7: [[usize; 4]; 7] = [
            [0, 0, 8, 8],
            [4, 0, 8, 8],
            [0, 4, 4, 8],
            [2, 0, 4, 4],
            [0, 2, 2, 4],
            [1, 0, 2, 2],
            [0, 1, 1, 2],
        ];
        let step = page.samples.row_len(1);
        let mut content = Vec::new();
        for &[left, top, across, down] in if self.is_interlaced { &ADAM7[..] } else { &[[0, 0, 1, 1]] } {
            let mut above = Vec::new();
            for (number, y) in (top..page.height).step_by(down).enumerate().filter(|_| left < page.width) {
                let values = page.row(y, (left..page.width).step_by(across));
                let mut row = pack(&values, page.samples.bits, false);
                let spare_bits = 8 * row.len() - values.len() * usize::from(page.samples.bits);
                *row.last_mut().unwrap() |= self.spare & ((1 << spare_bits) - 1);
                content.push((number % 5) as u8);
                for (at, &byte) in row.iter().enumerate() {
                    let get = |row: &[u8], back| i32::from(*row.get(at.wrapping_sub(back)).unwrap_or(&0));
                    let [a, b, c] = [get(&row, step), get(&above, 0), get(&above, step)];
                    let nearest = [a, b, c].into_iter().min_by_key(|it| (a + b - c - it).abs()).unwrap();
                    content.push(byte.wrapping_sub([0, a, b, (a + b) / 2, nearest][number % 5] as u8));
                }
                above = row;
            }
        }
        content
    }
}

pub fn chunk(kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let named = [kind, data].concat();
    [&(data.len() as u32).to_be_bytes()[..], &named, &crc32fast::hash(&named).to_be_bytes()].concat()
}
