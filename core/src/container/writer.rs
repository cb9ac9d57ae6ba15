//! Writing an archive: cutting blocks, coding them in parallel and framing them in order.

use std::fmt;
use std::io::{self, Read, Write};
use std::sync::Arc;

use super::ahead::{Ahead, Peek};
use super::block::{BlockEncoder, EncodedBlock, extend_crc};
use super::embedded::Pieces;
use super::frame::{Content, Header, Kind, Place};
use super::signposts::Signposts;
use crate::memory::read_up_to;
use crate::schedule::Pool;
use crate::tree::{Cutters, Cutting, Encoder};
use crate::{
    Chain, DEFAULT_BLOCK_SIZE, DEFAULT_MEMORY_LIMIT, DictionaryId, DictionaryRef, Error, MAX_BLOCK_SIZE,
    MIN_BLOCK_SIZE, Plan, Result, SharedDictionary, StageUse, Tally,
};

/// How to write an archive.
#[derive(Clone)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The chain, or the choice of chains.
    pub plan: Plan,
    /// The most original bytes in a block: [`MIN_BLOCK_SIZE`] to [`MAX_BLOCK_SIZE`].
    pub block_size: usize,
    /// How many blocks encode at once. It does not change the output.
    pub threads: usize,
    /// Fewer blocks encode at once to stay near this many bytes, down to one. It does not change the output.
    pub memory_limit: u64,
    /// The dictionary for stages that use one.
    pub dictionary: Option<Arc<dyn SharedDictionary>>,
    /// If set, the archive holds the dictionary, compressed with this chain, which must not use it.
    pub embed_with: Option<Chain>,
    /// Whether each block is decoded and compared before it is written.
    pub verify: bool,
    /// What the bytes are.
    pub content: Content,
    /// Gets the original bytes of each block, just before the block is written.
    pub tally: Tally,
}

impl WriteOptions {
    /// A plain file, with the default block size, one thread and no dictionary.
    #[must_use]
    pub fn new(plan: Plan) -> Self {
        let (block_size, content) = (DEFAULT_BLOCK_SIZE, Content::File);
        Self {
            plan,
            block_size,
            threads: 1,
            memory_limit: DEFAULT_MEMORY_LIMIT,
            dictionary: None,
            embed_with: None,
            verify: false,
            content,
            tally: Tally::default(),
        }
    }
}

impl fmt::Debug for WriteOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WriteOptions")
            .field("plan", &self.plan)
            .field("block_size", &self.block_size)
            .field("threads", &self.threads)
            .field("dictionary", &self.dictionary.as_deref().map(SharedDictionary::id))
            .field("embed_with", &self.embed_with)
            .field("verify", &self.verify)
            .field("content", &self.content)
            .finish_non_exhaustive()
    }
}

/// What a [`Writer`] wrote.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteSummary {
    /// The bytes that went in.
    pub original_len: u64,
    /// The bytes of the archive.
    pub stored_len: u64,
    /// The number of blocks.
    pub blocks: u64,
    /// Each different chain that a block used, in order of first use.
    pub chains: Vec<Vec<StageUse>>,
}

/// Compresses what is written to it into an archive.
///
/// Call [`finish`](Self::finish) at the end. A writer that is only dropped leaves an archive that readers refuse
/// as cut short, so an interrupted job never looks complete.
pub struct Writer<W: Write> {
    output: W,
    options: WriteOptions,
    buffer: Vec<u8>,
    cutters: Cutters,
    pool: Pool<EncodedBlock>,
    solo: bool,
    tag: u32,
    content_crc: u32,
    summary: WriteSummary,
    signposts: Signposts,
    failure: Option<Error>,
}

impl<W: Write> Writer<W> {
    /// Starts an archive. Nothing is written until a block is complete.
    #[doc(hidden)]
    pub fn new(output: W, options: WriteOptions) -> Result<Self> {
        if !(MIN_BLOCK_SIZE..=MAX_BLOCK_SIZE).contains(&options.block_size) {
            return Err(Error::usage(format!("the block size is from 1K to 1G, not {}", options.block_size)));
        }
        if options.dictionary.as_ref().is_some_and(|it| it.id().name.len() > DictionaryId::MAX_NAME_LEN) {
            return Err(Error::usage("a dictionary's name has at most 64 bytes"));
        }
        Ok(Self {
            output,
            pool: Pool::for_encoding(options.threads, options.memory_limit),
            cutters: Cutters::new(&options.plan, options.block_size),
            solo: options.embed_with.is_none(),
            options,
            buffer: Vec::new(),
            tag: 0,
            content_crc: 0,
            summary: WriteSummary::default(),
            signposts: Signposts::default(),
            failure: None,
        })
    }

    /// Writes all of `input`, with one copy fewer than [`io::copy`].
    pub fn copy_from(&mut self, input: impl Read) -> Result<()> {
        self.copy_peeking(input, &|_, _| Vec::new())
    }

    /// Like [`copy_from`](Self::copy_from). With `peek`, a splitter can read a directory that lies blocks ahead.
    #[doc(hidden)]
    pub fn copy_peeking(&mut self, mut input: impl Read, peek: Peek<'_>) -> Result<()> {
        self.guarded(|writer| {
            let mut read_len = 0;
            loop {
                let held = writer.buffer.len();
                // One byte past a full block shows whether it is the last.
                read_up_to(&mut input, &mut writer.buffer, writer.options.block_size + 1)?;
                read_len += (writer.buffer.len() - held) as u64;
                if writer.buffer.len() <= writer.options.block_size {
                    return Ok(());
                }
                let len = cut_point(&writer.buffer, writer.options.block_size);
                writer.cut_block(len, Some((peek, read_len)), false)?;
            }
        })
    }

    /// Ends the current block, if it has any bytes, and codes those that follow with `plan`.
    #[doc(hidden)]
    pub fn start_block(&mut self, plan: &Plan) -> Result<()> {
        self.guarded(Self::end_block)?;
        self.options.plan = plan.clone();
        self.cutters = Cutters::new(plan, self.options.block_size);
        Ok(())
    }

    /// Ends the current block, if it has any bytes, and writes `block` as one of its own with its own `plan`.
    #[doc(hidden)]
    pub fn write_block(&mut self, block: Vec<u8>, plan: &Plan) -> Result<()> {
        if block.len() > MAX_BLOCK_SIZE {
            return Err(Error::usage(format!("a block has at most 1 GiB, not {} bytes", block.len())));
        }
        self.guarded(|writer| {
            writer.solo = false;
            writer.end_block()?;
            writer.submit(Cutting::whole(block.len()), block, plan.clone(), false)
        })
    }

    /// Completes the archive and flushes the output.
    pub fn finish(mut self) -> Result<(W, WriteSummary)> {
        self.guarded(|writer| {
            while !writer.buffer.is_empty() || (writer.summary.blocks == 0 && writer.pool.is_idle()) {
                writer.cut_block(writer.buffer.len(), None, true)?;
            }
            writer.drain()?;
            if let Some((header, table)) = writer.signposts.to_frame(writer.summary.stored_len) {
                writer.put_frame(header, writer.summary.blocks, writer.summary.original_len, &table)?;
            }
            if !writer.solo {
                let end = Header { kind: Kind::End, content_crc: writer.content_crc, ..Header::default() };
                writer.put_frame(end, writer.summary.blocks, writer.summary.original_len, &[])?;
            }
            Ok(writer.output.flush()?)
        })?;
        Ok((self.output, self.summary))
    }

    /// After one failure a block may be missing, so nothing more is written.
    fn guarded(&mut self, action: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.repeat());
        }
        action(self).inspect_err(|error| self.failure = Some(error.repeat()))
    }

    fn end_block(&mut self) -> Result<()> {
        while !self.buffer.is_empty() {
            self.cut_block(self.buffer.len(), None, false)?;
        }
        Ok(())
    }

    /// Makes a block of the first `len` bytes of the buffer, or of as many as the cutters take.
    fn cut_block(&mut self, len: usize, source: Option<(Peek<'_>, u64)>, is_input_over: bool) -> Result<()> {
        let ahead = Ahead { buffer: &self.buffer, source, is_last: len == self.buffer.len() };
        let cut = self.cutters.cut(&self.buffer[..len], &ahead)?;
        let mut rest = Vec::new();
        if cut.len < self.buffer.len() {
            rest.try_reserve_exact(self.buffer.len()).map_err(io::Error::from)?;
            rest.extend(self.buffer.drain(cut.len..));
        }
        let last = is_input_over && rest.is_empty();
        self.solo &= last;
        let block = std::mem::replace(&mut self.buffer, rest);
        self.submit(cut, block, self.options.plan.clone(), last)
    }

    fn submit(&mut self, cut: Cutting, block: Vec<u8>, plan: Plan, last: bool) -> Result<()> {
        let encoder = BlockEncoder {
            tree: Encoder::new(self.options.block_size, self.options.embed_with.is_some()),
            plan,
            dictionary: self.options.dictionary.clone(),
            verify: self.options.verify,
        };
        let encode = move || encoder.encode(block, cut.claims);
        let embeddable = self.options.dictionary.as_ref().filter(|_| self.options.embed_with.is_some());
        if let Some(by_default) = embeddable.and_then(|dictionary| dictionary.choose_for(&[])) {
            // An archive embeds one dictionary, so the first block chooses for all.
            let first = encode()?;
            let chosen = first.dictionary.clone().filter(|chosen| chosen.id() != by_default.id());
            self.options.dictionary = Some(chosen.unwrap_or(by_default));
            self.pool.submit(first.header.original_len, last, move || Ok(first));
        } else {
            self.pool.submit(cut.weight as u64, last, encode);
        }
        while self.pool.is_full() && self.put_next_block()? {}
        Ok(())
    }

    fn drain(&mut self) -> Result<()> {
        while self.put_next_block()? {}
        Ok(())
    }

    fn put_next_block(&mut self) -> Result<bool> {
        let Some(EncodedBlock { mut header, payload, .. }) = self.pool.take().transpose()? else {
            return Ok(false);
        };
        let (number, offset) = (self.summary.blocks, self.summary.original_len);
        if number == 0 {
            self.tag = header.content_crc;
            self.put_dictionary()?;
        }
        header.kind = if self.solo { Kind::Solo } else { Kind::Block };
        self.content_crc = extend_crc(self.content_crc, &header);
        self.summary.blocks += 1;
        self.summary.original_len += header.original_len;
        self.options.tally.add(header.original_len);
        if !self.summary.chains.contains(&header.stages) {
            self.summary.chains.push(header.stages.clone());
        }
        self.put_frame(header, number, offset, &payload).map(|()| true)
    }

    fn put_dictionary(&mut self) -> Result<()> {
        let (Some(dictionary), Some(chain)) = (&self.options.dictionary, &self.options.embed_with) else {
            return Ok(());
        };
        let (name, pieces) = (DictionaryRef::of(&**dictionary), Pieces::new(&**dictionary, chain)?);
        for (number, piece) in (0..).zip(pieces.iter()) {
            let header = Header {
                kind: Kind::Piece,
                dictionary: Some(name.clone()),
                original_len: piece.len() as u64,
                content_crc: crc32fast::hash(piece),
                ..Header::default()
            };
            self.put_frame(header, number, pieces.len, piece)?;
        }
        Ok(())
    }

    fn put_frame(&mut self, mut header: Header, number: u64, offset: u64, payload: &[u8]) -> Result<()> {
        header.content = self.options.content;
        header.place = Place { tag: self.tag, position: self.summary.stored_len, number, offset };
        if header.kind == Kind::Block && header.content == Content::Pack {
            self.signposts.add(header.place);
        }
        let mut head = header.to_bytes(payload);
        self.summary.stored_len += (head.len() + payload.len()) as u64;
        // A small frame is worth one system call, not two.
        if payload.len() <= 64 << 10 {
            head.extend(payload);
            return Ok(self.output.write_all(&head)?);
        }
        self.output.write_all(&head)?;
        Ok(self.output.write_all(payload)?)
    }
}

impl<W: Write> fmt::Debug for Writer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer")
            .field("options", &self.options)
            .field("summary", &self.summary)
            .finish_non_exhaustive()
    }
}

impl<W: Write> Write for Writer<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.copy_from(bytes)?;
        Ok(bytes.len())
    }

    /// Writes out the complete blocks. The current one stays open, so flushing does not change the archive.
    fn flush(&mut self) -> io::Result<()> {
        self.guarded(Self::drain)?;
        self.output.flush()
    }
}

/// Where to end a block of at most `block_size` bytes: after a line end, if one is near.
fn cut_point(buffer: &[u8], block_size: usize) -> usize {
    let from = block_size - (block_size / 16).min(64 << 10);
    let Some(line_end) = memchr::memrchr(b'\n', &buffer[from..block_size]) else { return block_size };
    let cut = from + line_end + 1;
    // In little-endian UTF-16 the line end has a second byte.
    if cut % 2 == 1 && cut < block_size && buffer[cut] == 0 { cut + 1 } else { cut }
}
