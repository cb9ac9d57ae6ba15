//! Reading an archive in any order, and around damage.

use std::collections::VecDeque;
use std::fmt;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use super::block::{BlockDecoder, ReadOptions};
use super::cache::{BlockCache, part_of};
use super::embedded::Embedded;
use super::frame::Header;
use super::held::Holding;
use super::layout::{BlockInfo, Damage, Layout};
use super::signposts::Signposts;
use super::sparse::Tail;
use crate::schedule::Pool;
use crate::{Error, ErrorKind, Result, SharedDictionary};

/// How deeply [`Archive::check`] looks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// Checks the stored bytes against their checksums. It needs no dictionary or plugin.
    Stored,
    /// Also decodes every block and checks the result.
    Decoded,
}

/// An archive in a seekable file. As `Read` and `Seek` it is the original, and decodes only the blocks that are
/// asked for. Damage elsewhere in the file is no obstacle.
pub struct Archive<R> {
    pub(super) input: Holding<R>,
    pub(super) options: ReadOptions,
    pub(super) layout: Arc<Layout>,
    /// For as long as the layout has only the blocks that were looked for.
    pub(super) sparse: Option<Tail>,
    pub(super) parts: BlockCache,
    pub(super) embedded: Option<Embedded>,
    position: u64,
    /// The index and bytes of the block last read.
    cached: Option<(usize, Vec<u8>)>,
}

impl<R: Read + Seek> Archive<R> {
    /// Reads the [`Layout`], and no block.
    #[doc(hidden)]
    pub fn open(mut input: R, options: ReadOptions) -> Result<Self> {
        let layout = Layout::read(&mut input)?;
        Ok(Self::with_layout(Holding::new(input), options, layout))
    }

    pub(super) fn with_layout(input: Holding<R>, options: ReadOptions, layout: Layout) -> Self {
        let (layout, parts) = (Arc::new(layout), BlockCache::default());
        Self { input, options, layout, sparse: None, parts, embedded: None, position: 0, cached: None }
    }

    /// The blocks, and the damage that shows in their headers.
    #[must_use]
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// Writes the bytes `range` of the original, or as many as it has. Fails if any of them is lost.
    pub fn read_range(&mut self, range: Range<u64>, mut output: impl Write) -> Result<()> {
        let blocks = self.blocks_of(&range)?;
        self.decode_blocks(blocks, |block, decoded| {
            let bytes = decoded.map_err(|error| in_block(error, block))?;
            Ok(output.write_all(part_of(&bytes, block.original().start, &range))?)
        })
    }

    /// Decodes the blocks with these indexes in [`Layout::blocks`] in parallel, and hands each to `visit` in
    /// order: its bytes, or the [`ErrorKind::Damaged`] error that it gave. Any other error ends the walk.
    pub(super) fn decode_blocks(
        &mut self,
        indexes: impl IntoIterator<Item = usize>,
        mut visit: impl FnMut(&BlockInfo, Result<Vec<u8>>) -> Result<()>,
    ) -> Result<()> {
        let layout = self.layout.clone();
        let mut blocks = indexes.into_iter().filter_map(|index| layout.blocks().get(index)).peekable();
        let mut pool = Pool::new(self.options.threads, self.options.memory_limit);
        let mut started = VecDeque::new();
        loop {
            while let Some(block) = blocks.next_if(|_| !pool.is_full()) {
                let header = &block.found.frame.header;
                let ready = block
                    .found
                    .read_payload(&mut self.input)
                    .and_then(|payload| Ok((self.decoder(header)?, payload)));
                let weight = ready.as_ref().map_or(0, |(decoder, payload)| decoder.weight(payload));
                pool.submit(weight, blocks.peek().is_none(), move || {
                    ready.and_then(|(decoder, payload)| decoder.decode(payload))
                });
                started.push_back(block);
            }
            match started.pop_front().zip(pool.take()) {
                Some((_, Err(error))) if error.kind() != ErrorKind::Damaged => return Err(error),
                Some((block, decoded)) => {
                    self.options.tally.add(block.stored().end - block.stored().start);
                    visit(block, decoded)?;
                }
                None => return Ok(()),
            }
        }
    }

    /// The place in the original and the bytes of the block with this index in [`Layout::blocks`], unless it is
    /// damaged.
    #[doc(hidden)]
    pub fn sound_block(&mut self, index: usize) -> Result<Option<(Range<u64>, Vec<u8>)>> {
        let mut found = None;
        self.decode_blocks([index], |block, decoded| {
            found = decoded.ok().map(|bytes| (block.original(), bytes));
            Ok(())
        })?;
        Ok(found)
    }

    /// Lists all damage, in file order. An error means that the check could not be made, for want of a
    /// dictionary, say.
    pub fn check(&mut self, depth: Depth) -> Result<Vec<Damage>> {
        if depth == Depth::Decoded {
            return self.salvage(|_, _| Ok(()));
        }
        let mut damage = self.damage_outside_blocks()?;
        for block in self.layout.blocks() {
            if let Some(error) = damage_of(block.found.read_payload(&mut self.input))? {
                damage.push(Damage::of_block(block, error.message()));
            }
        }
        damage.sort_by_key(|damage| damage.stored.start);
        Ok(damage)
    }

    /// Hands every sound block to `keep`, in order, and lists all damage.
    pub fn salvage(&mut self, keep: impl FnMut(&BlockInfo, Vec<u8>) -> Result<()>) -> Result<Vec<Damage>> {
        self.salvage_blocks(0..self.layout.blocks().len(), keep)
    }

    /// Like [`salvage`](Self::salvage), but reads only the blocks with these indexes in [`Layout::blocks`].
    #[doc(hidden)]
    pub fn salvage_blocks(
        &mut self,
        indexes: impl IntoIterator<Item = usize>,
        mut keep: impl FnMut(&BlockInfo, Vec<u8>) -> Result<()>,
    ) -> Result<Vec<Damage>> {
        let mut damage = self.damage_outside_blocks()?;
        self.decode_blocks(indexes, |block, decoded| match decoded {
            Ok(bytes) => keep(block, bytes),
            Err(error) => {
                damage.push(Damage::of_block(block, error.message()));
                Ok(())
            }
        })?;
        damage.sort_by_key(|damage| damage.stored.start);
        Ok(damage)
    }

    fn damage_outside_blocks(&mut self) -> Result<Vec<Damage>> {
        let mut damage = self.layout.damage().to_vec();
        for piece in &self.layout.pieces {
            if damage_of(piece.read_payload(&mut self.input))?.is_some() {
                let cause = match Signposts::are_in(&piece.frame.header) {
                    true => "the table of where the blocks lie is damaged",
                    false => "a piece of the embedded dictionary is damaged",
                };
                damage.push(Damage::harmless(piece.at..piece.end(), 0, cause));
            }
        }
        Ok(damage)
    }

    /// The indexes of the blocks that hold `range`.
    pub(super) fn blocks_of(&self, range: &Range<u64>) -> Result<Range<usize>> {
        if let Some(damage) = self.layout.damage().iter().find(|damage| damage.affects(range)) {
            return Err(Error::damaged(damage.to_string()));
        }
        if range.is_empty() {
            return Ok(0..0);
        }
        let blocks = self.layout.blocks();
        let first = blocks.partition_point(|block| block.original().end <= range.start);
        Ok(first..blocks.partition_point(|block| block.original().start < range.end))
    }

    fn decoder(&mut self, header: &Header) -> Result<BlockDecoder> {
        match self.embedded_dictionary(header) {
            // A copy from elsewhere stands in for one that is beyond repair.
            Err(error) if error.kind() == ErrorKind::Damaged => {
                BlockDecoder::new(header, &self.options, None).map_err(|_| error)
            }
            embedded => BlockDecoder::new(header, &self.options, embedded?),
        }
    }

    fn embedded_dictionary(&mut self, header: &Header) -> Result<Option<Arc<dyn SharedDictionary>>> {
        if header.dictionary.is_none() {
            return Ok(None);
        }
        if !self.embedded.as_ref().is_some_and(|embedded| embedded.serves(header)) {
            self.embedded = None;
            for piece in
                self.layout.pieces.iter().filter(|piece| piece.frame.header.dictionary == header.dictionary)
            {
                let piece_header = &piece.frame.header;
                let embedded = self.embedded.get_or_insert_with(|| Embedded::new(piece_header));
                damage_of(
                    piece.read_payload(&mut self.input).and_then(|bytes| embedded.add(piece_header, bytes)),
                )?;
            }
        }
        self.embedded.as_mut().map(|embedded| embedded.dictionary(&self.options)).transpose()
    }
}

impl<R> fmt::Debug for Archive<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Archive")
            .field("layout", &self.layout)
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}

/// Tells damage, which is reported, from errors that end the work.
fn damage_of<T>(result: Result<T>) -> Result<Option<Error>> {
    match result {
        Err(error) if error.kind() != ErrorKind::Damaged => Err(error),
        result => Ok(result.err()),
    }
}

pub(super) fn in_block(error: Error, block: &BlockInfo) -> Error {
    error.at(format_args!("block {}", block.number()))
}

impl<R: Read + Seek> Read for Archive<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(index) = self.blocks_of(&(self.position..self.position.saturating_add(1)))?.next() else {
            return Ok(0);
        };
        let mut cached = self.cached.take().filter(|(cached, _)| *cached == index);
        if cached.is_none() {
            self.decode_blocks([index], |block, decoded| {
                cached = Some((index, decoded.map_err(|error| in_block(error, block))?));
                Ok(())
            })?;
        }
        self.cached = cached;
        let skip = (self.position - self.layout.blocks()[index].original().start) as usize;
        let len =
            self.cached.as_ref().and_then(|(_, bytes)| bytes.get(skip..)).unwrap_or_default().read(buffer)?;
        self.position = self.position.saturating_add(len as u64);
        Ok(len)
    }
}

impl<R: Read + Seek> Seek for Archive<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => {
                // A cut archive does not know its length.
                self.blocks_of(&(self.layout.original_len()..u64::MAX))?;
                self.layout.original_len().checked_add_signed(step)
            }
        };
        self.position = position.ok_or_else(|| Error::usage("cannot seek before the start of the data"))?;
        Ok(self.position)
    }
}
