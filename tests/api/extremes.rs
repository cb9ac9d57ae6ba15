//! Inputs that have broken other compressors: awkward sizes, awkward cuts, and very long repeats, lines and words.

use std::io::Cursor;

use filterchain::{DEFAULT_BLOCK_SIZE, Engine, Layout, MAX_BLOCK_SIZE};
use filterchain_core::testing::{messy_text, prose, random_bytes};

use crate::{compress, small_blocks};

/// Between them these run the presets and every native stage, behind a coder where it shrinks nothing itself.
const CHAINS: [&str; 14] = [
    "auto",
    "balanced",
    "bwt2k",
    "textfilter:layout=paper",
    "dedupe,wordmix",
    "xml",
    "digram",
    "ehcdc",
    "acw",
    "lz77",
    "lz78",
    "lzw",
    "ray",
    "comrad",
];

#[track_caller]
fn round_trip(engine: &Engine, data: &[u8], chain: &str) -> Layout {
    let archive = compress(engine, data, chain);
    assert!(engine.decompress(&archive).unwrap() == data, "{chain} changed {} bytes", data.len());
    Layout::read(&mut Cursor::new(archive)).unwrap()
}

fn log_lines(len: usize) -> Vec<u8> {
    let line = |id| format!("12:00:00 INFO the worker found nothing wrong with the volume, id={id}\n");
    let mut lines = (0..len / 64).map(line).collect::<String>().into_bytes();
    lines.truncate(len);
    lines
}

fn one_line(len: usize) -> Vec<u8> {
    let words: Vec<u8> = prose(1, 50_000).iter().map(|&byte| byte.max(b' ')).collect();
    words.repeat(len / words.len())
}

fn one_word(len: usize) -> Vec<u8> {
    random_bytes(1, len).iter().map(|byte| b'a' + byte % 26).collect()
}

#[test]
fn sizes_on_both_sides_of_each_threshold_round_trip() {
    let around = |len: usize| len - 1..=len + 1;
    let text = messy_text(1, 1 << 18);
    // Tables, lanes and the trials of `auto` all change at powers of two.
    for chain in CHAINS {
        for len in [12, 14, 16].into_iter().flat_map(|log| around(1 << log)) {
            round_trip(&Engine::new(), &text[..len], chain);
        }
    }
    for len in around(1 << 17) {
        round_trip(&Engine::new(), &text[..len], "xml");
    }
    let long = text.repeat(33);
    for len in around(1 << 20).chain(around(DEFAULT_BLOCK_SIZE)) {
        let layout = round_trip(&Engine::new(), &long[..len], "zstd");
        assert_eq!(layout.blocks().len(), len.div_ceil(DEFAULT_BLOCK_SIZE));
    }
}

#[test]
fn a_block_may_end_inside_any_word_escape_character_tag_or_line_end() {
    let awkward = "The McCOY\x06\x0c\x7f é’𝄞 &amp;<p n=\"07\"/>\r\n";
    let filler = "<i>It was</i> the same as before. ".repeat(40);
    let narrow: fn(String) -> Vec<u8> = String::into_bytes;
    let wide: fn(String) -> Vec<u8> = |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for (chain, save) in [
        ("textfilter", narrow),
        ("textfilter:spaces=keep", narrow),
        ("textfilter:layout=paper", narrow),
        ("xml", narrow),
        ("wordmix", narrow),
        ("utf16", wide),
        ("auto", wide),
    ] {
        let (before, len) = (save(filler[..1100].into()).len(), save(awkward.into()).len());
        let data = save(format!("{}{awkward}{}", &filler[..1100], &filler[..300]));
        for inside in 1..len {
            let layout = round_trip(&small_blocks(), &data[before + inside - 1024..], chain);
            assert_eq!(layout.blocks()[0].original().end, 1024);
            assert!(layout.blocks().iter().all(|block| block.stages()[0].applied), "{chain} at {inside}");
        }
    }
}

#[test]
fn long_repeats_lines_and_words_round_trip_in_one_block() {
    let engine = Engine::new().with_block_size(MAX_BLOCK_SIZE);
    for data in [log_lines(32 << 20), one_line(100_000_000), one_word(10_000_000)] {
        assert_eq!(round_trip(&engine, &data, "fast").blocks().len(), 1);
    }
}

#[test]
fn shorter_ones_round_trip_through_every_stage() {
    for data in [log_lines(100_000), one_line(100_000), one_word(100_000)] {
        CHAINS.iter().for_each(|chain| drop(round_trip(&Engine::new(), &data, chain)));
    }
}
