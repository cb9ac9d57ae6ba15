//! The coder for grey and colour pixels. `docs/format/tone.md` specifies it.
//!
//! A picture's channels are coded one whole `plane` after another, sixteen rows at a time (`layout`). A `linear`
//! sum makes a first guess at each sample. A network looks at how such guesses fared nearby (`inputs`), and at what
//! followed the same neighbours before (`recall`), and gives the chance of each level.
//!
//! The encoder makes a `survey` of a plane, fits the `built_in` network to it (`choice`, `scene`), and stores what it
//! found as a `description`.

mod built_in;
mod channel;
mod choice;
mod decode;
mod description;
mod effort;
mod encode;
mod inputs;
mod layout;
mod linear;
mod plane;
mod recall;
mod scene;
mod survey;
#[cfg(test)]
mod tests;
mod train;

use filterchain_core::{
    ChoiceOption, DecodeContext, EncodeContext, Family, Outcome, SampleDepth, Stage, StageError, StageSpec,
};

use effort::Effort;
use plane::Plane;
pub use train::train_tone;

const MODE: u8 = 0;
const MOST_ROWS: u64 = 1 << 30;

/// The kinds of channel.
const CONSTANT: u8 = 0;
const COPY: u8 = 1;
const MODELLED: u8 = 2;

/// A plane is predicted from this many of those before it.
const MOST_REFERENCES: usize = 2;

fn add_reference(references: &mut Vec<Plane>, plane: Plane) {
    if references.len() == MOST_REFERENCES {
        references.remove(0);
    }
    references.push(plane);
}

const EFFORT: ChoiceOption<Effort, 2> = ChoiceOption::new(
    "effort",
    &["quick", "max"],
    [Effort::Quick, Effort::Max],
    "max fits a larger model for longer",
);

static SPEC: StageSpec =
    StageSpec::new("tone", 1, Family::Model, "grey and colour pixels, by a network fitted to the picture")
        .with_options(&[EFFORT.spec()])
        .declining()
        .yielding_its_name();

/// Codes grey and colour pixels of 8 or 16 bits. It declines anything but whole rows of such pixels, and
/// pictures that it cannot make smaller.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tone;

impl Stage for Tone {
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
        let rows = (input.len() / raster.row_len()) as u64;
        let is_whole_rows = input.len().is_multiple_of(raster.row_len()) && (1..=MOST_ROWS).contains(&rows);
        if raster.depth() == SampleDepth::One || !is_whole_rows {
            return Ok(Outcome::Declined);
        }
        encode::encode(input, raster, EFFORT.get(context.options), output)?;
        Ok(if output.len() < input.len() { Outcome::Done } else { Outcome::Declined })
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        *output = decode::decode(input, context)?;
        Ok(())
    }
}
