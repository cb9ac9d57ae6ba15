//! Finding a few blocks without reading every header, for a file where each read is a request to a server.
//!
//! A frame says where it belongs, so the search can jump into the file, take the next frame that it meets there,
//! and aim again. Near its goal it hops from header to header. `None` means that something is not as in one sound
//! archive, and calls for a full scan.

use std::io::{Read, Seek, SeekFrom};

use super::embedded::{Embedded, piece_count};
use super::frame::{Frame, Kind, MAGIC};
use super::scan::{Found, in_few_reads};
use crate::Result;

/// More than a header takes, unless its chain is long and full of plugins.
const HEADER_LEN: u64 = 256;
/// A piece with its header takes less.
const PIECE_FRAME_LEN: u64 = 4096 + 128;
/// A goal that is fewer blocks away is reached by hopping.
const NEAR: f64 = 12.0;
/// A jump aims this many blocks short, since hops go only forwards.
const SHORT_BY: f64 = 4.0;
/// The most bytes that one jump reads, and that all jumps to one goal do. Among longer blocks, hops are cheaper.
const JUMP_LEN: u64 = 256 << 10;
const JUMPS_LEN: u64 = 384 << 10;

/// What lies at the two ends of a sound archive of several blocks.
pub(super) struct Ends {
    pub pieces: Vec<Found>,
    pub embedded: Option<Embedded>,
    pub first: Found,
    pub end: Found,
}

impl Ends {
    pub(super) fn read(input: &mut (impl Read + Seek)) -> Result<Option<Self>> {
        let len = input.seek(SeekFrom::End(0))?;
        let mut head = read_at(input, 0, HEADER_LEN)?;
        let Some(mut first) = frame_in(&head, 0, 0) else { return Ok(None) };
        let tail_start = len.saturating_sub(HEADER_LEN);
        let tail = read_at(input, tail_start, HEADER_LEN)?;
        let end = frames_in(&tail, tail_start).find(|it| it.frame.header.kind == Kind::End);
        let Some(end) = end.filter(|end| end.end() == len) else { return Ok(None) };

        let (mut pieces, mut embedded) = (Vec::new(), None);
        if first.frame.header.kind == Kind::Piece {
            let count = piece_count(first.frame.header.place.offset.min(crate::MAX_BLOCK_SIZE as u64));
            head = read_at(input, 0, (count * PIECE_FRAME_LEN + HEADER_LEN).min(len))?;
        }
        while first.frame.header.kind == Kind::Piece {
            let (header, payload_start) = (&first.frame.header, first.at + first.frame.header_len);
            let payload =
                first.frame.read_payload(&mut head.get(payload_start as usize..).unwrap_or_default());
            let embedded = embedded.get_or_insert_with(|| Embedded::new(header));
            let added = payload.and_then(|payload| embedded.add(header, payload));
            let Some(next) = added.ok().and_then(|()| frame_in(&head, 0, first.end())) else {
                return Ok(None);
            };
            pieces.push(std::mem::replace(&mut first, next));
        }
        let place = first.frame.header.place;
        let is_sound = (place.number, place.offset) == (0, 0) && precedes(&first, &end);
        Ok(is_sound.then_some(Self { pieces, embedded, first, end }))
    }
}

/// The search for the block that holds one byte of the original.
pub(super) struct Search {
    goal: u64,
    /// What jumps may still read.
    budget: u64,
    /// A jump to here met no frame.
    barren: u64,
}

impl Search {
    pub(super) fn new(goal: u64) -> Self {
        Self { goal, budget: JUMPS_LEN, barren: u64::MAX }
    }

    /// Finds a block between two frames that have the goal between them.
    pub(super) fn step(
        &mut self,
        input: &mut (impl Read + Seek),
        low: &Found,
        high: &Found,
    ) -> Result<Option<Found>> {
        while let Some(at) = self.aim(low, high) {
            match self.jump(input, at, low, high)? {
                None => self.barren = at,
                found => return Ok(found),
            }
        }
        let next = frame_in(&read_at(input, low.end(), HEADER_LEN)?, low.end(), low.end());
        Ok(next.filter(|next| precedes(low, next) && precedes(next, high)))
    }

    /// Where to jump, unless a hop is better.
    fn aim(&self, low: &Found, high: &Found) -> Option<u64> {
        let (from, to) = (low.frame.header.place, high.frame.header.place);
        let (stored, block_len) = ((high.at - low.end()) as f64, stored_block_len(low, high));
        let past_low = self.goal.checked_sub(original_end(low))? as f64;
        let before_high = to.offset.checked_sub(self.goal)? as f64;
        let share = past_low / (past_low + before_high);
        let is_near = share * (to.number - from.number) as f64 <= NEAR;
        // A pack's first block is its index, which says nothing of how well the rest shrank.
        if is_near || from.number == 0 || self.budget == 0 || block_len > JUMP_LEN {
            return None;
        }
        // Text, markup and images lie apart and shrink differently, so the nearer frame is the better guide.
        let local = match share < 0.5 {
            true => past_low * ratio(low),
            false => stored - before_high * ratio(high),
        };
        let step = if local > 0.0 && local < stored { local } else { share * stored };
        let step = (step - SHORT_BY * block_len as f64).max(step / 2.0) as u64;
        let step = match self.barren.checked_sub(low.end()) {
            Some(room) if room <= step => room / 2,
            _ => step,
        };
        (step > 0).then(|| low.end() + step)
    }

    /// The first block that starts at or after `at`, if one is close enough.
    fn jump(
        &mut self,
        input: &mut (impl Read + Seek),
        mut at: u64,
        low: &Found,
        high: &Found,
    ) -> Result<Option<Found>> {
        let window_len = (stored_block_len(low, high) / 3).clamp(4 << 10, 48 << 10);
        let stop = high.at.min(at.saturating_add(JUMP_LEN));
        while at < stop && self.budget > 0 {
            self.budget = self.budget.saturating_sub(window_len);
            let window = read_at(input, at, window_len + HEADER_LEN)?;
            if let Some(found) = frames_in(&window, at).find(|it| precedes(low, it) && precedes(it, high)) {
                return Ok(Some(found));
            }
            at += window_len;
        }
        Ok(None)
    }
}

/// Whether `one` is a block that comes before `other` in the same archive. Neighbours must fit exactly.
fn precedes(one: &Found, other: &Found) -> bool {
    let (first, second) = (&one.frame.header, &other.frame.header);
    let kinds_fit = first.kind == Kind::Block && matches!(second.kind, Kind::Block | Kind::End);
    let order = (one.end().cmp(&other.at), original_end(one).cmp(&second.place.offset));
    let by_number = (first.place.number + 1).cmp(&second.place.number);
    kinds_fit && one.tag() == other.tag() && by_number.is_le() && order == (by_number, by_number)
}

fn original_end(block: &Found) -> u64 {
    block.frame.header.place.offset + block.frame.header.original_len
}

/// Stored bytes for each original one. It is infinite for the end frame.
fn ratio(block: &Found) -> f64 {
    block.frame.len() as f64 / block.frame.header.original_len as f64
}

/// The average of the blocks between two frames.
fn stored_block_len(low: &Found, high: &Found) -> u64 {
    (high.at - low.end()) / (high.frame.header.place.number - low.frame.header.place.number - 1).max(1)
}

/// The frames whose headers lie in `window`, which begins at `start` in the file.
fn frames_in(window: &[u8], start: u64) -> impl Iterator<Item = Found> {
    memchr::memchr_iter(MAGIC, window).filter_map(move |index| frame_in(window, start, start + index as u64))
}

/// The frame at `at`, if it says that it belongs there. Those of an archive inside a stored block do not.
fn frame_in(window: &[u8], start: u64, at: u64) -> Option<Found> {
    let frame = Frame::read(&mut window.get(usize::try_from(at - start).ok()?..)?).ok()?;
    (frame.header.kind != Kind::Solo && frame.header.place.position == at).then_some(Found { at, frame })
}

fn read_at(input: &mut (impl Read + Seek), at: u64, len: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    in_few_reads(input, at, len)?.read_to_end(&mut bytes)?;
    Ok(bytes)
}
