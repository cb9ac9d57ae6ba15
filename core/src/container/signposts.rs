//! The table at the end of a large pack that says where its blocks lie. Nothing depends on it.

use std::ops::Range;

use super::frame::{Header, Kind, Place};
use crate::wire::{put_varint, take_varint};

/// A pack of up to this length is fetched whole, and needs no signposts.
pub(super) const SMALL_PACK_LEN: u64 = 256 << 10;
/// Blocks share a signpost while together they take no more than this, or this share of the pack.
const SHARED_LEN: u64 = 16 << 10;
const SHARE: u64 = 40_000;

/// How much of the end of a pack is fetched first. That has room for its signposts, and mostly for its index.
pub(super) fn tail_len(pack_len: u64) -> u64 {
    (pack_len / 512).clamp(48 << 10, 1 << 20)
}

/// The places of some blocks, in order, from the first on.
#[derive(Default)]
pub(super) struct Signposts(Vec<Signpost>);

#[derive(Clone, Copy, Default)]
struct Signpost {
    position: u64,
    offset: u64,
}

impl Signposts {
    /// Call it for every block of a pack.
    pub(super) fn add(&mut self, block: Place) {
        self.0.push(Signpost { position: block.position, offset: block.offset });
    }

    /// The frame that follows the last block, which ends at `end`, if one is worth having.
    pub(super) fn to_frame(&self, end: u64) -> Option<(Header, Vec<u8>)> {
        if self.0.is_empty() || end <= SMALL_PACK_LEN {
            return None;
        }
        let shared_len = SHARED_LEN.max(end / SHARE);
        let mut payload = Vec::new();
        let mut last = Signpost::default();
        for (number, &block) in self.0.iter().enumerate() {
            let block_end = self.0.get(number + 1).map_or(end, |next| next.position);
            if number == 0 || block_end - last.position > shared_len {
                put_varint(&mut payload, block.position - last.position);
                put_varint(&mut payload, block.offset - last.offset);
                last = block;
            }
        }
        let original_len = payload.len() as u64;
        let content_crc = crc32fast::hash(&payload);
        Some((Header { kind: Kind::Piece, original_len, content_crc, ..Header::default() }, payload))
    }

    pub(super) fn are_in(header: &Header) -> bool {
        header.kind == Kind::Piece && header.dictionary.is_none()
    }

    /// `None` unless all of them lie before `end`.
    pub(super) fn parse(mut payload: &[u8], end: Place) -> Option<Self> {
        let mut signposts = Vec::new();
        let mut last = Signpost::default();
        while !payload.is_empty() {
            last.position = last.position.checked_add(take_varint(&mut payload).ok()?)?;
            last.offset = last.offset.checked_add(take_varint(&mut payload).ok()?)?;
            signposts.push(last);
        }
        let is_sound =
            signposts.first()?.offset == 0 && last.position < end.position && last.offset < end.offset;
        signposts.push(Signpost { position: end.position, offset: end.offset });
        is_sound.then_some(Self(signposts))
    }

    /// The bytes of the pack that have the blocks with these bytes of the original.
    pub(super) fn stored(&self, original: &Range<u64>) -> Range<u64> {
        let before = self.0.iter().take(self.0.partition_point(|it| it.offset <= original.start)).next_back();
        let after = self.0.get(self.0.partition_point(|it| it.offset < original.end)).or(self.0.last());
        before.map_or(0, |it| it.position)..after.map_or(0, |it| it.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_fits_the_tail_and_leads_to_every_block() {
        // Small and large blocks by turns need the most signposts.
        for (count, lens) in
            [(40, [1, 16 << 10]), (9000, [1, 16 << 10]), (300_000, [30, 8 << 20]), (5000, [99, 99])]
        {
            let mut signposts = Signposts::default();
            let mut blocks = Vec::new();
            let mut next = Place::default();
            for len in lens.into_iter().cycle().take(count) {
                signposts.add(next);
                blocks.push((next, len));
                next.position += len;
                next.offset += 100 * len;
            }
            let (_, payload) = signposts.to_frame(next.position).unwrap();
            assert!(payload.len() as u64 + 256 < tail_len(next.position));
            let read = Signposts::parse(&payload, next).unwrap();
            for (block, len) in blocks {
                let stored = read.stored(&(block.offset..block.offset + 100 * len));
                assert!(stored.start <= block.position && block.position + len <= stored.end);
                assert!(stored.end - stored.start <= len.max(SHARED_LEN).max(next.position / SHARE));
            }
        }
    }
}
