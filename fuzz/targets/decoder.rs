//! The decoder of the stage that `FUZZ_STAGE` names. The first byte of the input sets the output's limit.
#![no_main]

use std::sync::{Arc, LazyLock};

use filterchain::Dictionary;
use filterchain::stage::Stage;
use filterchain_fuzz::{assert_printable, chosen_stage, decode, encode, samples, sow};

static STAGE: LazyLock<Arc<dyn Stage>> = LazyLock::new(chosen_stage);

fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for options in samples::settings(&**STAGE) {
        for input in samples::inputs() {
            let encoded = encode(&**STAGE, &options, &Dictionary::english(), &input);
            seeds.extend(encoded.map(|encoded| [vec![input.len().isqrt() as u8 + 1], encoded].concat()));
        }
    }
    seeds
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |data: &[u8]| {
    let Some((&root, encoded)) = data.split_first() else { return };
    if let Err(error) = decode(&**STAGE, &Dictionary::english(), encoded, usize::from(root).pow(2)) {
        assert_printable(&error);
    }
});
