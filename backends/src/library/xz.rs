//! The `xz` backend.

use filterchain_core::{ChoiceOption, DecodeContext, Family, IntOption, Options, StageError, StageSpec};
use xz2::stream::{Action, Check, Error, Filters, LzmaOptions, Status, Stream};

use super::stock::{Coder, Format, Source, Step, stock_stage, window_refused};

const LEVEL: IntOption = IntOption::new("level", 0, 9, "effort and window, as in xz").or(9);
const EXTREME: ChoiceOption<bool, 2> =
    ChoiceOption::new("extreme", &["off", "on"], [false, true], "search harder, as xz -e does");
const WINDOW: IntOption =
    IntOption::new("window", 4096, 1 << 30, "window in bytes, in place of the level's; cut to the block");
const LITERAL_CONTEXT: IntOption =
    IntOption::new("lc", 0, 4, "literal context bits; lc + lp is at most 4").or(3);
const LITERAL_POSITION: IntOption = IntOption::new("lp", 0, 4, "literal position bits").or(0);
const POSITION: IntOption = IntOption::new("pb", 0, 4, "position bits; 0 suits text").or(2);
const NICE_LEN: IntOption = IntOption::new("nice", 4, 273, "match length that ends a search");
const CHECK: ChoiceOption<Check, 4> = ChoiceOption::new(
    "check",
    &["crc64", "crc32", "sha256", "none"],
    [Check::Crc64, Check::Crc32, Check::Sha256, Check::None],
    "the stream's own checksum",
);

/// The window of each level, as the xz manual lists them.
const LEVEL_WINDOW_LOGS: [u32; 10] = [18, 20, 21, 22, 22, 23, 23, 24, 25, 26];
const EXTREME_FLAG: u32 = 1 << 31;

/// Writes and reads `.xz` streams.
#[derive(Clone, Copy, Debug, Default)]
pub struct Xz;

stock_stage!(Xz);

impl Format for Xz {
    const SPEC: &'static StageSpec = &StageSpec::new("xz", 1, Family::Lz, "the .xz format (LZMA2)")
        .with_options(&[
            LEVEL.spec(),
            EXTREME.spec(),
            WINDOW.spec(),
            LITERAL_CONTEXT.spec(),
            LITERAL_POSITION.spec(),
            POSITION.spec(),
            NICE_LEN.spec(),
            CHECK.spec(),
        ]);
    const MAGIC: &'static [u8] = b"\xfd7zXZ\0";
    const PADDED: bool = true;

    fn encoder(options: &Options, source: Source) -> Result<impl Coder, StageError> {
        let level = LEVEL.get(options) as u32;
        let (context_bits, position_bits) = (LITERAL_CONTEXT.get(options), LITERAL_POSITION.get(options));
        if context_bits + position_bits > 4 {
            return Err(StageError::failed(format!(
                "lc={context_bits} and lp={position_bits} add up to more than 4; lower one of them"
            )));
        }
        let window = WINDOW.given(options).unwrap_or(1 << LEVEL_WINDOW_LOGS[level as usize]) as u32;
        let preset = level | if EXTREME.get(options) { EXTREME_FLAG } else { 0 };
        let mut lzma = LzmaOptions::new_preset(preset).map_err(encoder_error)?;
        lzma.dict_size(window.min(1 << source.cut_window_log(30, 12)))
            .literal_context_bits(context_bits as u32)
            .literal_position_bits(position_bits as u32)
            .position_bits(POSITION.get(options) as u32);
        if let Some(len) = NICE_LEN.given(options) {
            lzma.nice_len(len as u32);
        }
        let stream = Stream::new_stream_encoder(Filters::new().lzma2(&lzma), CHECK.get(options));
        Ok(XzCoder { stream: stream.map_err(encoder_error)?, explain: encoder_error })
    }

    fn decoder(context: &DecodeContext<'_>, max_window: u64) -> Result<impl Coder, StageError> {
        let explain = move |error| match error {
            Error::MemLimit => window_refused(context, max_window),
            Error::Mem => StageError::failed("out of memory: the system refused the stream's window"),
            // The header has passed its checksum by then, so this is no damage.
            Error::Options => {
                StageError::failed("the stream uses a filter that this reader lacks; `xz -d` reads it")
            }
            _ => StageError::corrupt("the stream is invalid or fails its checksum"),
        };
        Ok(XzCoder { stream: Stream::new_stream_decoder(max_window.max(1), 0).map_err(explain)?, explain })
    }
}

fn encoder_error(error: Error) -> StageError {
    match error {
        Error::Mem => StageError::failed("out of memory; lower the level, the window or the block size"),
        other => StageError::failed(other.to_string()),
    }
}

struct XzCoder<Explain> {
    stream: Stream,
    explain: Explain,
}

impl<Explain: Fn(Error) -> StageError> Coder for XzCoder<Explain> {
    fn step(&mut self, input: &[u8], output: &mut [u8], last: bool) -> Result<Step, StageError> {
        let stream = &mut self.stream;
        let before = (stream.total_in(), stream.total_out());
        let status = stream.process(input, output, if last { Action::Finish } else { Action::Run });
        let ended = status.map_err(&self.explain)? == Status::StreamEnd;
        Ok(Step::between(before, (stream.total_in(), stream.total_out()), ended))
    }
}
