//! The `image` stage: takes the pixels out of TIFF, PNG, PNM and PDF files, and writes the same files again.
//! `docs/format/image.md` specifies the format.
//!
//! `find` reads the files' headers and describes each `picture`. `cut` decides which of their pieces a block holds,
//! and `open` decompresses them, with `strips` or deflate. `split` lays their `rows` out as parts and writes the
//! `recipe`. `join` reverses that, and knows no file format.

mod chunks;
mod cut;
mod find;
mod join;
mod layout;
mod open;
mod picture;
mod recipe;
mod rows;
mod split;
mod strips;
mod tables;
#[cfg(test)]
mod tests;

use filterchain_core::{
    Cutter, DecodeContext, EncodeContext, Family, Outcome, Split, Splitter, Stage, StageError, StageSpec,
};

use self::cut::ImageCutter;

const SPEC: StageSpec = StageSpec::new(
    "image",
    1,
    Family::Filter,
    "takes the pixels out of TIFF, PNG, PNM and PDF, and rebuilds the files exactly",
)
.declining()
.yielding_its_name();

/// Reaches the pixels of the image files in a block, wherever they start. It declines a block with none.
///
/// In an archive it hands each picture to a coder of pixels, and cuts a large one into bands that stand alone.
#[derive(Clone, Copy, Debug, Default)]
pub struct Image;

impl Stage for Image {
    fn spec(&self) -> &StageSpec {
        &SPEC
    }

    fn encode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        _: &EncodeContext<'_>,
    ) -> Result<Outcome, StageError> {
        Split::encode_plain(self, input, output)
    }

    fn decode(
        &self,
        input: &[u8],
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        self.join(&Split::read_plain(input)?, output, context)
    }

    fn as_splitter(&self) -> Option<&dyn Splitter> {
        Some(self)
    }
}

impl Splitter for Image {
    fn cutter(&self, block_size: usize) -> Box<dyn Cutter> {
        Box::new(ImageCutter::new(block_size))
    }

    fn join(
        &self,
        split: &Split,
        output: &mut Vec<u8>,
        context: &DecodeContext<'_>,
    ) -> Result<(), StageError> {
        join::join(split, output, context.limit, &[])
    }
}
