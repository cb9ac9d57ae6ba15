//! TIFF and BigTIFF: following the directories of a file.

mod describe;
mod directory;

use std::collections::BTreeSet;

use self::directory::{Directory, Format};
use super::Source;
use crate::picture::Picture;

const SUB_DIRECTORIES: u16 = 330;
/// The most directories of one file that wait to be read.
const MAX_UNREAD: usize = 64;

/// The directories of a file that have not been read. Through a pipe they come into sight one by one.
#[derive(Clone, Debug)]
pub struct Trail {
    format: Format,
    /// Their places in the input.
    unread: Vec<u64>,
    /// Where in the input their pixels may start: after all that is known of the file.
    pub since: u64,
}

impl Trail {
    /// For the signature `at` this place in the block.
    pub fn new(source: &Source<'_>, at: usize) -> Option<Self> {
        let origin = source.position + at as u64;
        let (format, first) = Format::of(&source.read(at as u64, 16), origin)?;
        Some(Self { format, unread: vec![origin.checked_add(first)?], since: origin + format.header_len() })
    }

    /// The place in the input of the nearest directory that is awaited.
    pub fn next(&self) -> Option<u64> {
        self.unread.iter().min().copied()
    }

    /// Reads the directories that are in sight.
    pub fn follow(&mut self, source: &Source<'_>) -> Vec<Picture> {
        let mut pictures = Vec::new();
        let mut seen = BTreeSet::new();
        let mut queue = std::mem::take(&mut self.unread);
        while let Some(place) = queue.pop() {
            if place < source.position.max(self.format.origin + self.format.header_len())
                || !seen.insert(place)
            {
                continue;
            }
            let Some(directory) = Directory::read(source, self.format, place) else {
                self.wait_for(place);
                continue;
            };
            let picture = describe::picture(&directory);
            let children = directory.values(SUB_DIRECTORIES, MAX_UNREAD).unwrap_or_default();
            if directory.was_out_of_sight() && picture.is_none() {
                self.wait_for(place);
                continue;
            }
            let ends = picture.iter().flat_map(|it| (0..it.pieces.len()).map(|piece| it.place(piece).end));
            self.since = ends.fold(self.since.max(place), u64::max);
            pictures.extend(picture);
            let later = [directory.next].into_iter().chain(children);
            queue.extend(later.filter_map(|offset| self.format.origin.checked_add(offset)));
        }
        pictures
    }

    fn wait_for(&mut self, place: u64) {
        if self.unread.len() < MAX_UNREAD {
            self.unread.push(place);
        }
    }
}
