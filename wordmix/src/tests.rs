use std::sync::LazyLock;

use filterchain_core::testing::{Rng, messy_text, prose, random_bytes, shapes};
use filterchain_core::{DecodeContext, wire};

use super::codec::{Decode, Encode};
use super::lanes::{Job, Plain};
use super::text::split::Splitter;
use super::*;

/// A model section, aligned as in a dictionary.
struct Section(Vec<u64>, usize);

impl Section {
    fn new(bytes: &[u8]) -> Self {
        let mut words = vec![0; bytes.len().div_ceil(8)];
        bytemuck::cast_slice_mut(&mut words)[..bytes.len()].copy_from_slice(bytes);
        Self(words, bytes.len())
    }

    fn bytes(&self) -> &[u8] {
        &bytemuck::cast_slice(&self.0)[..self.1]
    }

    fn model(&self) -> Result<Model<'_>, ModelError> {
        validate(self.bytes()).and_then(|()| open(self.bytes()))
    }
}

/// The model that ends the built-in dictionary, whose header has its length at byte 18.
static ENGLISH: LazyLock<Model<'static>> = LazyLock::new(|| {
    let file = include_bytes!("../../dictionaries/data/english.fcd");
    let len = u32::from_le_bytes(*file[18..].first_chunk().unwrap()) as usize;
    Box::leak(Box::new(Section::new(&file[file.len() - len..]))).model().unwrap()
});

/// A small model, with the coded and plain lengths of the text that it held out.
static SMALL: LazyLock<(Section, u64, u64)> = LazyLock::new(|| {
    let trained = train_small(Recipe::Second);
    (Section::new(&trained.section), trained.coded_len, trained.text_len)
});

fn train_small(recipe: Recipe) -> Trained {
    let mess = "The first caf\u{e9} of 1887 was \u{201c}fine\u{201d}.\n\n".repeat(100);
    train(&[prose(1, 100_000), mess.into()], recipe, &mut |_, _, _| {}).unwrap()
}

const PAGE: &str = "It was the first morning of the year, and the librarian had not yet opened the\n\
    reading room. She remembered the question that the stranger had asked about the\n\
    government of the island, and went to find the beautiful old map of its harbour.\n";

fn round_trip(model: Model<'_>, text: &[u8]) -> Vec<u8> {
    let coded = model.encode(text).unwrap();
    let decoded = model.decode(&coded, &DecodeContext::new(text.len()));
    assert!(decoded.is_ok_and(|decoded| decoded == text), "{}", text[..text.len().min(300)].escape_ascii());
    coded
}

fn english_len(text: &str) -> usize {
    round_trip(*ENGLISH, text.as_bytes()).len()
}

/// Checks that the plain lanes write and read the bytes that the fastest do.
fn assert_plain_agrees(model: Model<'_>, text: &[u8]) {
    let (coded, tables) = (round_trip(model, text), &model.tables);
    let mut stream = &coded[..];
    wire::take_varint(&mut stream).unwrap();
    let encode = Encode { tables, adaptive: &mut tables.adaptive.converted(), text, output: Vec::new() };
    assert!(encode.run::<Plain>().unwrap() == stream);
    let decode = Decode { tables, adaptive: &mut tables.adaptive.converted(), stream, len: text.len() };
    assert!(decode.run::<Plain>().unwrap() == text);
}

#[test]
fn the_example_in_the_specification_holds() {
    let text = "The \u{fb01}rst Zorbles were beau-\r\ntiful.\r\n\r\n  THE END";
    let coded = round_trip(*ENGLISH, text.as_bytes());
    let hex: Vec<String> = coded.iter().map(|byte| format!("{byte:02X}")).collect();
    let page = include_str!("../../docs/format/wordmix.md");
    assert_eq!(page.split("```hex\n").nth(1).and_then(|rest| rest.lines().next()), Some(&*hex.join(" ")));
}

#[test]
fn plain_and_fastest_lanes_agree() {
    for text in shapes(3, 20_000) {
        assert_plain_agrees(*ENGLISH, &text);
    }
}

#[test]
fn every_mix_of_awkward_fragments_round_trips() {
    const FRAGMENTS: &str = " | |\n|\r\n|\r|-|-\n|- |-\r\n  |'|\u{2019}|l|L|f|i|\u{fb01}|\u{fb02}|rst|e|con|CON|tain|\
        TAIN|\u{c9}|\u{e9}|\u{178}|\u{41c}|\u{43c}|\u{1e00}|\u{531}|\u{4e2d}|\u{1f600}|7|\"|\t|        ";
    let mut fragments: Vec<&[u8]> = FRAGMENTS.split('|').map(str::as_bytes).collect();
    fragments.extend([&b"\xc3"[..], b"\xa9", b"\xe1", b"\xef\xac", &[b' '; 135], &[b'a'; 31], &[b'A'; 31]]);
    let mut rng = Rng(1);
    for _ in 0..200 {
        let text: Vec<&[u8]> = (0..rng.below(1500)).map(|_| rng.pick(&fragments)).collect();
        round_trip(*ENGLISH, &text.concat());
    }
}

#[test]
fn lengths_on_both_sides_of_each_table_size_round_trip() {
    for len in (12..=19).flat_map(|bits| [(1 << bits) - 1, 1 << bits]) {
        round_trip(*ENGLISH, &messy_text(len as u64, len));
    }
}

#[test]
fn english_takes_under_two_bits_a_byte() {
    assert!(english_len(PAGE) * 8 < PAGE.len() * 2);
}

#[test]
fn the_ways_of_print_cost_little() {
    let plain = english_len(PAGE);
    assert!(english_len(&PAGE.replace('\n', "\r\n")) <= plain + 2);
    assert!(english_len(&PAGE.replacen('\n', "\r\n", 1)) <= plain + 3);
    assert!(english_len(&PAGE.replace("\ngovernment", " govern-\nment")) <= plain + 3);
    assert!(english_len(&PAGE.replace("fi", "\u{fb01}")) <= plain + 3);
}

#[test]
fn a_broken_word_is_one_token() {
    let (vocabulary, mut items) = (ENGLISH.tables.vocabulary, Vec::new());
    Splitter::new(vocabulary, b"Govern-\n  ment").refill(&mut items);
    let [item] = items[..] else { panic!("{items:?}") };
    assert_eq!(vocabulary.text_of(vocabulary.token(item.token)), b"government");
    assert!(item.cut.is_some_and(|cut| cut.at == 6 && cut.hyphen && cut.gap.spaces == 2));
}

#[test]
fn what_recurs_is_learned() {
    let foreign: String =
        random_bytes(1, 2000).iter().map(|byte| char::from(b" aeiklmnoz"[usize::from(byte % 10)])).collect();
    assert!(english_len(&foreign.repeat(10)) < english_len(&foreign) * 3 / 2);
}

#[test]
fn a_claimed_length_needs_the_bytes_to_back_it() {
    let (model, context) = (*ENGLISH, DecodeContext::new(1 << 30));
    let mut claim = Vec::new();
    wire::put_varint(&mut claim, 1 << 30);
    assert!(matches!(model.decode(&claim, &context), Err(StageError::Corrupt(_))));
    let padded = [model.encode(PAGE.as_bytes()).unwrap(), vec![0; 5]].concat();
    assert!(matches!(model.decode(&padded, &context), Err(StageError::Corrupt(_))));
}

#[test]
fn a_trained_model_suits_its_corpus() {
    let (small, coded_len, text_len) = &*SMALL;
    let (model, text) = (small.model().unwrap(), prose(2, 2000));
    assert!(round_trip(model, &text).len() < round_trip(*ENGLISH, &text).len() * 9 / 10);
    assert!((0.1..0.25).contains(&(*coded_len as f64 / *text_len as f64)));
    shapes(1, 5000).iter().for_each(|text| _ = round_trip(model, text));
}

/// The checksum stands for the model's bytes, which must not depend on the CPU or the compiler.
#[test]
fn training_gives_the_same_bytes_everywhere() {
    assert_eq!(crc32fast::hash(&train_small(Recipe::First).section), 3_979_113_219);
    assert_eq!(crc32fast::hash(SMALL.0.bytes()), 3_802_713_884);
}

#[test]
fn corpora_that_are_hardly_text_still_train() {
    for text in [vec![b'a'; 100_000], [&b"word"[..], &[b' '; 100_000]].concat()] {
        let section =
            Section::new(&train(&[text, Vec::new()], Recipe::Second, &mut |_, _, _| {}).unwrap().section);
        round_trip(section.model().unwrap(), PAGE.as_bytes());
    }
}

#[test]
fn a_small_corpus_is_refused() {
    let result = train(&[PAGE.into()], Recipe::Second, &mut |_, _, _| {});
    assert!(matches!(result, Err(TrainError::TooLittleText { least: 100_000, .. })));
}

#[test]
fn a_newer_or_cut_model_is_named_for_what_it_is() {
    let section = SMALL.0.bytes();
    let error = |section: &[u8]| Section::new(section).model().unwrap_err();
    assert_eq!(error(&[&[2], &section[1..]].concat()), ModelError::NeedsNewer);
    assert_eq!(error(&section[..section.len() - 1]), ModelError::Damaged("it ends early"));
}

#[test]
fn an_altered_model_is_refused_or_still_round_trips() {
    let (small, text) = (&SMALL.0, messy_text(1, 1500));
    let coded = small.model().unwrap().encode(&text).unwrap();
    let (mut rng, mut refused) = (Rng(1), 0);
    for round in 0..400 {
        let mut section = small.bytes().to_vec();
        // The header, the vocabulary and the tree come first.
        let at = rng.below([64, 12_000, 40_000, section.len()][round % 4]);
        section[at] ^= 1 << rng.below(8);
        match Section::new(&section).model() {
            Ok(model) => {
                round_trip(model, &text);
                let _ = model.decode(&coded, &DecodeContext::new(text.len()));
            }
            Err(_) => refused += 1,
        }
    }
    assert!((100..350).contains(&refused), "{refused}");
}

#[test]
fn any_weights_round_trip_alike_with_both_lanes() {
    let tables = SMALL.0.model().unwrap().tables;
    for fill in [None, Some(0x7f), Some(0x80)] {
        let overwrite = |bytes: &mut [u8]| match fill {
            Some(byte) => bytes.fill(byte),
            None => bytes.copy_from_slice(&random_bytes(bytes.len() as u64, bytes.len())),
        };
        let (mut tree, mut adaptive) = (tables.tree.to_vec(), tables.adaptive.converted());
        for node in &mut tree {
            overwrite(&mut bytemuck::bytes_of_mut(node)[32..]);
        }
        overwrite(bytemuck::bytes_of_mut(&mut *adaptive));
        let mut inputs = tables.inputs.map(<[_]>::to_vec);
        inputs.iter_mut().for_each(|rows| overwrite(bytemuck::cast_slice_mut(rows)));
        let inputs = inputs.each_ref().map(Vec::as_slice);
        let tables = Tables { tree: &tree, feedback: &tree[..2], inputs, adaptive: &adaptive, ..tables };
        assert_plain_agrees(Model { tables }, &messy_text(2, 5000));
    }
}
