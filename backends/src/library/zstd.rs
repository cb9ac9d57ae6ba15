//! The `zstd` backend.

use std::cell::Cell;
use std::thread::LocalKey;

use filterchain_core::{ChoiceOption, DecodeContext, Family, IntOption, Options, StageError, StageSpec};
use zstd::zstd_safe::zstd_sys::{ZSTD_EndDirective, ZSTD_ErrorCode};
use zstd::zstd_safe::{
    self, CCtx, CParameter, DCtx, DParameter, ErrorCode, InBuffer, OutBuffer, ResetDirective,
};

use super::stock::{Coder, Format, ORDINARY_WINDOW, Source, Step, stock_stage, window_refused};

const LEVEL: IntOption =
    IntOption::new("level", -100, 22, "effort; 0 means 3, and below 0 trades size for speed").or(3);
const WINDOW_LOG: IntOption =
    IntOption::new("window-log", 10, 30, "window as a power of two, in place of the level's");
const LONG: ChoiceOption<bool, 2> = ChoiceOption::new(
    "long",
    &["off", "on"],
    [false, true],
    "also look for long repeats up to 128 MiB apart",
);
const MIN_MATCH: IntOption =
    IntOption::new("min-match", 3, 7, "shortest match sought, in place of the level's");
const HASH_LOG: IntOption =
    IntOption::new("hash-log", 6, 26, "match table size as a power of two, in place of the level's");
const CHECKSUM: ChoiceOption<Option<bool>, 3> = ChoiceOption::new(
    "checksum",
    &["auto", "on", "off"],
    [None, Some(true), Some(false)],
    "the stream's own checksum; auto adds it to a plain .zst only",
);

/// Making a context costs more than coding a page, so each thread keeps its last if it is at most this large.
const MAX_SPARE_SIZE: usize = 512 << 10;

thread_local! {
    static SPARE_ENCODER: Cell<Option<CCtx<'static>>> = const { Cell::new(None) };
    static SPARE_DECODER: Cell<Option<DCtx<'static>>> = const { Cell::new(None) };
}

/// Writes and reads `.zst` streams.
#[derive(Clone, Copy, Debug, Default)]
pub struct Zstd;

stock_stage!(Zstd);

impl Format for Zstd {
    const SPEC: &'static StageSpec =
        &StageSpec::new("zstd", 1, Family::Lz, "the .zst format").with_options(&[
            LEVEL.spec(),
            WINDOW_LOG.spec(),
            LONG.spec(),
            MIN_MATCH.spec(),
            HASH_LOG.spec(),
            CHECKSUM.spec(),
        ]);
    // Skippable frames start differently, so the library judges.
    const MAGIC: &'static [u8] = &[];

    fn encoder(options: &Options, source: Source) -> Result<impl Coder, StageError> {
        let mut encoder =
            replace_spare(&SPARE_ENCODER, None).or_else(CCtx::try_create).ok_or_else(out_of_memory)?;
        encoder.reset(ResetDirective::SessionAndParameters).map_err(failure)?;
        let parameters = [
            Some(CParameter::CompressionLevel(LEVEL.get(options) as i32)),
            Some(CParameter::ChecksumFlag(CHECKSUM.get(options).unwrap_or(source.stands_alone))),
            LONG.get(options).then_some(CParameter::EnableLongDistanceMatching(true)),
            WINDOW_LOG.given(options).map(|log| CParameter::WindowLog(log as u32)),
            MIN_MATCH.given(options).map(|len| CParameter::MinMatch(len as u32)),
            HASH_LOG.given(options).map(|log| CParameter::HashLog(log as u32)),
        ];
        for parameter in parameters.into_iter().flatten() {
            encoder.set_parameter(parameter).map_err(failure)?;
        }
        encoder.set_pledged_src_size(source.len.map(|len| len as u64)).map_err(failure)?;
        Ok(Encoder(Some(encoder)))
    }

    fn has_large_window(options: &Options) -> bool {
        WINDOW_LOG.given(options).is_some_and(|log| 1 << log > ORDINARY_WINDOW)
    }

    fn decoder(context: &DecodeContext<'_>, max_window: u64) -> Result<impl Coder, StageError> {
        let mut frame =
            replace_spare(&SPARE_DECODER, None).or_else(DCtx::try_create).ok_or_else(out_of_memory)?;
        frame.reset(ResetDirective::SessionAndParameters).map_err(failure)?;
        let window_log = max_window.max(1).ilog2().clamp(10, if usize::BITS < 64 { 30 } else { 31 });
        frame.set_parameter(DParameter::WindowLogMax(window_log)).map_err(failure)?;
        Ok(Decoder { frame: Some(frame), context: *context, max_window })
    }

    fn claimed_len(input: &[u8]) -> Option<u64> {
        zstd_safe::get_frame_content_size(input).ok().flatten()
    }
}

/// A thread that is ending has no spare.
fn replace_spare<T>(spare: &'static LocalKey<Cell<Option<T>>>, context: Option<T>) -> Option<T> {
    spare.try_with(|spare| spare.replace(context)).ok().flatten()
}

/// Holds its context until it is dropped, as does [`Decoder`].
struct Encoder(Option<CCtx<'static>>);

impl Drop for Encoder {
    fn drop(&mut self) {
        replace_spare(&SPARE_ENCODER, self.0.take().filter(|context| context.sizeof() <= MAX_SPARE_SIZE));
    }
}

impl Coder for Encoder {
    fn step(&mut self, input: &[u8], output: &mut [u8], last: bool) -> Result<Step, StageError> {
        let (mut input, mut output) = (InBuffer::around(input), OutBuffer::around(output));
        let directive = if last { ZSTD_EndDirective::ZSTD_e_end } else { ZSTD_EndDirective::ZSTD_e_continue };
        let context = self.0.as_mut().ok_or_else(out_of_memory)?;
        let unflushed = context.compress_stream2(&mut output, &mut input, directive).map_err(failure)?;
        Ok(Step { read: input.pos(), written: output.pos(), ended: last && unflushed == 0 })
    }
}

struct Decoder<'a> {
    frame: Option<DCtx<'static>>,
    context: DecodeContext<'a>,
    max_window: u64,
}

impl Drop for Decoder<'_> {
    fn drop(&mut self) {
        replace_spare(&SPARE_DECODER, self.frame.take().filter(|frame| frame.sizeof() <= MAX_SPARE_SIZE));
    }
}

impl Coder for Decoder<'_> {
    fn step(&mut self, input: &[u8], output: &mut [u8], _last: bool) -> Result<Step, StageError> {
        let (mut input, mut output) = (InBuffer::around(input), OutBuffer::around(output));
        let frame = self.frame.as_mut().ok_or_else(out_of_memory)?;
        let wanted = frame.decompress_stream(&mut output, &mut input).map_err(|code| {
            if is(code, ZSTD_ErrorCode::ZSTD_error_frameParameter_windowTooLarge) {
                window_refused(&self.context, self.max_window)
            } else if is(code, ZSTD_ErrorCode::ZSTD_error_memory_allocation) {
                out_of_memory()
            } else if is(code, ZSTD_ErrorCode::ZSTD_error_prefix_unknown) {
                StageError::corrupt("found bytes that are not in the zstd format")
            } else {
                StageError::corrupt(zstd_safe::get_error_name(code))
            }
        })?;
        Ok(Step { read: input.pos(), written: output.pos(), ended: wanted == 0 })
    }
}

/// The library returns an error as its negated number.
fn is(code: ErrorCode, error: ZSTD_ErrorCode) -> bool {
    code.wrapping_neg() == error as usize
}

fn failure(code: ErrorCode) -> StageError {
    StageError::failed(zstd_safe::get_error_name(code))
}

fn out_of_memory() -> StageError {
    StageError::failed("out of memory: the system refused zstd's window or tables")
}
