//! Drives the libraries of the stock formats, so that all of them treat joined streams, trailing bytes, cut
//! input and limits alike.

use std::io::{Read, Write};

use filterchain_core::{DecodeContext, Options, Remedy, StageError, StageSpec, memory};

/// Streams are read in whole chunks, since some encoders' output depends on how their input is cut.
const CHUNK: usize = 1 << 20;

/// The largest window that the stock tools use unasked. Any block may claim it.
pub(super) const ORDINARY_WINDOW: u64 = 128 << 20;

/// No stock format expands further than this.
const MAX_EXPANSION: u64 = 1 << 16;

/// A stock format, as its library offers it.
pub(super) trait Format {
    const SPEC: &'static StageSpec;
    /// What every stream starts with, as far as that is fixed.
    const MAGIC: &'static [u8];
    /// Whether zero bytes, in fours, may follow a stream.
    const PADDED: bool = false;

    fn encoder(options: &Options, source: Source) -> Result<impl Coder, StageError>;

    /// Whether these options ask for a window that the stock tool refuses unasked.
    fn has_large_window(_options: &Options) -> bool {
        false
    }

    /// A decoder for one stream, which refuses a window over `max_window` bytes.
    fn decoder(context: &DecodeContext<'_>, max_window: u64) -> Result<impl Coder, StageError>;

    /// The size that `input` claims to decode to, if the format records one.
    fn claimed_len(_input: &[u8]) -> Option<u64> {
        None
    }
}

/// What an encoder is about to read.
#[derive(Clone, Copy)]
pub(super) struct Source {
    /// The length, if it is known.
    pub len: Option<usize>,
    /// Whether the output is a file of its own, with no container around it.
    pub stands_alone: bool,
}

impl Source {
    /// `window_log`, lowered as far as `least` while the window still holds all the input.
    pub fn cut_window_log(self, window_log: u32, least: u32) -> u32 {
        self.len.map_or(window_log, |len| window_log.min(len.next_power_of_two().ilog2().max(least)))
    }
}

/// A library's encoder or decoder.
pub(super) trait Coder {
    /// Codes as much as fits. `last` says that no input follows this.
    fn step(&mut self, input: &[u8], output: &mut [u8], last: bool) -> Result<Step, StageError>;
}

/// What one call of a library did.
pub(super) struct Step {
    pub read: usize,
    pub written: usize,
    pub ended: bool,
}

impl Step {
    /// The step between two readings of a library's (input, output) totals.
    pub fn between(before: (u64, u64), after: (u64, u64), ended: bool) -> Self {
        Self { read: (after.0 - before.0) as usize, written: (after.1 - before.1) as usize, ended }
    }
}

/// The error for a stream whose window is over `max_window`.
pub(super) fn window_refused(context: &DecodeContext<'_>, max_window: u64) -> StageError {
    if max_window < context.memory_limit {
        return StageError::corrupt("the stream claims a window far larger than its data");
    }
    let cause =
        format!("the stream's window needs more memory than the limit of {} bytes", context.memory_limit);
    StageError::Remediable(cause.into(), Remedy::RaiseMemoryLimit)
}

/// A block, or a stream and the chunk last read from it.
struct Input<'a> {
    bytes: std::borrow::Cow<'a, [u8]>,
    at: usize,
    /// `None` once nothing follows `bytes`.
    reader: Option<&'a mut dyn Read>,
}

impl<'a> Input<'a> {
    fn block(bytes: &'a [u8]) -> Self {
        Self { bytes: bytes.into(), at: 0, reader: None }
    }

    fn stream(reader: &'a mut dyn Read) -> Self {
        Self { bytes: Vec::with_capacity(CHUNK).into(), at: 0, reader: Some(reader) }
    }

    /// The unread bytes, and whether they are the last. Empty only at the end.
    fn peek(&mut self) -> Result<(&[u8], bool), StageError> {
        if self.at == self.bytes.len() {
            self.refill(CHUNK)?;
        }
        Ok((&self.bytes[self.at..], self.reader.is_none()))
    }

    fn refill(&mut self, len: usize) -> Result<(), StageError> {
        let Some(reader) = &mut self.reader else { return Ok(()) };
        let chunk = self.bytes.to_mut();
        chunk.clear();
        self.at = 0;
        if reader.take(len as u64).read_to_end(chunk)? < len {
            self.reader = None;
        }
        Ok(())
    }
}

/// A buffer that either grows up to a limit or is emptied into a writer.
struct Output<'a> {
    buffer: Vec<u8>,
    filled: usize,
    limit: usize,
    writer: Option<&'a mut dyn Write>,
}

impl<'a> Output<'a> {
    fn block(expected_len: usize, limit: usize) -> Result<Self, StageError> {
        // The spare byte lets a library that has filled the block go on to the end of its stream.
        Ok(Self { buffer: memory::zeroed(expected_len.min(limit) + 1)?, filled: 0, limit, writer: None })
    }

    fn stream(writer: &'a mut dyn Write) -> Self {
        Self { buffer: vec![0; CHUNK / 4], filled: 0, limit: usize::MAX, writer: Some(writer) }
    }

    fn space(&mut self) -> Result<&mut [u8], StageError> {
        if self.filled == self.buffer.len() {
            let more = (self.filled / 2).max(4096).min((self.limit - self.filled).saturating_add(1));
            memory::reserve(&mut self.buffer, more)?;
            self.buffer.resize(self.filled + more, 0);
        }
        Ok(&mut self.buffer[self.filled..])
    }

    fn commit(&mut self, written: usize) -> Result<(), StageError> {
        match &mut self.writer {
            Some(writer) => writer.write_all(&self.buffer[..written])?,
            None => self.filled += written,
        }
        if self.filled > self.limit {
            return Err(StageError::PastLimit { limit: self.limit });
        }
        Ok(())
    }

    fn into_block(mut self) -> Vec<u8> {
        self.buffer.truncate(self.filled);
        self.buffer
    }
}

/// Runs `coder` to the end of its stream.
fn pump(mut coder: impl Coder, input: &mut Input<'_>, output: &mut Output<'_>) -> Result<(), StageError> {
    loop {
        let (bytes, last) = input.peek()?;
        let step = coder.step(bytes, output.space()?, last)?;
        input.at += step.read;
        output.commit(step.written)?;
        if step.ended {
            return Ok(());
        }
        if step.read == 0 && step.written == 0 {
            return Err(StageError::corrupt("the stream ends early"));
        }
    }
}

fn decode_all<F: Format>(
    input: &mut Input<'_>,
    output: &mut Output<'_>,
    context: &DecodeContext<'_>,
    max_window: u64,
) -> Result<(), StageError> {
    let name = F::SPEC.name;
    let has_magic = |bytes: &[u8]| bytes.iter().zip(F::MAGIC).all(|(byte, magic)| byte == magic);
    if !has_magic(input.peek()?.0) {
        return Err(StageError::corrupt(format!("not in the {name} format")));
    }
    loop {
        pump(F::decoder(context, max_window)?, input, output)?;
        let mut padding = 0;
        while (F::PADDED || context.may_be_padded) && input.peek()?.0.first() == Some(&0) {
            input.at += 1;
            padding += 1u64;
        }
        let may_go_on = padding == 0 || (F::PADDED && padding % 4 == 0);
        match input.peek()?.0 {
            [] if may_go_on || context.may_be_padded => return Ok(()),
            rest @ [_, ..] if may_go_on && has_magic(rest) => {}
            _ => return Err(StageError::corrupt(format!("other bytes follow the {name} stream"))),
        }
    }
}

pub(super) fn encode_block<F: Format>(input: &[u8], options: &Options) -> Result<Vec<u8>, StageError> {
    let encoder = F::encoder(options, Source { len: Some(input.len()), stands_alone: false })?;
    // With room for the worst case, zstd codes straight from block to block.
    let mut output = Output::block(input.len() + input.len() / 128 + 256, usize::MAX)?;
    pump(encoder, &mut Input::block(input), &mut output)?;
    let mut encoded = output.into_block();
    encoded.shrink_to_fit();
    Ok(encoded)
}

pub(super) fn decode_block<F: Format>(
    input: &[u8],
    context: &DecodeContext<'_>,
) -> Result<Vec<u8>, StageError> {
    let input_len = input.len() as u64;
    let longest = input_len.saturating_mul(MAX_EXPANSION).min(context.limit as u64);
    let max_window = longest.saturating_mul(4).max(ORDINARY_WINDOW).min(context.memory_limit);
    let expected_len = F::claimed_len(input).map_or(input_len * 5, |len| len.min(input_len * 32));
    let mut output = Output::block(expected_len.min(longest) as usize, context.limit)?;
    decode_all::<F>(&mut Input::block(input), &mut output, context, max_window)?;
    Ok(output.into_block())
}

pub(super) fn encode_stream<F: Format>(
    reader: &mut dyn Read,
    writer: &mut dyn Write,
    options: &Options,
) -> Result<(), StageError> {
    let mut input = Input::stream(reader);
    if F::has_large_window(options) {
        // Input of a known length gets no larger window than it fills.
        input.refill(ORDINARY_WINDOW as usize + 1)?;
    }
    let (first_chunk, last) = input.peek()?;
    let encoder = F::encoder(options, Source { len: last.then_some(first_chunk.len()), stands_alone: true })?;
    pump(encoder, &mut input, &mut Output::stream(writer))
}

pub(super) fn decode_stream<F: Format>(
    reader: &mut dyn Read,
    writer: &mut dyn Write,
    context: &DecodeContext<'_>,
) -> Result<(), StageError> {
    decode_all::<F>(&mut Input::stream(reader), &mut Output::stream(writer), context, context.memory_limit)
}

/// Implements `Stage` and `StreamCodec` for a [`Format`].
macro_rules! stock_stage {
    ($format:ty) => {
        const _: () = {
            use std::io::{Read, Write};

            use filterchain_core::{EncodeContext, Outcome, Stage, StreamCodec};

            use super::stock;

            impl Stage for $format {
                fn spec(&self) -> &StageSpec {
                    Self::SPEC
                }

                fn encode(
                    &self,
                    input: &[u8],
                    output: &mut Vec<u8>,
                    context: &EncodeContext<'_>,
                ) -> Result<Outcome, StageError> {
                    *output = stock::encode_block::<Self>(input, context.options)?;
                    Ok(Outcome::Done)
                }

                fn decode(
                    &self,
                    input: &[u8],
                    output: &mut Vec<u8>,
                    context: &DecodeContext<'_>,
                ) -> Result<(), StageError> {
                    *output = stock::decode_block::<Self>(input, context)?;
                    Ok(())
                }

                fn as_stream(&self) -> Option<&dyn StreamCodec> {
                    Some(self)
                }
            }

            impl StreamCodec for $format {
                fn encode_stream(
                    &self,
                    input: &mut dyn Read,
                    output: &mut dyn Write,
                    context: &EncodeContext<'_>,
                ) -> Result<(), StageError> {
                    stock::encode_stream::<Self>(input, output, context.options)
                }

                fn decode_stream(
                    &self,
                    input: &mut dyn Read,
                    output: &mut dyn Write,
                    context: &DecodeContext<'_>,
                ) -> Result<(), StageError> {
                    stock::decode_stream::<Self>(input, output, context)
                }
            }
        };
    };
}
pub(super) use stock_stage;
