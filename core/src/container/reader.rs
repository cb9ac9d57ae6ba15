//! Reading archives front to back, from a file or a pipe. Any damage is an error.

use std::fmt;
use std::io::{self, BufRead, BufReader, Read, Write};

use super::block::{BlockDecoder, ReadOptions, extend_crc};
use super::embedded::Embedded;
use super::foreign::{SIGNATURE_LEN, not_an_archive};
use super::frame::{Content, Frame, Header, Kind, Place};
use super::scan::are_zeros;
use crate::entry::cut_short;
use crate::schedule::Pool;
use crate::{Error, ErrorKind, Result};

/// Restores an archive, or several joined end to end, as it is read.
///
/// No byte is handed out before its block has passed both checksums. Only the end of the stream shows that no
/// block is missing.
pub struct Reader<R: Read> {
    frames: Frames<R>,
    /// Gives each block with the stored bytes that it took.
    pool: Pool<(Vec<u8>, u64)>,
    block: Vec<u8>,
    consumed: usize,
    at_end: bool,
    /// Reported once the good blocks before it have been read.
    failure: Option<Error>,
}

impl<R: Read> Reader<R> {
    /// Nothing is read until bytes are asked for.
    #[doc(hidden)]
    pub fn new(input: R, options: ReadOptions) -> Self {
        let pool = Pool::new(options.threads, options.memory_limit);
        let input = BufReader::new(input);
        let frames = Frames { input, options, position: 0, blocks: 0, open: None, embedded: None };
        Self { frames, pool, block: Vec::new(), consumed: 0, at_end: false, failure: None }
    }

    /// Restores the rest into `output`, with one copy fewer than [`io::copy`]. Returns the bytes written.
    pub fn copy_to(&mut self, mut output: impl Write) -> Result<u64> {
        let mut total = 0;
        while self.fill()? {
            output.write_all(&self.block[self.consumed..])?;
            total += (self.block.len() - self.consumed) as u64;
            self.consumed = self.block.len();
        }
        Ok(total)
    }

    /// Returns false at the end.
    fn fill(&mut self) -> Result<bool> {
        while self.consumed == self.block.len() {
            (self.block, self.consumed) = (Vec::new(), 0);
            while !self.at_end && !self.pool.is_full() {
                let submitted = self.submit_next();
                self.at_end = !matches!(submitted, Ok(true));
                self.failure = submitted.err();
            }
            match self.pool.take() {
                Some(Ok((block, stored_len))) => {
                    self.block = block;
                    self.frames.options.tally.add(stored_len);
                }
                Some(Err(error)) => {
                    (self.pool, self.at_end, self.failure) = (Pool::new(1, 0), true, Some(error));
                }
                None => return self.failure.as_ref().map_or(Ok(false), |failure| Err(failure.repeat())),
            }
        }
        Ok(true)
    }

    fn submit_next(&mut self) -> Result<bool> {
        let (number, start) = (self.frames.blocks, self.frames.position);
        let Some((header, payload)) = self.frames.next_block()? else { return Ok(false) };
        let (decoder, stored_len) = (self.frames.decoder(&header)?, self.frames.position - start);
        let alone = header.kind == Kind::Solo && self.frames.input.buffer().is_empty();
        self.pool.submit(decoder.weight(&payload), alone, move || {
            let block = decoder.decode(payload).map_err(|error| error.at(format_args!("block {number}")))?;
            Ok((block, stored_len))
        });
        Ok(true)
    }
}

impl<R: Read> fmt::Debug for Reader<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("options", &self.frames.options)
            .field("blocks", &self.frames.blocks)
            .finish_non_exhaustive()
    }
}

impl<R: Read> Read for Reader<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read> BufRead for Reader<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill()?;
        Ok(&self.block[self.consumed..])
    }

    fn consume(&mut self, len: usize) {
        self.consumed = self.consumed.saturating_add(len).min(self.block.len());
    }
}

/// The frames of the input, each checked against those before it.
struct Frames<R> {
    input: BufReader<R>,
    options: ReadOptions,
    position: u64,
    blocks: u64,
    /// Inside an archive of several frames: the place of its next block, and the checksum so far.
    open: Option<(Place, u32)>,
    embedded: Option<Embedded>,
}

impl<R: Read> Frames<R> {
    fn next_block(&mut self) -> Result<Option<(Header, Vec<u8>)>> {
        loop {
            let mut start = Vec::with_capacity(SIGNATURE_LEN);
            self.input.by_ref().take(SIGNATURE_LEN as u64).read_to_end(&mut start)?;
            if start.is_empty() && self.position > 0 {
                return if self.open.is_some() { Err(cut_short()) } else { Ok(None) };
            }
            let may_be_padding = self.position > 0 && self.open.is_none() && start.first() == Some(&0);
            if may_be_padding && are_zeros(&mut start.chain(&mut self.input))? {
                return Ok(None);
            }
            let (frame, payload) = self.read_frame(&start).map_err(|error| self.explain(error, &start))?;
            frame.header.content.require(Content::File)?;
            self.check_order(&frame).map_err(|error| self.explain(error, &start))?;
            self.position += frame.len();
            let header = frame.header;
            match header.kind {
                Kind::Solo | Kind::Block => {
                    self.blocks += 1;
                    return Ok(Some((header, payload)));
                }
                Kind::Piece => {
                    self.embedded.get_or_insert_with(|| Embedded::new(&header)).add(&header, payload)?
                }
                Kind::End => self.embedded = None,
            }
        }
    }

    /// Every header is longer than `start`, so none of it is left over.
    fn read_frame(&mut self, start: &[u8]) -> Result<(Frame, Vec<u8>)> {
        let frame = Frame::read(&mut start.chain(&mut self.input))?;
        let payload = frame.read_payload(&mut self.input)?;
        Ok((frame, payload))
    }

    fn explain(&self, error: Error, start: &[u8]) -> Error {
        let place = format_args!("block {}, at byte {}", self.blocks, self.position);
        match error.kind() {
            ErrorKind::Damaged if start.is_empty() => not_an_archive(start),
            ErrorKind::NotAnArchive if self.position == 0 => not_an_archive(start),
            ErrorKind::NotAnArchive if self.open.is_none() => Error::damaged(format!(
                "trailing bytes that are no archive follow the end of this one, from byte {}",
                self.position
            )),
            ErrorKind::NotAnArchive => Error::damaged("damaged: its header is missing").at(place),
            ErrorKind::Damaged => error.at(place),
            _ => error,
        }
    }

    fn check_order(&mut self, frame: &Frame) -> Result<()> {
        let Header { kind, place, .. } = frame.header;
        if kind == Kind::Solo && self.open.is_none() {
            return Ok(());
        }
        let (next, crc) = self.open.get_or_insert((Place { tag: place.tag, ..Place::default() }, 0));
        let in_order = match kind {
            Kind::Solo => false,
            Kind::Piece => (place.tag, place.position, 0) == (next.tag, next.position, next.number),
            Kind::Block => place == *next,
            Kind::End => place == *next && next.number > 0 && frame.header.content_crc == *crc,
        };
        if !in_order {
            return Err(Error::damaged("damaged: a block is missing, out of order or from another archive"));
        }
        next.position += frame.len();
        if kind == Kind::Block {
            next.number += 1;
            next.offset += frame.header.original_len;
            *crc = extend_crc(*crc, &frame.header);
        } else if kind == Kind::End {
            self.open = None;
        }
        Ok(())
    }

    fn decoder(&mut self, header: &Header) -> Result<BlockDecoder> {
        let embedded = self.embedded.as_mut().filter(|embedded| embedded.serves(header));
        let embedded = embedded.map(|embedded| embedded.dictionary(&self.options)).transpose()?;
        BlockDecoder::new(header, &self.options, embedded)
    }
}
