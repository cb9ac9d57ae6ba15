//! The 8-bit encodings: their tables, the guess, and corpora that are saved in them.

use filterchain_core::testing::{prose, random_bytes};
use filterchain_dictionaries::charset::Charset::{self, *};
use filterchain_dictionaries::{Builder, Corpus};

const FRENCH: &str =
    "Il était déjà tard, et le maître d'école répétait à son élève qu'il fallait fermer la fenêtre. ";
const POLISH: &str =
    "Wieczorem usiądziemy przy świecy, żeby przeczytać jeszcze jedną książkę o dalekich podróżach. ";
const CZECH: &str =
    "Večer jsme seděli u kamen a dědeček nám četl ještě jednu knížku o tom, jak se žije ve městě. ";
const HUNGARIAN: &str =
    "Az öreg könyvtáros először a régi műveket tette vissza, és csak később tűnődött a jövőről. ";
const RUSSIAN: &str = "Вечером мы сидели у окна, и старый библиотекарь читал нам книгу о дальних странах. ";

fn saved(text: &str, charset: Charset) -> Vec<u8> {
    let mut bytes = Vec::new();
    charset.from_utf8(text.as_bytes(), &mut bytes).unwrap();
    bytes
}

fn read(bytes: &[u8], charset: Charset) -> String {
    let mut text = Vec::new();
    charset.to_utf8(bytes, &mut text);
    String::from_utf8(text).unwrap()
}

#[test]
fn every_byte_has_a_character_of_its_own() {
    let bytes: Vec<u8> = (0..=u8::MAX).collect();
    for (number, charset) in Charset::ALL.into_iter().enumerate() {
        assert_eq!(charset as usize, number);
        assert_eq!(saved(&read(&bytes, charset), charset), bytes, "{charset:?}");
    }
}

/// Lines, each with the encodings that can hold it.
fn cases() -> [(String, &'static [Charset]); 7] {
    [
        (FRENCH.into(), &[Iso8859_1]),
        (format!("{FRENCH}Sa sœur en avait le cœur lourd. "), &[Iso8859_15, Windows1252]),
        (format!("“{FRENCH}” — sa sœur. "), &[Windows1252]),
        (POLISH.into(), &[Iso8859_2, Windows1250]),
        (CZECH.into(), &[Iso8859_2, Windows1250]),
        (HUNGARIAN.into(), &[Iso8859_2, Windows1250]),
        (RUSSIAN.into(), &[Iso8859_5, Windows1251, Koi8R]),
    ]
}

#[test]
fn the_guess_reads_the_text_as_it_was_meant() {
    for (line, charsets) in cases() {
        for (&charset, copies) in charsets.iter().flat_map(|charset| [(charset, 2), (charset, 2000)]) {
            let (text, bytes) = (line.repeat(copies), saved(&line.repeat(copies), charset));
            assert!(Charset::guess(&bytes).is_some_and(|it| read(&bytes, it) == text), "{charset:?}: {line}");
        }
    }
}

#[test]
fn one_accent_is_found_anywhere() {
    for at in [0, 255, 256, 70_000, 100_000] {
        let mut text = prose(1, 100_000);
        text.splice(at..at, *b" caf\xe9 ");
        assert_eq!(Charset::guess(&text), Some(Windows1252), "{at}");
    }
}

/// English with one foreign word or sign.
fn english_with(word: &str) -> String {
    let half =
        "It was the first of the month, and they had been to see what there was to be had in the town. "
            .repeat(200);
    format!("{half}{word} {half}")
}

#[test]
fn a_rare_sign_or_accent_in_english_is_read_as_it_was_meant() {
    let cases = [
        (Iso8859_1, "£800 3½ 2½d. ½lb. ¾ ¥100 ©1990 ±3 µm «yes» naïve fête minutiæ don´t"),
        (Iso8859_15, "€5 5€ œuvre cœur Œdipus Škoda"),
        (Windows1252, "don’t œuvre €5"),
        (Iso8859_2, "Wałęsa Łódź Dvořák Częstochowa"),
        (Windows1251, "Москва"),
    ];
    for (charset, words) in cases {
        for word in words.split(' ') {
            let bytes = saved(&english_with(word), charset);
            assert!(
                Charset::guess(&bytes).is_some_and(|it| read(&bytes, it) == english_with(word)),
                "{word}"
            );
        }
    }
}

#[test]
fn the_commoner_signs_tell_iso_8859_15_from_windows_1252() {
    let french = FRENCH.repeat(500);
    assert_eq!(
        Charset::guess(&saved(&format!("{french}Prix : 5,50 €. {french}"), Iso8859_15)),
        Some(Iso8859_15)
    );
    let prices = format!("{french}3½ lieues, 2½d., 1¼ et un ¤. {french}");
    assert_eq!(Charset::guess(&saved(&prices, Iso8859_1)), Some(Windows1252));
}

#[test]
fn there_is_no_guess_for_anything_else() {
    let greek = b"\xc7 \xe2\xe9\xe2\xeb\xe9\xef\xe8\xde\xea\xe7 \xe5\xdf\xed\xe1\xe9 \xe1\xed\xef\xe9\xf7\xf4\xde \xf3\xde\xec\xe5\xf1\xe1. ";
    let chinese = b"\xce\xd2\xc3\xc7\xc8\xa5\xcd\xbc\xca\xe9\xb9\xdd\xbf\xb4\xca\xe9\xa1\xa3";
    let japanese = b"\x90\x7d\x8f\x91\x8a\xd9\x82\xc5\x96\x7b\x82\xf0\x93\xc7\x82\xde\x81\x42";
    let utf8_with_a_stray = [RUSSIAN.repeat(50).as_bytes(), b"\xe9"].concat();
    let unbroken_utf8 = "图书馆".repeat(9000).into_bytes();
    for other in [
        Vec::new(),
        prose(1, 5000),
        random_bytes(1, 5000),
        greek.repeat(20),
        chinese.repeat(20),
        japanese.repeat(1001),
        utf8_with_a_stray,
        unbroken_utf8,
    ] {
        assert_eq!(Charset::guess(&other), None, "{:.40}", String::from_utf8_lossy(&other));
    }
}

#[test]
fn a_corpus_gives_the_same_dictionary_in_any_encoding() {
    let build = |text: &[u8]| {
        let mut corpus = Corpus::new();
        // The accents start late, after more than one read.
        corpus.add_text("book", [&prose(1, 70_000), text].concat());
        Builder::new("demo").build(&corpus, |_| {}).unwrap().as_bytes().to_vec()
    };
    for (line, charsets) in cases() {
        let text = line.repeat(1000);
        let expected = build(text.as_bytes());
        for &charset in charsets {
            assert!(build(&saved(&text, charset)) == expected, "{charset:?}: {line}");
        }
    }
}
