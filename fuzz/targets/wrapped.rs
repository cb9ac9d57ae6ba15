//! Any input through `transfer` and `unwrap` in an archive, whose blocks cut its streams, and back. The first
//! byte sets the block size, and the second the gzip level, if any, at which the input is wrapped once more.
#![no_main]

use filterchain::MIN_BLOCK_SIZE;
use filterchain_fuzz::samples::{STORY, WRAPPED};
use filterchain_fuzz::{engine, sow};

fn seeds() -> Vec<Vec<u8>> {
    let with =
        |settings: [u8; 2]| WRAPPED.into_iter().chain([STORY]).map(move |input| [&settings, input].concat());
    [[0, 0], [40, 1], [9, 6], [255, 10]].into_iter().flat_map(with).collect()
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |data: &[u8]| {
    let Some((&[size, level], mut input)) = data.split_first_chunk() else { return };
    let (engine, mut wrapped) = (engine().with_block_size(MIN_BLOCK_SIZE + 37 * usize::from(size)), Vec::new());
    if let Ok(gzip) = engine.registry().chain(&format!("gzip:level={level}")) {
        engine.compress_raw(input, &mut wrapped, &gzip).unwrap();
        input = &wrapped;
    }
    for chain in ["unwrap,zstd", "transfer,unwrap,zstd"] {
        let archive = engine.compress(input, &engine.plan(chain).unwrap()).unwrap();
        assert!(engine.decompress(&archive).unwrap() == input, "other bytes came back");
    }
});
