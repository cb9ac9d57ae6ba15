//! The `bzip2` backend.

use bzip2::{Action, Compress, Compression, Decompress, Status};
use filterchain_core::{DecodeContext, Family, IntOption, Options, StageError, StageSpec};

use super::stock::{Coder, Format, Source, Step, stock_stage};

const LEVEL: IntOption = IntOption::new("level", 1, 9, "sorting block size, in units of 100 kB").or(9);
const WORK_FACTOR: IntOption =
    IntOption::new("work-factor", 1, 250, "effort on repetitive data before the fallback sort").or(30);

/// What the library needs for a level 9 stream.
const DECODER_MEMORY: u64 = 3_700_000;

/// Writes and reads `.bz2` streams.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bzip2;

stock_stage!(Bzip2);

impl Format for Bzip2 {
    const SPEC: &'static StageSpec = &StageSpec::new("bzip2", 1, Family::BlockSort, "the .bz2 format")
        .with_options(&[LEVEL.spec(), WORK_FACTOR.spec()]);
    const MAGIC: &'static [u8] = b"BZh";

    fn encoder(options: &Options, source: Source) -> Result<impl Coder, StageError> {
        let mut level = LEVEL.get(options) as usize;
        if let Some(len) = source.len.filter(|_| !source.stands_alone) {
            // The least level that holds the block gives the same size from smaller tables. The run-length
            // pass ahead of the sort can add a quarter.
            level = level.min((len + len / 4 + 100) / 100_000 + 1);
        }
        Ok(Compress::new(Compression::new(level as u32), WORK_FACTOR.get(options) as u32))
    }

    fn decoder(context: &DecodeContext<'_>, _max_window: u64) -> Result<impl Coder, StageError> {
        context.check_memory(DECODER_MEMORY)?;
        Ok(Decompress::new(false))
    }
}

impl Coder for Compress {
    fn step(&mut self, input: &[u8], output: &mut [u8], last: bool) -> Result<Step, StageError> {
        let before = (self.total_in(), self.total_out());
        let status = self.compress(input, output, if last { Action::Finish } else { Action::Run });
        let status = status.map_err(|error| StageError::failed(error.to_string()))?;
        Ok(Step::between(before, (self.total_in(), self.total_out()), status == Status::StreamEnd))
    }
}

impl Coder for Decompress {
    fn step(&mut self, input: &[u8], output: &mut [u8], _last: bool) -> Result<Step, StageError> {
        let before = (self.total_in(), self.total_out());
        match self.decompress(input, output) {
            Ok(Status::MemNeeded) => Err(StageError::OutOfMemory(DECODER_MEMORY)),
            Ok(status) => {
                Ok(Step::between(before, (self.total_in(), self.total_out()), status == Status::StreamEnd))
            }
            Err(_) => Err(StageError::corrupt("the stream is invalid or fails its checksum")),
        }
    }
}
