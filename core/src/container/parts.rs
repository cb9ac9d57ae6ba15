//! Reading parts of the original, such as a pack's members, with no block decoded twice and few bytes fetched.

use std::io::{Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use super::archive::{Archive, in_block};
use super::block::ReadOptions;
use super::cache::{BlockCache, part_of};
use super::held::{Holding, MAX_HELD_LEN};
use super::layout::Layout;
use super::signposts::{SMALL_PACK_LEN, tail_len};
use super::sparse::{Head, Search, Tail};
use crate::{DictionaryRef, Result};

/// Leaves room for the rest of the blocks at both ends.
const PORTION_LEN: u64 = MAX_HELD_LEN / 2;

impl<R: Read + Seek> Archive<R> {
    /// Reads only the end of the file, if that is sound. The layout then has the last block, or else the first, and
    /// gains those that [`read_part`](Self::read_part) needs. Any other call needs [`read_layout`](Self::read_layout).
    #[doc(hidden)]
    pub fn open_sparsely(input: R, options: ReadOptions) -> Result<Self> {
        let mut input = Holding::new(input);
        let len = input.seek(SeekFrom::End(0))?;
        let is_small = len <= SMALL_PACK_LEN + tail_len(0);
        if is_small {
            input.hold(0..len)?;
        }
        let Some((tail, last)) = (if is_small { None } else { Tail::read(&mut input, len)? }) else {
            let layout = Layout::read(&mut input)?;
            return Ok(Self::with_layout(input, options, layout));
        };
        let mut archive = Self::with_layout(input, options, Layout::outline(&tail.end));
        archive.sparse = Some(tail);
        match last {
            Some(last) => Arc::make_mut(&mut archive.layout).insert(0, vec![last]),
            None => archive.read_head()?,
        }
        Ok(archive)
    }

    /// Adds the embedded dictionary and the first block.
    fn read_head(&mut self) -> Result<()> {
        let Some(tail) = &mut self.sparse else { return Ok(()) };
        let Some(Head { pieces, embedded, first }) = tail.read_head(&mut self.input)? else {
            return self.read_layout().map(drop);
        };
        tail.may_lack_pieces = false;
        self.embedded = embedded;
        let layout = Arc::make_mut(&mut self.layout);
        layout.pieces = pieces;
        if tail.admits(None, &first, layout.blocks().first().map(|block| &block.found)) {
            layout.insert(0, vec![first]);
        }
        Ok(())
    }

    /// Reads every header, unless that has been done. Returns whether it had not.
    #[doc(hidden)]
    pub fn read_layout(&mut self) -> Result<bool> {
        if self.sparse.is_some() {
            (self.layout, self.parts) = (Arc::new(Layout::read(&mut self.input)?), BlockCache::default());
        }
        Ok(self.sparse.take().is_some())
    }

    /// Like [`read_range`](Self::read_range), but keeps the blocks that have more to give. Once a block has been
    /// read to its end, those after it are decoded together, on all threads.
    #[doc(hidden)]
    pub fn read_part(&mut self, range: Range<u64>, mut output: impl Write) -> Result<()> {
        let mut start = range.start;
        // Each portion is decoded while what was fetched for it is still held.
        while self.sparse.is_some()
            && range.end.min(self.layout.original_len()).saturating_sub(start) > PORTION_LEN
        {
            self.read_portion(start..start + PORTION_LEN, &mut output)?;
            start += PORTION_LEN;
        }
        self.read_portion(start..range.end, &mut output)
    }

    fn read_portion(&mut self, range: Range<u64>, mut output: impl Write) -> Result<()> {
        self.locate(&range)?;
        let (mut wanted, layout) = (self.blocks_of(&range)?, self.layout.clone());
        let start_of = |index: usize| layout.blocks()[index].original().start;
        while !wanted.is_empty() {
            if let Some(part) = self.parts.serve(start_of(wanted.start), &range) {
                output.write_all(part)?;
                wanted.start += 1;
                continue;
            }
            let next_held = wanted.clone().find(|&index| self.parts.holds(start_of(index)));
            let needed = wanted.start..next_held.unwrap_or(wanted.end);
            wanted.start = needed.end;
            let ahead = if wanted.is_empty() { self.worth_decoding_after(&needed) } else { 0 };
            if self.sparse.is_some() {
                let blocks = layout.blocks();
                let end = blocks[needed.end - 1].stored().end;
                self.input.hold(blocks[needed.start].stored().start..end)?;
            }
            self.decode_part(needed, ahead, &range, &mut output)?;
        }
        Ok(())
    }

    /// Sees to it that the layout has the blocks of `range`, and the dictionary that they may need.
    fn locate(&mut self, range: &Range<u64>) -> Result<()> {
        let mut wanted = range.start..range.end.min(self.layout.original_len());
        let mut search = Search::default();
        while let Some(tail) = &self.sparse
            && !wanted.is_empty()
        {
            let blocks = self.layout.blocks();
            let index = blocks.partition_point(|block| block.original().start <= wanted.start);
            let low = blocks[..index].last();
            if let Some(block) = low.filter(|block| block.original().contains(&wanted.start)) {
                wanted.start = block.original().end;
                search = Search::default();
                if tail.may_lack_pieces && matches!(block.dictionary(), Some(DictionaryRef::Named(_))) {
                    self.read_head()?;
                }
                continue;
            }
            let around = [low, blocks.get(index)].map(|block| block.map(|it| &it.found));
            match search.step(&mut self.input, tail, &wanted, around)? {
                Some(found) => Arc::make_mut(&mut self.layout).insert(index, found),
                None if index == 0 && tail.may_lack_pieces => self.read_head()?,
                None => _ = self.read_layout()?,
            }
        }
        Ok(())
    }

    /// Writes what the `needed` blocks have of `range`, and decodes `ahead` more for later.
    fn decode_part(
        &mut self,
        needed: Range<usize>,
        ahead: usize,
        range: &Range<u64>,
        output: &mut impl Write,
    ) -> Result<()> {
        let (mut parts, memory_limit) = (std::mem::take(&mut self.parts), self.options.memory_limit);
        let mut lacking = needed.len();
        let outcome = self.decode_blocks(needed.start..needed.end + ahead, |block, decoded| {
            let start = block.original().start;
            let bytes = match decoded {
                Err(_) if lacking == 0 => return Ok(()),
                decoded => decoded.map_err(|error| in_block(error, block))?,
            };
            output.write_all(part_of(&bytes, start, range))?;
            parts.insert(start, bytes, memory_limit);
            parts.serve(start, range);
            lacking = lacking.saturating_sub(1);
            Ok(())
        });
        self.parts = parts;
        // What is wrong with a later block is for its own reader to hear.
        if lacking == 0 { Ok(()) } else { outcome }
    }

    /// How many blocks after `needed` a reader that goes in order will want next.
    fn worth_decoding_after(&self, needed: &Range<usize>) -> usize {
        let blocks = self.layout.blocks();
        let before = needed.start.checked_sub(1).map(|index| blocks[index].original().start);
        let is_in_order = before.is_some_and(|start| self.parts.is_spent(start));
        if !is_in_order || self.options.threads <= 1 || self.sparse.is_some() {
            return 0;
        }
        let mut room = self.parts.spare_room(self.options.memory_limit);
        let most = self.options.threads.saturating_mul(2).saturating_sub(needed.len());
        let later = blocks[needed.end..].iter().map(|block| block.original()).take(most);
        let fits = |block: &Range<u64>| {
            room = room.saturating_sub(block.end - block.start);
            room > 0 && !self.parts.has_seen(block.start)
        };
        later.take_while(fits).count()
    }
}
