//! The builder, the corpus reader and the file format, through the public API.

use std::num::NonZeroUsize;

use filterchain_core::testing::{Rng, messy_text, prose, random_bytes};
use filterchain_core::{Error, ErrorKind, SharedDictionary};
use filterchain_dictionaries::{
    BuildError, BuildEvent, Builder, Codebook, Corpus, Dictionary, DictionaryError, ModelError, ShortWord,
};
use sha2::{Digest, Sha256};

fn corpus_of(texts: &[&[u8]]) -> Corpus {
    let mut corpus = Corpus::new();
    texts.iter().enumerate().for_each(|(index, text)| corpus.add_text(index.to_string(), *text));
    corpus
}

fn build(texts: &[&[u8]]) -> Dictionary {
    Builder::new("demo").build(&corpus_of(texts), |_| {}).unwrap()
}

/// `count` different words.
fn made_up_words(count: usize) -> Vec<u8> {
    let letter = |number: usize, place| b'a' + (number / 26usize.pow(place) % 26) as u8;
    (0..count).flat_map(|number| (0..4).map(move |place| letter(number, place)).chain([b' '])).collect()
}

fn reseal(mut file: Vec<u8>) -> Vec<u8> {
    let checksum = crc32fast::hash(&file[10..]);
    file[6..10].copy_from_slice(&checksum.to_le_bytes());
    file
}

#[test]
fn the_built_in_dictionary_is_what_its_file_says() {
    let english = Dictionary::english();
    let loaded = Dictionary::from_bytes(english.as_bytes().to_vec()).unwrap();
    assert_eq!(loaded.id(), english.id());
    assert!(english.is_built_in() && loaded.is_built_in() && !build(&[b"word"]).is_built_in());
    assert!(english.codebook().words().eq(loaded.codebook().words()));
    for (word, number) in english.codebook().words().zip(0..) {
        assert_eq!(
            (english.codebook().find(word), loaded.codebook().find(word)),
            (Some(number), Some(number))
        );
    }
}

/// Archives name the built-in dictionary without its hash, so it can never change.
#[test]
fn the_built_in_dictionary_is_pinned() {
    assert_eq!(
        format!("{:x}", Sha256::digest(Dictionary::english().as_bytes())),
        "176596b73b87fe7efcb35ce263b073e64d945e688437fa2b7da6af180cbc0b74"
    );
}

#[test]
fn look_ups_find_whole_words_only() {
    let dictionary = build(&[b"a at sixteenletterswd sixteenletterswds"]);
    let codebook = dictionary.codebook();
    for absent in ["", "A", "t", "a\0", "a\n", "sixteenlettersw", "sixteenletterswdx"] {
        assert_eq!(codebook.find(absent.as_bytes()), None, "{absent:?}");
    }
    let keys = [15, 16].map(|len| ShortWord::new(*b"sixteenletterswd", len));
    let mut numbers = [0; 2];
    codebook.find_batch(&keys, &mut numbers);
    assert_eq!(numbers, [Codebook::ABSENT, codebook.find(b"sixteenletterswd").unwrap()]);
    assert!(codebook.find(b"sixteenletterswds").is_some_and(|number| number != numbers[1]));
}

#[test]
fn the_worked_example_has_the_documented_bytes() {
    let document = include_str!("../../docs/format/dictionary.md");
    let listing = document.split("```hex").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let digits = listing.lines().flat_map(|line| line.split("  ").next().unwrap_or("").split_whitespace());
    let bytes: Vec<u8> = digits.map(|pair| u8::from_str_radix(pair, 16).unwrap()).collect();
    let dictionary = build(&["The cat sat. The café".as_bytes()]);
    assert_eq!(dictionary.as_bytes(), bytes, "{:02x?} {}", dictionary.as_bytes(), dictionary.id());
    assert!(document.contains(&dictionary.id().hash_hex()));
}

#[test]
fn a_model_section_is_kept_and_aligned() {
    let plain = build(&[&prose(1, 2000)]);
    assert_eq!(plain.model_bytes(), None);
    for len in [1, 64, 1000] {
        let model = random_bytes(1, len);
        let loaded = Dictionary::from_bytes(plain.with_model(&model).as_bytes().to_vec()).unwrap();
        assert_eq!(loaded.model_bytes(), Some(&model[..]));
        assert_eq!(loaded.model_bytes().unwrap().as_ptr().addr() % 64, 0);
        assert_ne!(loaded.id(), plain.id());
        assert_eq!(loaded.with_model(&[]).as_bytes(), plain.as_bytes());
    }
}

#[test]
fn every_flipped_bit_and_every_cut_is_refused() {
    let file = build(&[b"one two three"]).with_model(b"model").as_bytes().to_vec();
    for at in 0..file.len() {
        assert!(Dictionary::from_bytes(file[..at].to_vec()).is_err());
        for bit in 0..8 {
            let mut flipped = file.clone();
            flipped[at] ^= 1 << bit;
            assert!(Dictionary::from_bytes(flipped).is_err(), "byte {at}, bit {bit}");
        }
    }
    let mut newer = file.clone();
    newer[4] = 2;
    assert!(matches!(Dictionary::from_bytes(newer), Err(DictionaryError::NeedsNewer(2))));
    assert!(matches!(
        Dictionary::from_bytes([&file[..], b"x"].concat()),
        Err(DictionaryError::WrongLength { .. })
    ));
}

#[test]
fn a_forged_file_with_a_good_checksum_is_refused_or_usable() {
    let file = build(&[&messy_text(1, 600)]).as_bytes().to_vec();
    let (mut rng, mut accepted) = (Rng(1), 0);
    for _ in 0..3000 {
        let mut forged = file.clone();
        for _ in 0..=rng.below(3) {
            let reach = rng.pick(&[30, file.len()]);
            let any = rng.next_u64() as u8;
            forged[rng.below(reach)] = rng.pick(&[0, b'\n', b'a', 0x80, 0xff, any]);
        }
        let Ok(dictionary) = Dictionary::from_bytes(reseal(forged)) else { continue };
        accepted += 1;
        let codebook = dictionary.codebook();
        for word in codebook.words() {
            assert_eq!(codebook.word(codebook.find(word).unwrap()), Some(word));
        }
    }
    assert!(accepted > 100);
}

#[test]
fn the_bytes_do_not_depend_on_threads() {
    let texts: Vec<Vec<u8>> = (0..9).map(|seed| messy_text(seed, 20_000)).collect();
    let corpus = corpus_of(&texts.iter().map(Vec::as_slice).collect::<Vec<_>>());
    let [one, four] = [1, 4].map(|threads| {
        Builder::new("demo").threads(NonZeroUsize::new(threads).unwrap()).build(&corpus, |_| {}).unwrap()
    });
    assert_eq!(one.as_bytes(), four.as_bytes());
}

#[test]
fn how_the_corpus_was_saved_does_not_matter() {
    // Long enough for several pieces, with characters and line ends across the edges of reads.
    let clean =
        String::from_utf8(prose(1, 1_100_000)).unwrap().replace("river", "rivière𝄞").replace("house", "дом");
    let expected = build(&[clean.as_bytes()]);
    assert!(expected.codebook().find("rivière".as_bytes()).is_some());
    let (crlf, marked) = (clean.replace('\n', "\r\n"), format!("\u{feff}{clean}"));
    let variants = [
        format!("\u{feff}{crlf}").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        crlf.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for (index, variant) in variants.iter().enumerate() {
        assert!(build(&[variant]).as_bytes() == expected.as_bytes(), "variant {index}");
    }
}

#[test]
fn spread_counts_for_more_than_frequency() {
    let one_book = "ahab ".repeat(20);
    let mut texts = vec![&b"sea"[..]; 8];
    texts.push(one_book.as_bytes());
    let dictionary = Builder::new("demo").words(1).build(&corpus_of(&texts), |_| {}).unwrap();
    assert_eq!(dictionary.codebook().words().collect::<Vec<_>>(), [b"sea"]);
}

#[test]
fn words_used_alike_become_neighbours() {
    let (nouns, verbs) = (["ant", "cat", "elk", "gnu"], ["bit", "dug", "fed", "hid"]);
    let mut rng = Rng(1);
    let text: String =
        (0..500).map(|_| format!("the {} has {}. ", rng.pick(&nouns), rng.pick(&verbs))).collect();
    let dictionary = build(&[text.as_bytes()]);
    for group in [nouns, verbs] {
        let mut numbers = group.map(|word| dictionary.codebook().find(word.as_bytes()).unwrap());
        numbers.sort_unstable();
        assert_eq!(numbers[3] - numbers[0], 3, "{group:?}");
    }
}

#[test]
fn every_word_gets_a_codeword_on_both_sides_of_each_threshold() {
    for count in [1, 84, 85, 84 + 44 * 128, 85 + 44 * 128] {
        let dictionary = build(&[&made_up_words(count)]);
        assert_eq!(dictionary.codebook().word_count(), count);
        assert!(dictionary.codebook().code_space().ends()[2] as usize >= count);
    }
}

#[test]
fn unusable_corpora_and_settings_are_refused() {
    let try_build = |builder: Builder, texts: &[&[u8]]| builder.build(&corpus_of(texts), |_| {}).unwrap_err();
    assert!(matches!(try_build(Builder::new("demo"), &[]), BuildError::NoFiles));
    assert!(matches!(try_build(Builder::new("demo"), &[b"", b" \n\x0c 12.\n"]), BuildError::NoWords));
    let too_many = Builder::new("demo").words(Dictionary::MAX_WORDS + 1);
    for builder in [Builder::new(""), Builder::new("a\nb"), Builder::new("n".repeat(65)), too_many] {
        assert!(matches!(try_build(builder, &[b"word"]), BuildError::Setting(_)));
    }
}

#[test]
fn binary_files_are_skipped_and_reported() {
    let mut skipped = Vec::new();
    let corpus = corpus_of(&[&random_bytes(1, 9000), b"word", &[0; 500]]);
    let built = Builder::new("demo").build(&corpus, |event| {
        if let BuildEvent::SkippedBinary(path) = event {
            skipped.push(path.display().to_string());
        }
    });
    assert_eq!(built.unwrap().codebook().word_count(), 1);
    assert_eq!(skipped, ["0", "2"]);
}

#[test]
fn fit_tells_english_from_the_rest() {
    let english = Dictionary::english();
    assert!(english.fit(&prose(1, 100_000)) > 0.95);
    for other in [random_bytes(1, 100_000), "мир и дом ".repeat(99).into_bytes(), Vec::new()] {
        assert!(english.fit(&other) < 0.1);
    }
}

#[test]
fn the_built_in_model_is_valid() {
    assert_eq!(filterchain_wordmix::validate(Dictionary::english().model_bytes().unwrap()), Ok(()));
}

#[test]
fn a_missing_or_cut_model_is_named_for_what_it_is() {
    let english = Dictionary::english();
    let error = |section: &[u8]| english.with_model(section).model().unwrap_err();
    assert_eq!(error(&[]), ModelError::Missing);
    assert_eq!(error(&english.model_bytes().unwrap()[..1000]), ModelError::Damaged("it ends early"));
}

#[test]
fn errors_convert_with_their_kind_and_name_no_flag() {
    let mut note = Corpus::new();
    note.add_text("note", "a short note");
    let too_small = Builder::new("note").model(true).build(&note, |_| {}).unwrap_err();
    assert!(matches!(too_small, BuildError::TooSmallForModel { least: 100_000, .. }));
    let missing = std::path::Path::new("no such file");
    let unread = Error::from(Corpus::new().add_path(missing).unwrap_err());
    assert_eq!(unread.path(), Some(missing));
    for (error, kind) in [
        (unread, ErrorKind::Io),
        (too_small.into(), ErrorKind::Dictionary),
        (Builder::new("").build(&note, |_| {}).unwrap_err().into(), ErrorKind::Usage),
        (Dictionary::load(missing).unwrap_err().into(), ErrorKind::Io),
        (DictionaryError::Empty.into(), ErrorKind::Dictionary),
        (DictionaryError::NotADictionary.into(), ErrorKind::Dictionary),
        (DictionaryError::NeedsNewer(2).into(), ErrorKind::NeedsNewer),
        (ModelError::Missing.into(), ErrorKind::Dictionary),
        (ModelError::NeedsNewer.into(), ErrorKind::NeedsNewer),
    ] {
        assert_eq!(error.kind(), kind, "{error}");
        assert!(!error.message().contains("--") && !error.message().contains('`'), "{error}");
    }
}
