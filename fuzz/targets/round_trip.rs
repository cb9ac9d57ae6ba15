//! Any input through the stage that `FUZZ_STAGE` names, and back. The first byte picks the options.
#![no_main]

use std::sync::{Arc, LazyLock};

use filterchain::Dictionary;
use filterchain::stage::{Options, Stage};
use filterchain_fuzz::{chosen_stage, round_trip, samples, sow};

static STAGE: LazyLock<Arc<dyn Stage>> = LazyLock::new(chosen_stage);
static SETTINGS: LazyLock<Vec<Options>> = LazyLock::new(|| samples::settings(&**STAGE));

fn seeds() -> Vec<Vec<u8>> {
    let with =
        |choice: usize| samples::inputs().into_iter().map(move |input| [vec![choice as u8], input].concat());
    (0..SETTINGS.len()).flat_map(with).collect()
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |data: &[u8]| {
    let Some((&choice, input)) = data.split_first() else { return };
    round_trip(&**STAGE, &SETTINGS[usize::from(choice) % SETTINGS.len()], &Dictionary::english(), input);
});
