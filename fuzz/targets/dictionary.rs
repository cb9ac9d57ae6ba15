//! Dictionary files with their checksum repaired. Whatever loads must give text back exactly.
//!
//! A model is too large to mutate whole, so an input that starts with `M` is a list of patches to one.
#![no_main]

use std::num::NonZeroUsize;
use std::sync::LazyLock;

use filterchain::Dictionary;
use filterchain::dictionaries::{Builder, Corpus};
use filterchain::stage::Options;
use filterchain_core::samples::{messy_text, prose, random_bytes};
use filterchain_fuzz::samples::STORY;
use filterchain_fuzz::{assert_printable, decode, round_trip, sow, stage};

static TRAINED: LazyLock<Dictionary> = LazyLock::new(|| build(&[STORY, &prose(1, 100_000)].concat(), true));

fn build(text: &[u8], model: bool) -> Dictionary {
    let mut corpus = Corpus::new();
    corpus.add_text("text", text);
    Builder::new("sample").threads(NonZeroUsize::MIN).model(model).build(&corpus, |_| {}).unwrap()
}

fn seeds() -> Vec<Vec<u8>> {
    let lists = [&STORY[..60], &STORY[..2000], &messy_text(1, 900)]
        .map(|text| build(text, false).as_bytes().to_vec());
    lists.into_iter().chain((0..100).map(|seed| [&b"M"[..], &random_bytes(seed, 6)].concat())).collect()
}

/// Each patch sets a run of bytes. The tables with most rules come first, so half of the patches favour the front.
fn patched(patches: &[u8]) -> Dictionary {
    let mut model = TRAINED.model_bytes().unwrap().to_vec();
    for &[reach, a, b, c, run, value] in patches.as_chunks().0 {
        let at = u32::from_le_bytes([a, b, c, 0]) as usize % (model.len() >> (reach % 24).saturating_sub(11));
        model[at..].iter_mut().take(1 << (run % 32).saturating_sub(15)).for_each(|byte| *byte = value);
    }
    TRAINED.with_model(&model)
}

fn repaired(file: &[u8]) -> Option<Dictionary> {
    let crc = crc32fast::hash(file.get(10..)?).to_le_bytes();
    Dictionary::from_bytes([&file[..6], &crc, &file[10..]].concat())
        .inspect_err(|error| assert_printable(error))
        .ok()
}

libfuzzer_sys::fuzz_target!(
    init: {
        LazyLock::force(&TRAINED);
        sow(seeds);
    },
    |data: &[u8]| {
        let Some(dictionary) = data.strip_prefix(b"M").map(patched).or_else(|| repaired(data)) else { return };
        let text = [&STORY[..300], &messy_text(1, 300), data].concat();
        let uses: &[_] = match dictionary.model() {
            Ok(_) => &[("wordmix", "")],
            Err(_) => &[("textfilter", "fit=0"), ("textfilter", "fit=0:layout=paper")],
        };
        for (name, options) in uses {
            let stage = stage(name);
            round_trip(&*stage, &Options::parse(stage.spec(), options).unwrap(), &dictionary, &text);
            let _ = decode(&*stage, &dictionary, &data[1..], 4096);
        }
    }
);
