//! Any input through the finders of `image` and back, and then a damaged recipe through its decoder. The first byte
//! sets the block size and whether the input is a pipe, and the next two alter a byte of each recipe.
#![no_main]

use filterchain_core::{DecodeContext, Lookahead, MIN_BLOCK_SIZE, NothingAhead, Splitter, parts_limit};
use filterchain_fuzz::samples::images;
use filterchain_fuzz::sow;
use filterchain_images::Image;

struct Ahead<'a> {
    visible: &'a [u8],
    is_last: bool,
}

impl Lookahead for Ahead<'_> {
    fn read(&self, offset: u64, len: usize) -> Vec<u8> {
        NothingAhead(self.visible).read(offset, len)
    }

    fn is_last(&self) -> bool {
        self.is_last
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let with = |size: u8| images().into_iter().map(move |file| [vec![size, 2, 1], file].concat());
    [0, 61, 254].into_iter().flat_map(with).collect()
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |data: &[u8]| {
    let Some((&[size, place, change], mut rest)) = data.split_first_chunk() else { return };
    let block_size = MIN_BLOCK_SIZE + usize::from(size).pow(2);
    let mut cutter = Image.cutter(block_size);
    while !rest.is_empty() {
        let bytes = &rest[..rest.len().min(block_size)];
        let visible = if size % 2 == 1 { bytes } else { rest };
        let cut = cutter.cut(bytes, &Ahead { visible, is_last: bytes.len() == rest.len() }).unwrap();
        assert!((1..=bytes.len()).contains(&cut.len));
        let block = rest.split_off(..cut.len).unwrap();
        cutter = cut.next;
        let Some(mut split) = cut.split.and_then(|job| job(block).unwrap()) else { continue };
        assert!(split.parts_len() <= parts_limit(block.len()));
        let mut rebuilt = Vec::new();
        Image.join(&split, &mut rebuilt, &DecodeContext::new(block.len())).unwrap();
        assert!(rebuilt == block, "other bytes came back");

        let place = usize::from(place) % split.recipe.len();
        split.recipe[place] ^= change;
        rebuilt.clear();
        let _ = Image.join(&split, &mut rebuilt, &DecodeContext::new(block.len()));
        assert!(rebuilt.len() <= block.len());
    }
});
