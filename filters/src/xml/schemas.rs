//! The names that published schemas use. The model of strings reads those that a block asks for before it starts.

use super::layout::{CLOSE, END, IDENTIFIER, NUMBER, OPEN, READ, STRING, WRITE};

/// Part of the format. A line that starts with `=` begins a schema, and each other line is a piece.
const LISTING: &str = include_str!("../../data/schemas.txt");
const SIGNS: [(u8, u8); 9] = [
    (b'\n', END),
    (b'%', NUMBER),
    (b'~', READ),
    (b'^', WRITE),
    (b'$', STRING),
    (b'`', OPEN),
    (b'\\', CLOSE),
    (b'*', IDENTIFIER),
    (b'|', b'\n'),
];

/// A set of schemas: one bit for each, in the order of the listing.
#[derive(Clone, Copy, Default)]
pub struct Schemas(u64);

/// The name and the pieces of each schema.
fn listed() -> impl Iterator<Item = (&'static str, &'static str)> {
    let starts =
        memchr::memmem::find_iter(LISTING.as_bytes(), "\n= ").map(|at| at + 1).chain([LISTING.len()]);
    let sections = starts.scan(0, |start, end| Some(&LISTING[std::mem::replace(start, end)..end]));
    sections.filter_map(|section| section.strip_prefix("= ")?.split_once('\n'))
}

impl Schemas {
    /// Those whose names pass `is_wanted`.
    pub fn named(is_wanted: impl Fn(&str) -> bool) -> Self {
        Self(listed().enumerate().map(|(bit, (name, _))| u64::from(is_wanted(name)) << bit).sum())
    }

    pub fn from_bits(bits: u64) -> Option<Self> {
        (bits >> listed().count() == 0).then_some(Self(bits))
    }

    pub fn bits(self) -> u64 {
        self.0
    }

    /// Their pieces, as a layout would have them.
    pub fn layout(self) -> Vec<u8> {
        let mut meanings: [u8; 256] = std::array::from_fn(|byte| byte as u8);
        SIGNS.iter().for_each(|&(sign, meaning)| meanings[usize::from(sign)] = meaning);
        let chosen = listed().enumerate().filter(|(bit, _)| self.0 >> bit & 1 == 1);
        chosen.flat_map(|(_, (_, pieces))| pieces.bytes()).map(|sign| meanings[usize::from(sign)]).collect()
    }
}
