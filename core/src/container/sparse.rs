//! Finding a few blocks without reading every header, for a file where each read is a request to a server.
//!
//! The end of the file has the signposts that say what to fetch. Without them the place is guessed. A frame says where
//! it belongs, so each miss improves the guess. `None` means that something is not as in one sound archive, and calls
//! for a full scan.

use std::io::{Read, Seek};
use std::ops::Range;

use super::embedded::{Embedded, piece_count};
use super::frame::{Frame, Kind, MAGIC, Place};
use super::held::Holding;
use super::scan::Found;
use super::signposts::{Signposts, tail_len};
use crate::Result;

/// More than a header takes, unless its chain is long and full of plugins.
const HEADER_LEN: u64 = 256;
/// A piece with its header takes less.
const PIECE_FRAME_LEN: u64 = 4096 + 128;
/// A request takes about as long as fetching this many bytes.
const REQUEST_LEN: u64 = 1 << 20;

/// What the end of a sound archive of several blocks tells.
pub(super) struct Tail {
    pub end: Found,
    /// Where the last block ends.
    after_blocks: Place,
    signposts: Option<Signposts>,
    /// Whether the pieces of a dictionary may lie at the start, unread.
    pub may_lack_pieces: bool,
}

/// The start of a sound archive.
pub(super) struct Head {
    pub pieces: Vec<Found>,
    pub embedded: Option<Embedded>,
    pub first: Found,
}

impl Tail {
    /// Also returns the last block, if it lies near enough to the end.
    pub(super) fn read(
        input: &mut Holding<impl Read + Seek>,
        len: u64,
    ) -> Result<Option<(Self, Option<Found>)>> {
        let start = len.saturating_sub(tail_len(len));
        let bytes = input.hold(start..len)?;
        let mut frames = frames_in(bytes, start);
        let is_last = |end: &Found| bytes[(end.end() - start) as usize..].iter().all(|&byte| byte == 0);
        let Some(end) = frames.pop_if(|it| it.frame.header.kind == Kind::End && is_last(it)) else {
            return Ok(None);
        };
        let table = frames.pop_if(|it| Signposts::are_in(&it.frame.header) && it.end() == end.at);
        let position = table.as_ref().map_or(end.at, |table| table.at);
        let after_blocks = Place { position, ..end.frame.header.place };
        let signposts =
            table.and_then(|table| Signposts::parse(&table.read_payload(input).ok()?, after_blocks));
        let may_lack_pieces = signposts.as_ref().is_none_or(|it| it.stored(&(0..1)).start > 0);
        let tail = Self { end, after_blocks, signposts, may_lack_pieces };
        let last = frames.pop_if(|it| it.end() == position && tail.admits(None, it, None));
        Ok(Some((tail, last)))
    }

    pub(super) fn read_head(&self, input: &mut Holding<impl Read + Seek>) -> Result<Option<Head>> {
        let limit = self.after_blocks.position;
        let len = self.signposts.as_ref().map_or(tail_len(limit), |it| it.stored(&(0..1)).end);
        let Some(start) = frame_in(input.hold(0..len.min(limit))?, 0, 0) else { return Ok(None) };
        let mut reach = len;
        if start.frame.header.kind == Kind::Piece && self.signposts.is_none() {
            let dictionary_len = start.frame.header.place.offset.min(crate::MAX_BLOCK_SIZE as u64);
            reach += piece_count(dictionary_len) * PIECE_FRAME_LEN;
        }
        let frames = frames_in(input.hold(0..reach.min(limit))?, 0);
        let mut pieces: Vec<Found> = Vec::new();
        let mut embedded = None;
        for found in frames {
            let header = &found.frame.header;
            if found.at != pieces.last().map_or(0, Found::end) {
                break;
            }
            if header.kind != Kind::Piece {
                let is_first = header.place.number == 0 && self.admits(None, &found, None);
                return Ok(is_first.then_some(Head { pieces, embedded, first: found }));
            }
            let dictionary = embedded.get_or_insert_with(|| Embedded::new(header));
            if found.read_payload(input).and_then(|piece| dictionary.add(header, piece)).is_err() {
                break;
            }
            pieces.push(found);
        }
        Ok(None)
    }

    /// Whether `found` is a block of this archive that can lie between two known ones, or the archive's ends.
    pub(super) fn admits(&self, low: Option<&Found>, found: &Found, high: Option<&Found>) -> bool {
        let header = &found.frame.header;
        header.kind == Kind::Block
            && found.tag() == self.end.tag()
            && are_in_order(low.map_or(Place::default(), after), header.place)
            && are_in_order(after(found), high.map_or(self.after_blocks, |it| it.frame.header.place))
    }
}

/// The search for the blocks that hold some bytes of the original.
#[derive(Default)]
pub(super) struct Search {
    tries: u32,
    /// Whether the last try met no block.
    was_barren: bool,
}

impl Search {
    /// Fetches what should have the start of `wanted`, which lies between two known blocks, and returns the blocks in
    /// that. There may be none, and then the next step is a safer one.
    pub(super) fn step(
        &mut self,
        input: &mut Holding<impl Read + Seek>,
        tail: &Tail,
        wanted: &Range<u64>,
        [low, high]: [Option<&Found>; 2],
    ) -> Result<Option<Vec<Found>>> {
        let from = low.map_or(Place::default(), after);
        let to = high.map_or(tail.after_blocks, |it| it.frame.header.place);
        if from.number >= to.number || from.position >= to.position {
            return Ok(None);
        }
        let hop =
            from.position..from.position + if low.is_some() { HEADER_LEN } else { tail_len(to.position) };
        // A pack's first and last blocks are its index, which says nothing of how well the rest shrank.
        let is_data = |it: &&Found| it.frame.header.place.number > 0 && it.end() < tail.after_blocks.position;
        let aimed = match &tail.signposts {
            _ if self.was_barren => None,
            Some(signposts) => Some(signposts.stored(wanted)),
            None => self.guess(wanted, from, to, [low, high].map(|it| it.filter(is_data).map(ratio))),
        };
        let window = aimed.as_ref().unwrap_or(&hop);
        let start = window.start.max(from.position);
        let mut blocks: Vec<Found> = Vec::new();
        for found in frames_in(input.hold(start..window.end.min(to.position))?, start) {
            if tail.admits(blocks.last().or(low), &found, high) {
                blocks.push(found);
            }
        }
        self.tries += 1;
        self.was_barren = blocks.is_empty();
        Ok(Some(blocks).filter(|blocks| aimed.is_some() || !blocks.is_empty()))
    }

    /// What to fetch, unless hopping from header to header is cheaper. `ratios` are those of the blocks at both ends.
    fn guess(
        &self,
        wanted: &Range<u64>,
        from: Place,
        to: Place,
        ratios: [Option<f64>; 2],
    ) -> Option<Range<u64>> {
        let stored = to.position - from.position;
        let block_len = (stored / (to.number - from.number)).max(1);
        let past_low = wanted.start.saturating_sub(from.offset) as f64;
        let before_high = to.offset.saturating_sub(wanted.start) as f64;
        let average = stored as f64 / (past_low + before_high);
        // Text, markup and images lie apart and shrink differently, so the nearer block is the better guide.
        let local = match past_low < before_high {
            true => ratios[0].map(|ratio| past_low * ratio),
            false => ratios[1].map(|ratio| stored as f64 - before_high * ratio),
        };
        let local = local.filter(|it| (0.0..stored as f64).contains(it));
        let is_halving = self.tries >= 3 && self.tries % 2 == 1;
        let start =
            if is_halving { stored / 2 } else { (local.unwrap_or(past_low * average) as u64).min(stored) };
        let len =
            if is_halving { 0 } else { (((wanted.end - wanted.start) as f64 * average) as u64).min(stored) };
        // Each miss has cost a request, and so is a reason to take more.
        let slack = block_len + block_len / 4 + (REQUEST_LEN >> 3u32.saturating_sub(self.tries));
        let window = start.saturating_sub(slack)..start.saturating_add(len + slack).min(stored);
        let by_hopping = (start / block_len + 2).saturating_mul(REQUEST_LEN).saturating_add(len);
        (window.end - window.start <= by_hopping)
            .then(|| from.position + window.start..from.position + window.end)
    }
}

/// Whether one place can come before another in an archive. With no block between them they must fit exactly, but for
/// the pieces before the first block.
fn are_in_order(one: Place, other: Place) -> bool {
    match one.number == other.number {
        true => one.offset == other.offset && (one.position == other.position || one.number == 0),
        false => one.number < other.number && one.offset < other.offset && one.position < other.position,
    }
}

/// The place of the frame that follows a block.
fn after(block: &Found) -> Place {
    let header = &block.frame.header;
    Place {
        position: block.end(),
        number: header.place.number + 1,
        offset: header.place.offset + header.original_len,
        ..header.place
    }
}

/// Stored bytes for each original one.
fn ratio(block: &Found) -> f64 {
    block.frame.len() as f64 / block.frame.header.original_len as f64
}

/// The frames whose headers lie in `window`, which begins at `start` in the file.
fn frames_in(window: &[u8], start: u64) -> Vec<Found> {
    let mut frames = Vec::new();
    let mut at = start;
    while let Some(skipped) = rest_of(window, start, at).and_then(|rest| memchr::memchr(MAGIC, rest)) {
        let found = frame_in(window, start, at + skipped as u64);
        at = found.as_ref().map_or(at + skipped as u64 + 1, Found::end);
        frames.extend(found);
    }
    frames
}

/// The frame at `at`, if it says that it belongs there. Those of an archive inside a stored block do not.
fn frame_in(window: &[u8], start: u64, at: u64) -> Option<Found> {
    let frame = Frame::read(&mut rest_of(window, start, at)?).ok()?;
    (frame.header.kind != Kind::Solo && frame.header.place.position == at).then_some(Found { at, frame })
}

fn rest_of(window: &[u8], start: u64, at: u64) -> Option<&[u8]> {
    window.get(usize::try_from(at - start).ok()?..)
}
