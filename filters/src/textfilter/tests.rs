use filterchain_core::testing::{Harness, Rng, messy_text, prose, random_bytes};
use filterchain_core::{EncodeContext, Options, Outcome, Stage, StageError};
use filterchain_dictionaries::{Builder, Corpus, Dictionary};

use super::TextFilter;

const SETTINGS: [&str; 6] =
    ["", "fit=0", "fit=0:spaces=keep", "fit=0:lines=keep", "fit=0:layout=paper", "fit=100"];

fn harness<'a>(options: &str, dictionary: &'a Dictionary) -> Harness<'a> {
    Harness::new(&TextFilter, options).with_dictionary(dictionary)
}

fn dictionary_of(text: &[u8]) -> Dictionary {
    let mut corpus = Corpus::new();
    corpus.add_text("text", text);
    Builder::new("test").build(&corpus, |_| {}).unwrap()
}

fn replace(text: &[u8], byte: u8, with: &str) -> Vec<u8> {
    text.split(|&other| other == byte).collect::<Vec<_>>().join(with.as_bytes())
}

/// `prose` with each ASCII letter replaced.
fn transliterated(seed: u64, len: usize, letter: impl Fn(u8) -> Vec<u8>) -> Vec<u8> {
    prose(seed, len)
        .into_iter()
        .flat_map(|byte| if byte.is_ascii_alphabetic() { letter(byte) } else { vec![byte] })
        .collect()
}

fn cyrillic(byte: u8) -> Vec<u8> {
    char::from_u32(0x410 - 0x41 + u32::from(byte)).unwrap().to_string().into_bytes()
}

#[test]
fn every_setting_passes_the_standard_checks() {
    let english = Dictionary::english();
    for options in SETTINGS {
        harness(options, &english).check();
    }
}

#[test]
fn any_mixture_of_awkward_pieces_comes_back() {
    let long = "pneumonoultramicroscopicsilicovolcanoconiosis";
    let known = format!("the a мир ёж é naïve straße {long} sixteenletterswd seventeenletterwd");
    let dictionary = dictionary_of(&[known.as_bytes(), b" caf\xe9"].concat());
    let others = " | | | |  |,|.|)|(|\n|\n|\r\n|\r|\n  | \n|The|THE|A|tHe|Мир|МИР|É|STRAßE|zq|Q|ы|“|”|中|\0|\x01|\x02|\x03|\x04|\
                  \x05|\x06|\x0b|\x0c|\x0e|\x7f|7|--------------------";
    let mut pieces: Vec<&[u8]> = known.split(' ').chain(others.split('|')).map(str::as_bytes).collect();
    pieces.extend([&b"caf\xe9"[..], b"\xd0", b"\xbb", b"\xff", b"\xe2\x80"]);
    let mut rng = Rng(7);
    for round in 0..1500 {
        // A few pieces at a time, so that each meets each, and some are common enough to get an alias.
        let few: Vec<&[u8]> = (0..2 + rng.below(12)).map(|_| rng.pick(&pieces)).collect();
        let mut text = if round % 3 == 0 { prose(round, 1500) } else { Vec::new() };
        for _ in 0..rng.below(if round % 50 == 0 { 8000 } else { 120 }) {
            text.extend(rng.pick(&few));
        }
        for options in &SETTINGS[1..5] {
            harness(options, &dictionary).round_trip(&text);
        }
    }
}

#[test]
fn wrapping_and_crlf_cost_almost_nothing() {
    let english = Dictionary::english();
    let size = |text: &[u8]| harness("", &english).round_trip(text).unwrap().len();
    let wrapped = prose(1, 200_000);
    let unwrapped = size(&replace(&wrapped, b'\n', " "));
    for line_end in ["\n", "\r\n", " \n", " \r\n", "\n    "] {
        let size = size(&replace(&wrapped, b'\n', line_end));
        assert!(size < unwrapped + unwrapped / 100, "{line_end:?}: {size} against {unwrapped}");
    }
    let mixed = [replace(&wrapped[..100_000], b'\n', "\r\n"), wrapped[100_000..].to_vec()].concat();
    assert!(size(&mixed) < unwrapped + unwrapped / 100);
    assert!(harness("lines=keep", &english).round_trip(&wrapped).unwrap().len() > unwrapped + unwrapped / 50);
}

#[test]
fn ragged_and_damaged_lines_come_back() {
    let english = Dictionary::english();
    let mut rng = Rng(3);
    for seed in 0..200 {
        let ends =
            ["\n", "\n", "\n", "\r\n", "\r\r\n", " \n", "  \n", "\n ", "\n  ", "\n\n", " ", "\n\r", "\n“"];
        let usual = rng.pick(&ends[..9]);
        let mut text = Vec::new();
        for line in messy_text(seed, 300)
            .split(|&byte| byte == b'\n')
            .chain(prose(seed, 3000).split(|&byte| byte == b'\n'))
        {
            text.extend(line);
            text.extend(if rng.below(4) == 0 { rng.pick(&ends) } else { usual }.bytes());
        }
        text.truncate(text.len() - rng.below(3));
        harness("fit=0", &english).survives_damage(&text, 10);
    }
}

#[test]
fn other_scripts_work_with_their_own_dictionary() {
    let cp1251 = |byte: u8| vec![(byte | 0x20) - b'a' + 0xe0];
    for (letter, most) in [(&cyrillic as &dyn Fn(u8) -> Vec<u8>, 0.2), (&cp1251, 0.35)] {
        let dictionary = dictionary_of(&transliterated(1, 50_000, letter));
        let text = transliterated(2, 50_000, letter);
        let encoded = harness("", &dictionary).round_trip(&text).unwrap();
        assert!((encoded.len() as f64) < text.len() as f64 * most, "{} of {}", encoded.len(), text.len());
        assert!(harness("layout=paper", &dictionary).round_trip(&text).is_some());
    }
}

#[test]
fn unknown_words_outside_ascii_are_spelled_with_one_byte_a_letter() {
    let text = transliterated(2, 50_000, cyrillic);
    let encoded = harness("fit=0", &Dictionary::english()).round_trip(&text).unwrap();
    assert!(encoded.len() < 51_000, "{}", encoded.len());
}

#[test]
fn declines_what_it_cannot_help() {
    let english = Dictionary::english();
    let foreign = transliterated(1, 20_000, cyrillic);
    for options in ["", "layout=paper"] {
        for input in [random_bytes(1, 50_000), vec![0; 50_000], replace(&foreign, b'\n', " "), Vec::new()] {
            assert_eq!(harness(options, &english).round_trip(&input), None);
        }
    }
    // Wrapped text in another language has its lines joined and its words left alone.
    let encoded = harness("", &english).round_trip(&foreign).unwrap();
    assert!(encoded.ends_with(&replace(&foreign[foreign.len() - 200..], b'\n', " ")));
}

#[test]
fn huge_words_gaps_and_lines_come_back() {
    let english = Dictionary::english();
    for unit in ["a", "é", "中", "\x01", " ", "7", "\n", "\r\n", "the ", "I.", "\u{80}a"] {
        let text = [&prose(1, 9000), unit.repeat(200_000).as_bytes(), &prose(2, 9000)].concat();
        for options in &SETTINGS[1..5] {
            harness(options, &english).round_trip(&text);
        }
    }
}

#[test]
fn the_paper_layout_uses_the_papers_codewords() {
    let english = Dictionary::english();
    let word = |number| english.codebook().word(number).unwrap();
    let text = [word(0), word(13_923), word(13_924), word(2 * 13_924 + 119)].join(&b' ');
    let encoded = harness("fit=0:layout=paper", &english).round_trip(&text).unwrap();
    assert_eq!(encoded, [3, 128, 128, 245, 245, 246, 128, 128, 247, 129, 129]);
}

#[test]
fn the_paper_layout_refuses_to_keep_spaces() {
    let (english, options) =
        (Dictionary::english(), Options::parse(TextFilter.spec(), "layout=paper:spaces=keep").unwrap());
    let mut context = EncodeContext::new(&options);
    context.shared_dictionary = Some(&*english);
    let result: Result<Outcome, _> = TextFilter.encode(b"the", &mut Vec::new(), &context);
    assert!(result.unwrap_err().to_string().contains("spaces=keep"));
}

#[test]
fn bad_streams_are_refused() {
    let dictionary = dictionary_of(b"one two");
    let decode = |bytes: &[u8]| harness("", &dictionary).decode(bytes, 1000);
    for mode in [0x40, 0x81, 0x20, 0x11, 0x07] {
        assert!(matches!(decode(&[mode, 0, 0]), Err(StageError::NeedsNewer(_))), "{mode:#x}");
    }
    let damaged: [&[u8]; 10] = [
        &[],
        &[1, 130],
        &[1, 1],
        &[1, 1, b'a'],
        &[2, 1, 128],
        &[1, 4],
        &[5, 9, 128],
        &[0x21, 1, 4, 1, b'x'],
        &[3, 128],
        &[3, 128, 250],
    ];
    for bytes in damaged {
        assert!(matches!(decode(bytes), Err(StageError::Corrupt(_))), "{bytes:?}");
    }
}

#[test]
fn noise_behind_any_header_decodes_or_fails_cleanly() {
    let english = Dictionary::english();
    for seed in 0..3000 {
        let mut bytes = random_bytes(seed, 1 + seed as usize % 300);
        bytes[0] &= 0x3f;
        bytes.iter_mut().skip(1).take(3).for_each(|byte| *byte &= 0x0f);
        let _ = harness("", &english).decode(&bytes, seed as usize);
    }
}

#[test]
fn the_worked_examples_have_the_documented_bytes() {
    let document = include_str!("../../../docs/format/textfilter.md");
    let rows: Vec<Vec<&str>> = document
        .lines()
        .filter(|line| line.starts_with("| `fit=0"))
        .map(|line| line.split('`').skip(1).step_by(2).collect())
        .collect();
    assert_eq!(rows.len(), 5);
    for row in rows {
        let input = row[1].replace("\\r", "\r").replace("\\n", "\n");
        let encoded = harness(row[0], &Dictionary::english()).round_trip(input.as_bytes()).unwrap();
        assert_eq!(encoded.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" "), row[2]);
    }
}
