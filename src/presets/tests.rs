use filterchain_core::testing::{Rng, messy_text, prose, random_bytes, shapes};
use filterchain_core::{Layout, Registry, Selector};

use super::auto::Auto;
use crate::{Dictionary, compress, decompress, standard_registry};

fn candidates(block: &[u8]) -> Vec<String> {
    let chains = Auto::new(&standard_registry()).candidates(block, Some(&*Dictionary::english())).unwrap();
    chains.iter().map(ToString::to_string).collect()
}

/// The stages that `auto` settles on, and the archive's size after a checked round trip.
fn outcome(input: &[u8]) -> (String, usize) {
    let archive = compress(input, "auto").unwrap();
    assert!(decompress(&archive).unwrap() == input);
    let layout = Layout::read(&mut std::io::Cursor::new(&archive)).unwrap();
    let stages = layout.blocks().iter().flat_map(|block| block.stages());
    (stages.map(|stage| &*stage.name).collect::<Vec<_>>().join(","), archive.len())
}

fn word_boxes(count: usize) -> Vec<u8> {
    let (mut rng, mut left) = (Rng(1), 0);
    let text = String::from_utf8(prose(1, 8 * count)).unwrap();
    let tags = text.split_whitespace().take(count).enumerate().map(|(id, word)| {
        let (start, width) = (left, 30 + rng.below(200));
        left += width;
        format!("  <String ID=\"S{id}\" HPOS=\"{start}\" WIDTH=\"{width}\" CONTENT=\"{word}\"/>\n")
    });
    tags.collect::<String>().into_bytes()
}

#[test]
fn every_shape_round_trips_on_both_sides_of_the_thresholds() {
    for len in [0, 1, 2, 255, 256, 16_384, 16_385, 40_000] {
        for input in shapes(len as u64, len) {
            assert!(outcome(&input).1 <= len + 24);
        }
    }
}

#[test]
fn prose_costs_one_run_of_wordmix() {
    for len in [2000, 100_000] {
        assert_eq!(candidates(&prose(1, len)), ["wordmix"]);
    }
}

#[test]
fn a_dictionary_without_a_model_still_helps_prose() {
    let words_only = Dictionary::english().with_model(&[]);
    let chains = Auto::new(&standard_registry()).candidates(&prose(1, 2000), Some(&words_only)).unwrap();
    let names: Vec<String> = chains.iter().map(ToString::to_string).collect();
    assert!(names.contains(&"textfilter,bwt,cm".into()) && !names.contains(&"wordmix".into()), "{names:?}");
}

#[test]
fn noise_is_stored_without_trying_slow_chains() {
    let noise = random_bytes(1, 200_000);
    assert!(candidates(&noise).iter().all(|chain| chain == "store" || chain == "zstd"));
    assert_eq!(outcome(&noise).0, "store");
}

#[test]
fn uneven_noise_is_block_sorted_unless_it_is_jpeg_data() {
    let mut rng = Rng(7);
    let uneven: Vec<u8> = (0..100_000).map(|_| 255 - rng.below(210) as u8).collect();
    assert!(outcome(&uneven).1 < uneven.len() * 99 / 100);
    let stuffed = uneven.split(|&byte| byte == 0xff).collect::<Vec<_>>().join(&b"\xff\0"[..]);
    assert!(candidates(&stuffed).iter().all(|chain| chain == "store" || chain == "zstd"));
}

#[test]
fn flat_but_predictable_bytes_are_not_taken_for_noise() {
    let mut rng = Rng(2);
    let walk: Vec<u8> = (0..50_000u32).map(|at| (at * 2 + rng.below(2) as u32) as u8).collect();
    assert!(outcome(&walk).1 < walk.len() / 4);
}

#[test]
fn text_beside_noise_is_still_compressed() {
    let (noise, text) = (random_bytes(3, 60_000), messy_text(3, 40_000));
    assert!(outcome(&[&noise[..], &text].concat()).1 < noise.len() + text.len() / 2);
}

#[test]
fn a_second_copy_costs_almost_nothing() {
    for part in [random_bytes(4, 40_000), prose(4, 40_000)] {
        let twice = [&part[..], b"and again", &part].concat();
        assert!(outcome(&twice).1 < outcome(&part).1 * 101 / 100 + 40);
    }
}

#[test]
fn tag_heavy_markup_goes_through_xml_alone() {
    let page = word_boxes(1500);
    assert_eq!(candidates(&page), ["xml"]);
    assert_eq!(outcome(&page).0, "xml");
}

#[test]
fn so_do_json_and_tables() {
    let rows = |spell: fn(usize) -> String| (0..500).map(spell).collect::<String>().into_bytes();
    for block in [
        rows(|row| format!("{{\"id\":{row},\"left\":{}}}\n", row * row % 97)),
        rows(|row| format!("{row};{};\"a;b\"\r\n", row * row % 97)),
    ] {
        assert_eq!(candidates(&block), ["xml"]);
    }
}

#[test]
fn utf16_compresses_like_its_utf8_twin() {
    for text in [prose(5, 30_000), word_boxes(500)] {
        let units = "\u{feff}".encode_utf16().chain(text.iter().map(|&byte| byte.into()));
        let (stages, size) = outcome(&units.flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
        assert!(stages.starts_with("utf16,"), "{stages}");
        assert!(size < outcome(&text).1 * 101 / 100 + 10);
    }
}

#[test]
fn needs_no_library_backend_and_no_dictionary() {
    let native = ["store", "bwt", "cm", "xml", "textfilter", "wordmix"];
    let mut stages = standard_registry().stages().to_vec();
    stages.retain(|stage| native.contains(&stage.spec().name));
    let auto = Auto::new(&Registry::new(stages));
    for input in shapes(6, 20_000).into_iter().chain([word_boxes(500)]) {
        let chains = auto.candidates(&input, None).unwrap();
        let least = chains.iter().map(|chain| chain.encode(&input, None).unwrap().bytes.len()).min().unwrap();
        assert!(least < input.len() / 2 || input == random_bytes(6, 20_000));
    }
}
