//! The finders, which read the headers of image files. Only the encoder uses them.

mod pdf;
mod png;
mod pnm;

mod tiff;

use std::borrow::Cow;
use std::cell::Cell;

use filterchain_core::Lookahead;
use filterchain_profile::{Profile, Signature};

pub use self::tiff::Trail;
use crate::picture::Picture;

/// What a read costs besides its bytes, within the block and past it.
const READ_COST: usize = 16;
const READ_AHEAD_COST: usize = 512;
/// The most TIFFs whose directories are awaited.
const MAX_TRAILS: usize = 64;

/// The input, as far as a finder can see it. Offsets count from the start of the block.
pub struct Source<'a> {
    bytes: &'a [u8],
    position: u64,
    ahead: &'a dyn Lookahead,
    /// How much more may be read.
    credit: Cell<usize>,
}

impl<'a> Source<'a> {
    /// `bytes` start at `position` in the input.
    pub fn new(bytes: &'a [u8], position: u64, ahead: &'a dyn Lookahead, credit: usize) -> Self {
        Self { bytes, position, ahead, credit: credit.into() }
    }

    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    pub fn credit(&self) -> usize {
        self.credit.get()
    }

    /// Up to `len` bytes. They are fewer at the end of the input, in a pipe, and when the credit is used up.
    pub fn read(&self, offset: u64, len: usize) -> Cow<'a, [u8]> {
        let rest =
            usize::try_from(offset).ok().and_then(|offset| self.bytes.get(offset..)).unwrap_or_default();
        let is_here = len <= rest.len() || self.ahead.is_last();
        let cost =
            if is_here { len.min(rest.len()) + READ_COST } else { len.saturating_add(READ_AHEAD_COST) };
        if !self.spend(cost) {
            return Cow::default();
        }
        if is_here {
            return rest[..len.min(rest.len())].into();
        }
        let read = self.ahead.read(offset, len);
        if read.len() > rest.len() { read.into() } else { rest.into() }
    }

    /// Returns whether the credit covers it.
    fn spend(&self, cost: usize) -> bool {
        let left = self.credit().checked_sub(cost);
        self.credit.set(left.unwrap_or(self.credit()));
        left.is_some()
    }

    /// Exactly `len` bytes.
    fn read_all(&self, offset: u64, len: usize) -> Option<Cow<'a, [u8]>> {
        Some(self.read(offset, len)).filter(|bytes| bytes.len() == len)
    }
}

/// Each find goes with the place in the block that led to it.
#[derive(Default)]
pub struct Found {
    pub pictures: Vec<(usize, Picture)>,
    pub trails: Vec<(usize, Trail)>,
    /// The start of something that the next block will show more of.
    pub unfinished: Option<usize>,
}

/// The pictures whose files start in the block, and those that earlier `trails` lead to.
pub fn find(source: &Source<'_>, trails: &[Trail]) -> Found {
    let mut found = Found::default();
    for trail in trails {
        found.follow(source, 0, trail.clone());
    }
    let mut pdf = pdf::Finder::default();
    for (at, signature) in Profile::of(source.bytes()).image_signatures(source.ahead.is_last()) {
        let picture = match signature {
            Signature::Png => png::find(source, at),
            Signature::Pnm => pnm::find(source, at),
            Signature::PdfImage => pdf.find(source, at),
            Signature::Tiff => {
                if let Some(trail) = Trail::new(source, at) {
                    found.follow(source, at, trail);
                }
                None
            }
        };
        found.pictures.extend(picture.map(|picture| (at, Picture { origin: source.position, ..picture })));
    }
    found.unfinished = pdf.unfinished;
    found
}

impl Found {
    fn follow(&mut self, source: &Source<'_>, at: usize, mut trail: Trail) {
        self.pictures.extend(trail.follow(source).into_iter().map(|picture| (at, picture)));
        if trail.next().is_some() && self.trails.len() < MAX_TRAILS {
            self.trails.push((at, trail));
        }
    }
}
