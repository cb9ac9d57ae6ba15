//! The tests write their own files, and check that the parts hold the very pixels that went into them.

mod bands;
mod damage;
mod files;
mod guesses;
mod pdf;
mod png;
mod tiff;
mod writers;

use filterchain_core::{DecodeContext, Lookahead, Part, PartKind, Split, Splitter};

use self::writers::Page;
use crate::Image;

#[derive(Clone, Copy, PartialEq)]
enum Input {
    File,
    Pipe,
}

struct Ahead<'a> {
    visible: &'a [u8],
    is_last: bool,
}

impl Lookahead for Ahead<'_> {
    fn read(&self, offset: u64, len: usize) -> Vec<u8> {
        self.visible.iter().skip(offset.try_into().unwrap_or(usize::MAX)).take(len).copied().collect()
    }

    fn is_last(&self) -> bool {
        self.is_last
    }
}

/// The blocks of an input, each of which came back from its own parts.
struct Blocks(Vec<(usize, Option<Split>)>);

impl Blocks {
    #[track_caller]
    fn new(mut rest: &[u8], block_size: usize, input: Input) -> Self {
        let mut cutter = Image.cutter(block_size);
        let mut blocks = Vec::new();
        while !rest.is_empty() {
            let bytes = &rest[..rest.len().min(block_size)];
            let visible = if input == Input::File { rest } else { bytes };
            let cut = cutter.cut(bytes, &Ahead { visible, is_last: bytes.len() == rest.len() }).unwrap();
            assert!((1..=bytes.len()).contains(&cut.len));
            let block = rest.split_off(..cut.len).unwrap();
            let split = cut.split.and_then(|job| job(block).unwrap());
            if let Some(split) = &split {
                let mut rebuilt = Vec::new();
                Image.join(split, &mut rebuilt, &DecodeContext::new(block.len())).unwrap();
                assert!(rebuilt == block, "block {} did not come back", blocks.len());
            }
            blocks.push((block.len(), split));
            cutter = cut.next;
        }
        Self(blocks)
    }

    #[track_caller]
    fn whole(file: &[u8]) -> Self {
        Self::new(file, 8 << 20, Input::File)
    }

    fn splits(&self) -> impl Iterator<Item = &Split> {
        self.0.iter().filter_map(|(_, split)| split.as_ref())
    }

    fn pixels(&self) -> Vec<&Part> {
        self.splits().flat_map(|split| &split.parts).filter(|part| part.kind == PartKind::Pixels).collect()
    }

    fn remainder(&self) -> Vec<u8> {
        let parts = self.splits().flat_map(|split| &split.parts);
        parts.filter(|part| part.kind == PartKind::Remainder).flat_map(|part| part.bytes.clone()).collect()
    }

    /// The bytes of the remainders, and of the blocks that were not split.
    fn left_len(&self) -> usize {
        self.remainder().len()
            + self.0.iter().filter(|(_, split)| split.is_none()).map(|(len, _)| len).sum::<usize>()
    }

    fn recipe_len(&self) -> usize {
        self.splits().map(|split| split.recipe.len()).sum()
    }

    /// Checks that the parts hold this page from top to bottom, and nothing else.
    #[track_caller]
    fn assert_hold(&self, page: &Page) {
        let expected = page.part();
        let parts = self.pixels();
        assert!(!parts.is_empty(), "no pixels of {:?}", page.samples);
        assert!(parts.iter().all(|part| part.raster == expected.raster), "{:?}", parts[0].raster);
        assert!(
            parts.iter().flat_map(|part| &part.bytes).eq(&expected.bytes),
            "other pixels of {:?}",
            page.samples
        );
    }
}
