//! The `gzip` backend.

use filterchain_core::{DecodeContext, Family, IntOption, Options, StageError, StageSpec};
use flate2::{Compress, Compression, Decompress, FlushCompress, FlushDecompress, Status};

use super::stock::{Coder, Format, Source, Step, stock_stage};

const LEVEL: IntOption = IntOption::new("level", 0, 9, "effort; 0 only stores").or(6);

const WINDOW_LOG: u8 = 15;
/// Where the header names the operating system.
const SYSTEM_FIELD: u64 = 9;
const UNKNOWN_SYSTEM: u8 = 255;

/// Writes and reads `.gz` streams.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gzip;

stock_stage!(Gzip);

impl Format for Gzip {
    const SPEC: &'static StageSpec =
        &StageSpec::new("gzip", 1, Family::Lz, "the .gz format").with_options(&[LEVEL.spec()]);
    const MAGIC: &'static [u8] = &[0x1f, 0x8b];

    fn encoder(options: &Options, _source: Source) -> Result<impl Coder, StageError> {
        Ok(Compress::new_gzip(Compression::new(LEVEL.get(options) as u32), WINDOW_LOG))
    }

    fn decoder(context: &DecodeContext<'_>, _max_window: u64) -> Result<impl Coder, StageError> {
        context.check_memory(2 << WINDOW_LOG)?;
        Ok(Decompress::new_gzip(WINDOW_LOG))
    }
}

impl Coder for Compress {
    fn step(&mut self, input: &[u8], output: &mut [u8], last: bool) -> Result<Step, StageError> {
        let before = (self.total_in(), self.total_out());
        let status =
            self.compress(input, output, if last { FlushCompress::Finish } else { FlushCompress::None });
        let status = status.map_err(|error| StageError::failed(error.to_string()))?;
        if (before.1..self.total_out()).contains(&SYSTEM_FIELD) {
            // The library names the system that it was built for; the output must not depend on that.
            output[(SYSTEM_FIELD - before.1) as usize] = UNKNOWN_SYSTEM;
        }
        Ok(Step::between(before, (self.total_in(), self.total_out()), status == Status::StreamEnd))
    }
}

impl Coder for Decompress {
    fn step(&mut self, input: &[u8], output: &mut [u8], _last: bool) -> Result<Step, StageError> {
        let before = (self.total_in(), self.total_out());
        let status = self.decompress(input, output, FlushDecompress::None);
        let status = status.map_err(|error| StageError::corrupt(error.to_string()))?;
        Ok(Step::between(before, (self.total_in(), self.total_out()), status == Status::StreamEnd))
    }
}
