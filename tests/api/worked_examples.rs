//! The examples in the format pages of the papers' codecs are what those stages write and read.

use filterchain::standard_registry;
use filterchain_core::testing::Harness;

const PAGES: [&str; 9] = ["acw", "digram", "ehcdc", "grammar", "lz77", "lz78", "lzw", "pairhuff", "twokey"];

/// The cells of each row under the heading `| Chain | Input | Output |`.
fn examples(page: &str) -> Vec<Vec<&str>> {
    let rows = page.lines().skip_while(|line| *line != "| Chain | Input | Output |").skip(2);
    rows.take_while(|row| row.starts_with('|'))
        .map(|row| row.split('`').skip(1).step_by(2).collect())
        .collect()
}

#[test]
fn the_format_pages_show_the_real_bytes() {
    let registry = standard_registry();
    for name in PAGES {
        let page =
            std::fs::read_to_string(format!("{}/docs/format/{name}.md", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let examples = examples(&page);
        assert!(!examples.is_empty(), "{name}.md has no example");
        for example in examples {
            let [chain, input, printed] = example[..] else { panic!("{name}.md: {example:?}") };
            let (stage, options) = chain.split_once(':').unwrap_or((chain, ""));
            let stage = registry.stage(stage).unwrap();
            let output =
                Harness::new(&*stage, options).round_trip(input.replace("\\n", "\n").as_bytes()).unwrap();
            let hex: Vec<String> = output.iter().map(|byte| format!("{byte:02x}")).collect();
            assert_eq!(hex.join(" "), printed, "{chain} on {input}");
        }
    }
}
