//! Chain syntax. A chain that parses must display as text that means the same.
#![no_main]

use filterchain_fuzz::{assert_printable, engine, samples, sow};

fn seeds() -> Vec<Vec<u8>> {
    let engine = engine();
    let presets = engine.registry().presets().iter().map(|preset| preset.name().to_owned());
    let steps = engine.registry().stages().iter().flat_map(|stage| {
        samples::settings(&**stage).into_iter().map(|options| format!("{}{options},fast", stage.spec().name))
    });
    presets.chain(steps).map(String::into_bytes).collect()
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |data: &[u8]| {
    match engine().plan(&String::from_utf8_lossy(data)).map(|plan| plan.to_string()) {
        Ok(text) => assert_eq!(engine().plan(&text).unwrap().to_string(), text),
        Err(error) => assert_printable(&error),
    }
});
