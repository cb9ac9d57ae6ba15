//! The built-in languages: their files, the choice among them, and 8-bit text.

use std::fs;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use filterchain::dictionaries::{Builder, Corpus, Recipe};
use filterchain::{Dictionary, Engine, Language, Layout, SharedDictionary};
use filterchain_core::testing::{messy_text, prose, random_bytes};
use filterchain_dictionaries::charset::Charset;
use sha2::{Digest, Sha256};

use crate::{compress, small_blocks};

fn language(code: &str) -> Language {
    code.parse().unwrap()
}

fn others() -> impl Iterator<Item = Language> {
    Language::all().filter(|&language| language != Language::ENGLISH)
}

/// A paragraph in the language.
fn sample(code: &str) -> String {
    let top = Path::new(env!("CARGO_MANIFEST_DIR"));
    fs::read_to_string(top.join(format!("tests/frozen/valid/language-{code}/original"))).unwrap()
}

fn saved(text: &str, charset: Charset) -> Vec<u8> {
    let mut bytes = Vec::new();
    charset
        .from_utf8(text.replace(['«', '»', '„', '“', '”', '—', '–'], "\"").as_bytes(), &mut bytes)
        .unwrap();
    bytes
}

fn word_boxes(text: &str) -> String {
    let tag = |(at, word): (usize, &str)| {
        format!("<String ID=\"S{at}\" HPOS=\"{}\" CONTENT=\"{word}\"/>\n", at * 37)
    };
    text.split_whitespace().enumerate().map(tag).collect()
}

/// For each block, its stages and the language of its dictionary, after an engine with no settings restored it.
fn outcome(engine: &Engine, data: &[u8], chain: &str) -> Vec<String> {
    let archive = compress(engine, data, chain);
    assert!(Engine::new().decompress(&archive).unwrap() == data);
    let layout = Layout::read(&mut Cursor::new(&archive)).unwrap();
    let describe = |block: &filterchain::BlockInfo| {
        let stages: Vec<_> = block.stages().iter().map(ToString::to_string).collect();
        let language = block.dictionary().and_then(Language::of_dictionary);
        format!("{} {}", stages.join(","), language.map_or("-", Language::code))
    };
    layout.blocks().iter().map(describe).collect()
}

/// Archives name these files by hash, so they can never change. `docs/format/README.md` has the sums.
#[test]
fn every_dictionary_is_pinned_and_sound() {
    let pins = include_str!("../../docs/format/README.md");
    for language in others() {
        let built_in = Dictionary::built_in(language).unwrap();
        let sum = format!("{:x}", Sha256::digest(built_in.as_bytes()));
        assert!(
            pins.contains(&format!("{sum}  languages/{language}/{language}.fcd")),
            "{language} has changed"
        );
        assert!(built_in.as_bytes().len() <= 4_000_000);
        let loaded = Dictionary::from_bytes(built_in.as_bytes().to_vec()).unwrap();
        loaded.model().unwrap();
        assert_eq!((loaded.id(), built_in.id()), (&language.dictionary_id(), &language.dictionary_id()));
        assert_eq!(loaded.language(), Some(language));
        let codebook = built_in.codebook();
        assert!(codebook.words().zip(0..).all(|(word, number)| codebook.find(word) == Some(number)));
    }
    assert_eq!(Dictionary::english().id(), &Language::ENGLISH.dictionary_id());
}

#[test]
fn every_chain_with_a_dictionary_gets_that_of_the_text() {
    for code in others().map(Language::code) {
        let (engine, text) = (Engine::new(), sample(code));
        for (chain, stages) in [
            ("auto", "wordmix"),
            ("wordmix", "wordmix"),
            ("balanced", "textfilter,bwt,cm"),
            ("fast", "textfilter,zstd"),
            ("textfilter,bzip2", "textfilter,bzip2"),
        ] {
            assert_eq!(outcome(&engine, text.as_bytes(), chain), [format!("{stages} {code}")]);
        }
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(outcome(&engine, &wide, "auto"), [format!("utf16,wordmix {code}")]);
        assert_eq!(outcome(&engine, word_boxes(&text).as_bytes(), "xml"), [format!("xml {code}")]);
    }
}

#[test]
fn markup_that_leaves_its_text_to_the_next_stage_names_no_language() {
    assert_eq!(outcome(&Engine::new(), word_boxes(&sample("de")).as_bytes(), "xml,xz"), ["xml,xz en"]);
}

#[test]
fn each_block_has_a_choice_of_its_own() {
    let block = |text: &[u8]| text.iter().copied().cycle().take(1023).chain([b'\n']).collect::<Vec<u8>>();
    let data =
        [block(sample("fi").as_bytes()), block(&prose(1, 2000)), block(sample("pt").as_bytes())].concat();
    for threads in [1, 3] {
        let engine = small_blocks().with_threads(threads).with_verification(true);
        assert_eq!(outcome(&engine, &data, "wordmix"), ["wordmix fi", "wordmix en", "wordmix pt"]);
    }
}

#[test]
fn other_data_is_written_as_if_there_were_only_english() {
    let turkish =
        "Kütüphaneye geldiğimde akşam olmuştu ve dışarıda yağmur başlıyordu. Yaşlı adam mektup okuyordu.\n";
    let greek =
        b"\xc7 \xe2\xe9\xe2\xeb\xe9\xef\xe8\xde\xea\xe7 \xe5\xdf\xed\xe1\xe9 \xe1\xed\xef\xe9\xf7\xf4\xde.\n";
    let column: String = (0..200).map(|row| format!("{row},de,qx{row}\n")).collect();
    let latin_1 = [&prose(1, 3000)[..], b" caf\xe9"].concat();
    let english = Engine::new().with_language(Language::ENGLISH);
    for data in [
        prose(1, 3000),
        messy_text(1, 3000),
        random_bytes(1, 3000),
        turkish.repeat(9).into(),
        greek.repeat(9),
        column.into(),
        latin_1,
    ] {
        for (chain, plain) in [("auto", "auto"), ("balanced", "textfilter,bwt,cm"), ("wordmix", "wordmix")] {
            assert!(compress(&Engine::new(), &data, chain) == compress(&english, &data, plain), "{chain}");
        }
    }
}

#[test]
fn a_language_can_be_forced_and_a_dictionary_wins_over_that() {
    let (german, dutch) = (sample("de"), Engine::new().with_language(language("nl")));
    assert_eq!(outcome(&dutch, german.as_bytes(), "wordmix"), ["wordmix nl"]);
    assert_eq!(
        outcome(&dutch.clone().with_language(Language::ENGLISH), german.as_bytes(), "wordmix"),
        ["wordmix en"]
    );
    let swedish = Dictionary::built_in(language("sv")).unwrap();
    for engine in [
        dutch.with_dictionary(swedish.clone()),
        Engine::new().with_dictionary(swedish).with_language(language("nl")),
    ] {
        assert_eq!(outcome(&engine, german.as_bytes(), "wordmix"), ["wordmix sv"]);
    }
}

#[test]
fn raw_output_is_english_and_unconverted_unless_told() {
    let text = saved(&sample("fr"), Charset::Iso8859_1);
    let raw = |engine: &Engine, chain: &str| {
        let (chain, mut coded, mut restored) =
            (engine.registry().chain(chain).unwrap(), Vec::new(), Vec::new());
        engine.compress_raw(&text[..], &mut coded, &chain).unwrap();
        engine.decompress_raw(&coded[..], &mut restored, &chain).unwrap();
        assert!(restored == text);
        coded
    };
    let (english, french) =
        (Engine::new().with_language(Language::ENGLISH), Engine::new().with_language(language("fr")));
    assert!(raw(&Engine::new(), "balanced") == raw(&english, "textfilter,bwt,cm"));
    assert!(raw(&french, "charset,wordmix").len() < raw(&Engine::new(), "charset,wordmix").len() * 2 / 3);
}

#[test]
fn eight_bit_text_gets_the_dictionary_of_its_language() {
    use Charset::*;
    let engine = Engine::new();
    for (code, charset) in [
        ("fr", Iso8859_1),
        ("fi", Iso8859_15),
        ("de", Windows1252),
        ("pl", Iso8859_2),
        ("hu", Iso8859_2),
        ("cs", Windows1250),
        ("ru", Iso8859_5),
        ("ru", Windows1251),
        ("ru", Koi8R),
    ] {
        let (narrow, mut wide) = (saved(&sample(code), charset), Vec::new());
        charset.to_utf8(&narrow, &mut wide);
        assert_eq!(outcome(&engine, &narrow, "auto"), [format!("charset,wordmix {code}")]);
        assert!(
            compress(&engine, &narrow, "auto").len() <= compress(&engine, &wide, "auto").len() + 6,
            "{charset:?}"
        );
        assert_eq!(outcome(&engine, &narrow, "fast"), [format!("charset,textfilter,zstd {code}")]);
        assert_eq!(
            outcome(&engine, &narrow, "charset,textfilter,bzip2"),
            [format!("charset,textfilter,bzip2 {code}")]
        );
    }
    let page = saved(&word_boxes(&sample("cs")), Windows1250);
    assert_eq!(outcome(&engine, &page, "auto"), ["charset,xml cs"]);
}

#[test]
fn the_presets_convert_only_for_a_dictionary_that_holds_utf8() {
    let text = saved(&sample("ru").repeat(3), Charset::Windows1251);
    let mut corpus = Corpus::new();
    corpus.add_text("sample", &text[..]);
    for (builder, first_stage) in
        [(Builder::new("own"), "charset"), (Builder::new("own").recipe(Recipe::First), "textfilter")]
    {
        let engine = Engine::new().with_dictionary(Arc::new(builder.build(&corpus, |_| {}).unwrap()));
        let archive = compress(&engine, &text, "balanced");
        assert!(engine.decompress(&archive).unwrap() == text && archive.len() < text.len() / 4);
        assert_eq!(
            Layout::read(&mut Cursor::new(&archive)).unwrap().blocks()[0].stages()[0].to_string(),
            first_stage
        );
    }
}

#[test]
fn an_archive_embeds_a_language_only_when_asked_and_then_needs_no_other() {
    let data = [sample("la").repeat(4), sample("it").repeat(8)].concat();
    for embed in [false, true] {
        let archive = compress(&small_blocks().with_embedded_dictionary(embed), data.as_bytes(), "fast");
        assert!(Engine::new().decompress(&archive).unwrap() == data.as_bytes());
        let layout = Layout::read(&mut Cursor::new(&archive)).unwrap();
        let mut needed = layout.blocks().iter().filter_map(|block| block.dictionary()).peekable();
        assert_eq!(Language::of_dictionary(needed.peek().unwrap()), Some(language("la")));
        assert!(needed.all(|dictionary| layout.embeds(dictionary) == embed));
    }
}

#[test]
fn an_unknown_code_is_refused_with_help() {
    assert_eq!(language("DE"), language("de"));
    for (code, hint) in [("german", "did you mean `de`?"), ("xx", "en, cs, de"), ("", "en, cs, de")] {
        assert!(code.parse::<Language>().unwrap_err().to_string().contains(hint), "{code}");
    }
}
