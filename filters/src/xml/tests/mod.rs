mod format;
mod pages;
mod records;

use filterchain_core::testing::{Harness, Rng, prose, random_bytes};
use filterchain_core::{EncodeContext, Family, Options, Outcome, Stage};
use filterchain_profile::Profile;

use self::pages::{Page, transcription};
use super::Xml;

static XML: Xml = Xml { wordmix: None };

fn harness() -> Harness<'static> {
    Harness::new(&XML, "")
}

/// The checked encoding of `input` for a backend that follows. It always comes from the split form, where
/// a small block at the end of a chain may be coded as plain bytes.
fn for_backend(input: &[u8]) -> Option<Vec<u8>> {
    let (options, mut encoded) = (Options::default(), Vec::new());
    let mut context = EncodeContext::new(&options);
    context.next = Some(Family::Lz);
    let outcome = XML.encode(input, &mut encoded, &context).unwrap();
    (outcome == Outcome::Done).then(|| {
        let decoded = harness().decode(&encoded, input.len());
        assert!(
            decoded.is_ok_and(|decoded| decoded == input),
            "{}",
            input[..input.len().min(2000)].escape_ascii()
        );
        encoded
    })
}

fn size(input: &str) -> usize {
    harness().round_trip(input.as_bytes()).expect("markup").len()
}

/// The size of the text of `Page::new(len)` with no markup to speak of.
fn size_of_text(len: usize) -> usize {
    let text = String::from_utf8(prose(5, len)).unwrap().replace('\n', " ");
    size(&format!("{}{text}", "</p>".repeat(200)))
}

#[test]
fn passes_the_standard_checks() {
    harness().check();
}

#[test]
fn declines_what_is_not_markup() {
    let source =
        "#include <stdio.h>\nfn f(a: Vec<u8>) -> Option<Box<T>> { if a < b && c > d {} }\n".repeat(50);
    for input in [vec![], prose(1, 50_000), random_bytes(1, 50_000), vec![b'<'; 50_000], source.into_bytes()]
    {
        assert!(!Profile::of(&input).is_structured());
        assert_eq!(harness().round_trip(&input), None);
    }
}

#[test]
fn every_style_of_ocr_costs_little_more_than_its_text_and_its_noise() {
    let (page, text_size) = (Page::new(12_000), size_of_text(12_000));
    for (style, markup) in page.styles() {
        assert!(Profile::of(markup.as_bytes()).is_structured(), "{style}");
        let bits_a_word = (size(&markup) - text_size) * 8 / page.word_count();
        assert!(bits_a_word < 16, "{style}: {bits_a_word} bits a word, of which 8 are noise");
    }
}

#[test]
fn a_backend_gets_the_text_once_and_in_plain_words() {
    let text = String::from_utf8(prose(5, 3000)).unwrap().replace('\n', " ");
    let passage = &text[1000..1300];
    let count = |markup: &str, passage: &str| {
        memchr::memmem::find_iter(&for_backend(markup.as_bytes()).unwrap(), passage).count()
    };
    for (style, markup) in Page::new(3000).styles() {
        assert_eq!(count(&markup, passage), 1, "{style}");
    }
    assert_eq!(count(&transcription(3000), &passage.replace("and", "&")), 1);
}

#[test]
fn numbers_keep_their_spelling() {
    const NUMERALS: &str = "0|7|007|-7|-0|+3|0.0|-0.50|1.|.5|1.10|1.1|10.010|00.5|1e-5|1.2.3|1878-01-03|-|--1|3,4| 5|\
        999999999999999999|-999999999999999999|1000000000000000000|0.00000000000000001|123456789.123456789|\
        12345678901234567890123|w1.10|4294967296|-2147483648";
    let (numerals, mut rng) = (NUMERALS.split('|').collect::<Vec<_>>(), Rng(3));
    for _ in 0..60 {
        // Few kinds at a time, or the column would be too irregular to count as numbers.
        let chosen = [(); 4].map(|()| rng.pick(&numerals));
        let tag = |_| {
            let [one, two, three] = [(); 3].map(|()| rng.pick(&chosen));
            format!("<a x='{one}' y=\"{} {two}\">{three}</a>", vec![one; rng.below(12)].join(" "))
        };
        assert!(for_backend((0..120).map(tag).collect::<String>().as_bytes()).is_some());
    }
}

#[test]
fn malformed_markup_comes_back() {
    const SCRAPS: &str = "<|>|</|/>|<a|<b c|=|\"|'| |\n|\r\n|\t|</a>|<a>|<b c='1'>|<b c=2/>|<b d=\"x\" d=\"y\"/>|<!--|-->|\
        <![CDATA[|]]>|<?pi|?>|<!DOCTYPE x [<!ENTITY e SYSTEM 'file:e'>]>|&e;|&amp;|&#38;|&#x26;|&#252;|&#13;\n|&#|;|\
        \u{17f}|s|word|\u{4e2d}|12|-3.5|\0|\x01|\x04|\x07|\u{feff}";
    let (scraps, mut rng) = (SCRAPS.split('|').collect::<Vec<_>>(), Rng(4));
    let soup = |round: usize| (0..round * 3).map(|_| rng.pick(&scraps)).collect::<String>();
    let taken = (0..400).map(soup).filter(|soup| for_backend(soup.as_bytes()).is_some()).count();
    assert!(taken > 100, "only {taken} were taken for markup");
}

#[test]
fn blocks_may_start_and_end_anywhere_and_hold_stray_bytes() {
    let mut rng = Rng(5);
    let styles = Page::new(600).styles().map(|(_, markup)| markup);
    for markup in styles.iter().chain([&transcription(6000)]) {
        for _ in 0..25 {
            let mut block = markup.as_bytes()[rng.below(300)..markup.len() - rng.below(300)].to_vec();
            for _ in 0..rng.below(20) {
                let at = rng.below(block.len());
                block[at] = rng.next_u64() as u8;
            }
            assert!(for_backend(&block).is_some());
        }
    }
}

#[test]
fn outgrowing_a_table_loses_nothing() {
    let name = |index: usize| format!("n{index:x}");
    let many_columns: String =
        (0..15_000).map(|at| format!("<a {}='{at} {}'/>", name(at % 5000), at * 7)).collect();
    let many_attributes = format!("{many_columns}<a{}>", " b='1'".repeat(2000));
    let deep = "<a b='1'>".repeat(5000) + &"</a>".repeat(6000);
    for input in [many_attributes, deep] {
        assert!(for_backend(input.as_bytes()).is_some());
    }
    let distinct_tags = |count| (0..count).map(|index| format!("</{}>", name(index))).collect::<String>();
    assert!(for_backend(distinct_tags(65_535).as_bytes()).is_some());
    assert!(for_backend(distinct_tags(65_536).as_bytes()).is_none());
}

#[test]
fn damage_causes_no_panic() {
    let mut rng = Rng(6);
    let styles = Page::new(400).styles().map(|(_, markup)| markup);
    for markup in styles.iter().chain([&transcription(1500)]) {
        harness().survives_damage(markup.as_bytes(), 30);
        // Here the damage reaches the layout and the numbers without first derailing the byte model.
        let encoded = for_backend(markup.as_bytes()).unwrap();
        for _ in 0..100 {
            let mut damaged = encoded.clone();
            damaged[rng.below(encoded.len())] = [rng.below(8), rng.below(256)][rng.below(2)] as u8;
            let _ = harness().decode(&damaged, 2 * markup.len());
        }
    }
}
