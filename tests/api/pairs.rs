//! Any stage can stand anywhere: every ordered pair of registered stages restores its input.

use filterchain::{Chain, Engine};
use filterchain_core::testing::{messy_text, prose, random_bytes, shapes};

fn inputs() -> [Vec<u8>; 6] {
    let bases = shapes(1, 120)[5].repeat(2);
    let fasta = [b">one\n", &bases[..], b"\n", &bases, b"\n>two\r\n", &bases[7..]].concat();
    let markup = b"<line n=\"12\" x=\"340\">a word &amp; another</line>\n".repeat(20);
    [Vec::new(), prose(1, 2000), messy_text(2, 1500), random_bytes(3, 301), fasta, markup]
}

fn check(engine: &Engine, chain: &Chain, input: &[u8]) -> filterchain::Result<bool> {
    // The container stores a block that a chain would grow, so only raw mode is sure to reach both decoders.
    let (mut raw, mut restored) = (Vec::new(), Vec::new());
    engine.compress_raw(input, &mut raw, chain)?;
    engine.decompress_raw(&raw[..], &mut restored, chain)?;
    Ok(restored == input)
}

#[test]
fn every_ordered_pair_of_stages_round_trips() {
    let engine = Engine::new().with_threads(1);
    let names: Vec<&str> = engine.registry().stages().iter().map(|stage| stage.spec().name).collect();
    assert!(names.contains(&"ehcdc") && names.contains(&"lzw"));
    let inputs = inputs();
    for first in &names {
        for second in &names {
            let pair = format!("{first},{second}");
            let chain = engine.registry().chain(&pair).unwrap();
            for (index, input) in inputs.iter().enumerate() {
                let result = check(&engine, &chain, input);
                assert!(matches!(result, Ok(true)), "{pair} on input {index}: {result:?}");
            }
            let archive = crate::compress(&engine, &inputs[1], &pair);
            assert!(engine.decompress(&archive).unwrap() == inputs[1], "{pair} in the container");
        }
    }
}
