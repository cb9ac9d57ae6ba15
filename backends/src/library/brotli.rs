//! The `brotli` backend.

use brotli::enc::StandardAlloc;
use brotli::enc::backward_references::BrotliEncoderMode;
use brotli::enc::encode::{BrotliEncoderOperation, BrotliEncoderStateStruct};
use brotli::{BrotliDecompressStream, BrotliResult, BrotliState};
use filterchain_core::{ChoiceOption, DecodeContext, Family, IntOption, Options, StageError, StageSpec};

use super::stock::{Coder, Format, Source, Step, stock_stage};

const LEVEL: IntOption = IntOption::new("level", 0, 11, "effort").or(11);
const WINDOW_LOG: IntOption =
    IntOption::new("window-log", 10, 24, "window as a power of two; cut to the block").or(24);
const MODE: ChoiceOption<BrotliEncoderMode, 3> = ChoiceOption::new(
    "mode",
    &["generic", "text", "font"],
    [
        BrotliEncoderMode::BROTLI_MODE_GENERIC,
        BrotliEncoderMode::BROTLI_MODE_TEXT,
        BrotliEncoderMode::BROTLI_MODE_FONT,
    ],
    "what the input holds",
);

/// The window that takes fewest bits to name.
const SHORT_WINDOW_LOG: u32 = 16;
/// The format's window is this much short of its power of two.
const WINDOW_GAP: usize = 16;

/// Writes and reads `.br` streams.
#[derive(Clone, Copy, Debug, Default)]
pub struct Brotli;

stock_stage!(Brotli);

impl Format for Brotli {
    const SPEC: &'static StageSpec = &StageSpec::new("brotli", 1, Family::Lz, "the .br format")
        .with_options(&[LEVEL.spec(), WINDOW_LOG.spec(), MODE.spec()]);
    const MAGIC: &'static [u8] = &[];

    fn encoder(options: &Options, source: Source) -> Result<impl Coder, StageError> {
        let mut encoder = BrotliEncoderStateStruct::new(StandardAlloc::default());
        let padded = Source { len: source.len.map(|len| len + WINDOW_GAP), ..source };
        encoder.params.quality = LEVEL.get(options) as i32;
        encoder.params.lgwin = padded.cut_window_log(WINDOW_LOG.get(options) as u32, SHORT_WINDOW_LOG) as i32;
        encoder.params.mode = MODE.get(options);
        encoder.params.size_hint = source.len.unwrap_or(0);
        Ok(encoder)
    }

    fn decoder(context: &DecodeContext<'_>, _max_window: u64) -> Result<impl Coder, StageError> {
        // The strict decoder refuses the large-window extension, which is not part of the standard.
        let allocator = StandardAlloc::default();
        let state = BrotliState::new_strict(allocator, allocator, allocator);
        Ok(Decoder { state, context: *context, started: false })
    }
}

impl Coder for BrotliEncoderStateStruct<StandardAlloc> {
    fn step(&mut self, input: &[u8], output: &mut [u8], last: bool) -> Result<Step, StageError> {
        let operation = if last {
            BrotliEncoderOperation::BROTLI_OPERATION_FINISH
        } else {
            BrotliEncoderOperation::BROTLI_OPERATION_PROCESS
        };
        let (mut read, mut written) = (0, 0);
        let succeeded = self.compress_stream(
            operation,
            &mut input.len(),
            input,
            &mut read,
            &mut output.len(),
            output,
            &mut written,
            &mut None,
            &mut |_, _, _, _| (),
        );
        if !succeeded {
            return Err(StageError::failed("the brotli library refused the input"));
        }
        Ok(Step { read, written, ended: self.is_finished() })
    }
}

struct Decoder<'a> {
    state: BrotliState<StandardAlloc, StandardAlloc, StandardAlloc>,
    context: DecodeContext<'a>,
    started: bool,
}

impl Coder for Decoder<'_> {
    fn step(&mut self, input: &[u8], output: &mut [u8], _last: bool) -> Result<Step, StageError> {
        if let Some(&first) = input.first().filter(|_| !self.started) {
            self.context.check_memory(1 << window_log_at_most(first))?;
            self.started = true;
        }
        let (mut read, mut written) = (0, 0);
        let result = BrotliDecompressStream(
            &mut input.len(),
            &mut read,
            input,
            &mut output.len(),
            &mut written,
            output,
            &mut 0,
            &mut self.state,
        );
        match result {
            BrotliResult::ResultFailure => Err(StageError::corrupt("found bytes that are not valid brotli")),
            _ => Ok(Step { read, written, ended: matches!(result, BrotliResult::ResultSuccess) }),
        }
    }
}

/// Bounds the window from a stream's first byte (RFC 7932, section 9.1).
fn window_log_at_most(first: u8) -> u8 {
    if first & 1 == 0 { 16 } else { 17 + (first >> 1 & 7) }
}
