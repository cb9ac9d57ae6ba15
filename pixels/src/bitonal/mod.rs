//! The stage `bitonal`, for pictures of two colours. `docs/format/bitonal.md` specifies it.
//!
//! `picture` packs the raster, and `rows` takes it through `scan`, which turns each row into questions. Their
//! inputs come from `surroundings` and `matches`, and `network` gives each answer its chance.

mod coder;
mod counts;
mod header;
mod history;
mod inputs;
mod lanes;
mod matches;
mod network;
mod page;
mod picture;
mod rows;
mod scan;
mod search;
mod surroundings;
#[cfg(test)]
mod tests;
pub mod training;

use filterchain_core::{
    ChoiceOption, DecodeContext, EncodeContext, Family, Outcome, Stage, StageError, StageSpec, memory,
};

use header::{Header, Mode};
use history::History;
use lanes::run_fastest;
use picture::{Picture, Unpacker};
use rows::{Decode, Encode};

const EFFORT: ChoiceOption<Mode, 2> = ChoiceOption::new(
    "effort",
    &["quick", "max"],
    [Mode::Quick, Mode::Max],
    "max also looks for the same shapes earlier in the picture, and takes two or three times as long",
);

const SPEC: StageSpec =
    StageSpec::new("bitonal", 1, Family::Model, "codes the pixels of black-and-white page images")
        .with_options(&[EFFORT.spec()])
        .declining()
        .yielding_its_name();

/// The most bytes in the model's tables.
const TABLES_MEMORY: u64 = 6 << 20;
/// The most bytes in what it keeps of the last rows.
const MEMORY_PER_COLUMN: u64 = 24;

/// Codes pictures in which at most two pixel values occur. It declines other pictures, and a block that no
/// splitter has handed over as pixels.
#[derive(Clone, Copy, Debug)]
pub struct Bitonal;

impl Stage for Bitonal {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        let Some(raster) = context.raster else { return Ok(Outcome::Declined) };
        let Some(picture) = Picture::of(input, raster, EFFORT.get(context.options))? else {
            return Ok(Outcome::Declined);
        };
        picture.header.write(output);
        let header_len = output.len();
        run_fastest(Encode { picture: &picture, output })?;
        if output.len() - header_len >= picture.packed.len() {
            output.clear();
            Header { mode: Mode::Stored, inverted: false, ..picture.header }.write(output);
            memory::reserve(output, picture.packed.len())?;
            output.extend_from_slice(&picture.packed);
        }
        Ok(Outcome::Done)
    }

    fn decode(
        &self,
        mut input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        let header = Header::read(&mut input)?;
        context.check_len(header.decoded_len())?;
        if header.mode == Mode::Stored {
            return unpack_stored(header, input, output);
        }
        let history = if header.mode == Mode::Max { History::memory(header.width, header.height) } else { 0 };
        context.check_memory(TABLES_MEMORY + MEMORY_PER_COLUMN * header.width as u64 + history)?;
        run_fastest(Decode { header, payload: input, output })
    }
}

fn unpack_stored(header: Header<'_>, packed: &[u8], output: &mut Vec<u8>) -> Result<(), StageError> {
    if packed.len() as u64 != header.packed_row_len() as u64 * header.height as u64 {
        return Err(StageError::corrupt("the stored rows do not fill the picture"));
    }
    let mut unpacker = Unpacker::new(header);
    for row in packed.chunks_exact(header.packed_row_len()) {
        unpacker.put(row, output)?;
    }
    Ok(())
}
