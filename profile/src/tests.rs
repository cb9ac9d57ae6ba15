use filterchain_core::testing::{Rng, prose, random_bytes};

use super::*;

const GERMAN: &str =
    "Es war einmal ein Kind, das wollte nicht in die Schule gehen, und es ging über die Brücke. ";
const FRENCH: &str =
    "Il était une fois un enfant qui ne voulait pas aller à l'école, et il est resté dans la rue. ";

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn alto(text: &str) -> String {
    let tag = |(at, word)| format!("<String ID=\"S{at}\" HPOS=\"{at}\" WIDTH=\"40\" CONTENT=\"{word}\"/>\n");
    text.split(' ').enumerate().map(tag).collect()
}

/// Like the kerning table of a font.
fn sixteen_bit_numbers() -> Vec<u8> {
    let mut rng = Rng(1);
    let entry = |left: u16| {
        [left / 40 + 5, 5 + rng.below(925) as u16, (20 * (1 + rng.below(6)) as u16).wrapping_neg()]
    };
    (0..20_000).flat_map(entry).flat_map(u16::to_be_bytes).collect()
}

#[test]
fn each_kind_is_told() {
    let rows = |spell: fn(usize) -> String| (0..2000).map(spell).collect::<String>().into_bytes();
    for (bytes, kind) in [
        (prose(1, 50_000), ContentKind::Text),
        ([&prose(1, 900)[..], b" <i j=k> ", &prose(2, 300)].concat(), ContentKind::Text),
        (Vec::new(), ContentKind::Text),
        (alto(GERMAN).into_bytes(), ContentKind::Markup),
        (b"{\"id\": 1, \"left\": 7}".to_vec(), ContentKind::Json),
        (rows(|row| format!("{row};{};a\n", row * row % 97)), ContentKind::Records),
        (rows(|row| format!("{row};{};a\n", row * row % 97))[..2000].to_vec(), ContentKind::Text),
        (rows(|row| format!("x{row}=f({}) ", row * row % 97)), ContentKind::Data),
        (utf16(GERMAN), ContentKind::Utf16),
        (sixteen_bit_numbers(), ContentKind::Binary),
        (random_bytes(1, 5000), ContentKind::Compressed),
    ] {
        assert_eq!(Profile::of(&bytes).kind(), kind, "{:.60}", bytes.escape_ascii().to_string());
    }
}

#[test]
fn the_language_shows_through_any_encoding_and_markup() {
    for (text, code) in [(GERMAN.repeat(3), "de"), (FRENCH.repeat(300), "fr")] {
        for text in [alto(&text), format!("<p>{text}</p>"), text] {
            for bytes in [latin_1(&text), utf16(&text), text.into_bytes()] {
                assert_eq!(Profile::of(&bytes).language().map(Language::code), Some(code));
            }
        }
    }
}

#[test]
fn sixteen_bit_numbers_are_not_surely_text() {
    let page = [prose(1, 40_000), sixteen_bit_numbers(), prose(2, 40_000)].concat();
    for bytes in [sixteen_bit_numbers(), page] {
        assert_eq!(Profile::of(&bytes).encoding(), Encoding::Other);
    }
    for text in [GERMAN, "图书馆。", "тихой улице", "{\"a\":1,\"b\":[2,3]}"] {
        assert_eq!(
            Profile::of(&utf16(&text.repeat(50))).encoding(),
            Encoding::Utf16(ByteOrder::Little),
            "{text}"
        );
    }
}

#[test]
fn a_page_without_words_stays_with_the_one_before() {
    let greek = "Ήταν μια φορά ένα παιδί που δεν ήθελε να πάει στο σχολείο. ".repeat(200);
    let mut grouper = Grouper::default();
    let languages = ["12", GERMAN, "13", FRENCH, "XIV", &greek, "15"]
        .map(|page| grouper.group(&Profile::of(page.as_bytes())).language.map(Language::code));
    assert_eq!(languages, [Some("en"), Some("de"), Some("de"), Some("fr"), Some("fr"), None, None]);
}

#[test]
fn image_files_are_nested_unless_they_are_lossy_or_a_trace() {
    let noise = filterchain_core::testing::random_bytes(1, 20_000);
    let is_nested = |start: &[u8]| Profile::of(&[start, &noise].concat()).is_nested();
    assert!(is_nested(b"name\0\0II*\0") && is_nested(b"\x89PNG\r\n\x1a\n") && is_nested(b"P5 100 200 255\n"));
    assert!(is_nested(b"<</Subtype/Image/Filter/CCITTFaxDecode>>stream\n"));
    assert!(!is_nested(b"<</Subtype/Image/Filter/DCTDecode>>stream\n") && !is_nested(b"[/PDF/ImageB]"));
    assert!(!is_nested(b"\xff\xd8\xff\xe2MPF\0II*\0") && !is_nested(b""));
    assert!(!is_nested(&[&b"A long text. ".repeat(20_000)[..], b"II*\0"].concat()));
}
