//! The binary Netpbm formats: PBM, PGM, PPM and PAM.

use super::Source;

use crate::picture::{Picture, Samples};

/// With its comments.
const MAX_HEADER_LEN: usize = 2048;

pub fn find(source: &Source<'_>, at: usize) -> Option<Picture> {
    let header = source.read(at as u64, MAX_HEADER_LEN);
    let mut words = Words { rest: header.get(2..)? };
    let [width, height, channels, maximum] = match header[1] {
        b'4' => [words.number()?, words.number()?, 1, 0],
        b'5' => [words.number()?, words.number()?, 1, words.number()?],
        b'6' => [words.number()?, words.number()?, 3, words.number()?],
        _ => words.named_fields()?,
    };
    let bits = match maximum {
        0 if header[1] == b'4' => 1,
        1..256 => 8,
        256..65536 => 16,
        _ => return None,
    };
    let mut picture = Picture::new(width, height, Samples { channels: channels.try_into().ok()?, bits });
    picture.samples.raster(width as usize)?;
    let start = (at + header.len() - words.rest.len()) as u64;
    let len = picture.samples.row_len(width as usize) as u64 * u64::from(height);
    picture.pieces.push(start..start + len);
    Some(picture)
}

struct Words<'a> {
    rest: &'a [u8],
}

impl<'a> Words<'a> {
    /// Also takes the one byte of white space that ends it.
    fn next(&mut self) -> Option<&'a [u8]> {
        self.rest = self.rest.trim_ascii_start();
        while self.rest.starts_with(b"#") {
            let line_len = self.rest.iter().position(|byte| b"\r\n".contains(byte))?;
            self.rest = self.rest[line_len..].trim_ascii_start();
        }
        let (word, rest) = self.rest.split_at(self.rest.iter().position(u8::is_ascii_whitespace)?);
        self.rest = &rest[1..];
        Some(word)
    }

    fn number(&mut self) -> Option<u32> {
        str::from_utf8(self.next()?).ok()?.parse().ok()
    }

    /// A PAM's width, height, channels and greatest value.
    fn named_fields(&mut self) -> Option<[u32; 4]> {
        const NAMES: [&[u8]; 4] = [b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"];
        let mut fields = [0; 4];
        loop {
            let word = self.next()?;
            if word == b"ENDHDR" {
                return Some(fields);
            }
            if let Some(field) = NAMES.iter().position(|&name| name == word) {
                fields[field] = self.number()?;
            }
        }
    }
}
