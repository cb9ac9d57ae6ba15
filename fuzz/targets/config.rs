//! Pipeline files, parsed and applied.
#![no_main]

use filterchain::Config;
use filterchain_fuzz::{assert_printable, engine, sow};

const SAMPLE: &str = r#"
[defaults]
dictionary = "~/french.fcd"
block_size = "16M"
threads = 4
plugin_dirs = ["plugins"]
verify_plugins = false

[chains]
mine = "textfilter,zstd:level=19"
sorted = [{ stage = "mine" }, { stage = "bzip2", level = 9 }, { stage = "xz", extreme = true }]

[[rules]]
pattern = ["*.jp2", "**/*.{jpg,[pP]ng}"]
chain = "store"

[[rules]]
pattern = "ocr/"
chain = "sorted"
"#;

fn seeds() -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"));
    let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    SAMPLE.split("\n\n").chain([SAMPLE, &windows]).map(Vec::from).chain([wide]).collect()
}

libfuzzer_sys::fuzz_target!(init: sow(seeds), |data: &[u8]| {
    let applied = Config::parse(data, "team.toml").and_then(|config| {
        let _ = config.rules().chain_for("ocr/volume 1/page.jp2".as_ref());
        config.apply(engine())
    });
    if let Err(error) = applied {
        assert_printable(&error);
    }
});
