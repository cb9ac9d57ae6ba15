//! Reading parts of the original, such as a pack's members, with no block decoded twice and few bytes fetched.

use std::io::{Read, Seek, Write};
use std::ops::Range;
use std::sync::Arc;

use super::archive::{Archive, in_block};
use super::block::ReadOptions;
use super::cache::{BlockCache, part_of};
use super::layout::Layout;
use super::sparse::{Ends, Search};
use crate::Result;

impl<R: Read + Seek> Archive<R> {
    /// Reads only the two ends of the file, if they are sound. The layout then has the first block, and gains
    /// those that [`read_part`](Self::read_part) needs. Any other call needs [`read_layout`](Self::read_layout).
    #[doc(hidden)]
    pub fn open_sparsely(mut input: R, options: ReadOptions) -> Result<Self> {
        let Some(Ends { pieces, embedded, first, end }) = Ends::read(&mut input)? else {
            return Self::open(input, options);
        };
        let mut layout = Layout::outline(pieces, &end);
        layout.insert(0, first);
        let mut archive = Self::with_layout(input, options, layout);
        (archive.sparse, archive.embedded) = (Some(end), embedded);
        Ok(archive)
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
            self.decode_part(needed, ahead, &range, &mut output)?;
        }
        Ok(())
    }

    /// Sees to it that the layout has the blocks of `range`.
    fn locate(&mut self, range: &Range<u64>) -> Result<()> {
        let (mut goal, mut search) = (range.start, Search::new(range.start));
        while let Some(end) = &self.sparse
            && goal < range.end.min(self.layout.original_len())
        {
            let blocks = self.layout.blocks();
            let index = blocks.partition_point(|block| block.original().start <= goal);
            // The first block is always there, and starts at 0.
            let (low, high) = (&blocks[index - 1], blocks.get(index).map_or(end, |block| &block.found));
            if low.original().contains(&goal) {
                goal = low.original().end;
                search = Search::new(goal);
                continue;
            }
            match search.step(&mut self.input, &low.found, high)? {
                Some(found) => Arc::make_mut(&mut self.layout).insert(index, found),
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
