//! JSON, tables and MARC records, sound and broken.

use filterchain_core::testing::{Rng, prose};
use filterchain_profile::Profile;

use super::{for_backend, harness, size, size_of_text};

const TEXT_LEN: usize = 6000;

/// Each word of a text with its left edge and its width, which have 3 random bits between them.
fn boxes() -> Vec<(String, usize, usize)> {
    let (text, mut rng, mut right) = (String::from_utf8(prose(5, TEXT_LEN)).unwrap(), Rng(1), 0);
    let place = |word: &str| {
        let left = right + 20 + rng.below(4);
        right = left + 17 * word.len() + rng.below(2);
        (word.to_owned(), left, right - left)
    };
    text.split_whitespace().map(place).collect()
}

fn json_styles() -> [String; 5] {
    let each = |spell: &dyn Fn(&str, usize, usize) -> String, between: &str| {
        let words =
            boxes().into_iter().map(|(word, left, width)| spell(&word.replace('"', "\\\""), left, width));
        words.collect::<Vec<_>>().join(between)
    };
    let members = |word: &str, x, width| format!(r#"{{"x":{x},"y":40,"w":{width},"h":9,"text":"{word}"}}"#);
    let indented = |word: &str, x, width| members(word, x, width).replace(",\"", ",\r\n        \"");
    let in_string = |word: &str, x, width| format!(r#"{{"box":"{x},40,{width},9","text":"{word}"}}"#);
    let fragment =
        |word: &str, x, width| format!(r#"{{"chars":"{word}","on":"p\/1#xywh={x},40,{width},9"}}"#);
    [
        format!("{{\"words\":[{}]}}", each(&members, ",")),
        each(&members, "\n"),
        format!("\u{feff}[\r\n    {}\r\n]", each(&indented, ",\r\n    ")),
        format!("[{}]", each(&in_string, ", ")),
        format!("[{}]", each(&fragment, ", ")),
    ]
}

fn table(separator: char, quote: &str, line_end: &str) -> String {
    let row = |(word, left, width): (String, usize, usize)| {
        let word = match quote {
            "" => word.replace(separator, ""),
            _ => format!("{quote}{}{quote}", word.replace(quote, &quote.repeat(2))),
        };
        [left.to_string(), "40".into(), width.to_string(), "9".into(), word].join(&separator.to_string())
            + line_end
    };
    boxes().into_iter().map(row).collect()
}

fn marc() -> String {
    let record = |(number, words): (usize, &[(String, usize, usize)])| {
        let title: Vec<_> = words.iter().map(|(word, ..)| &**word).collect();
        let (id, title) = (format!("{number:08}\x1e"), format!("10\x1fa{}\x1fcanon.\x1e", title.join(" ")));
        let len = 50 + id.len() + title.len();
        format!("{len:05}nam a2200049 i 4500001000900000245{:04}00009\x1e{id}{title}\x1d", title.len())
    };
    boxes().chunks(9).enumerate().map(record).collect()
}

fn assert_costs_its_text_and_its_noise(input: &str) {
    let start = input.chars().take(80).collect::<String>();
    assert!(Profile::of(input.as_bytes()).is_structured(), "{start:?}");
    let bits_a_word = (size(input) - size_of_text(TEXT_LEN)) * 8 / boxes().len();
    assert!(bits_a_word < 10, "{start:?}: {bits_a_word} bits a word, of which 3 are noise");
}

#[test]
fn every_style_of_json_costs_little_more_than_its_text_and_its_noise() {
    json_styles().iter().for_each(|json| assert_costs_its_text_and_its_noise(json));
}

#[test]
fn so_does_a_table_with_any_separator_quoting_and_line_end() {
    for separator in ['\t', ',', ';', '|', '\x1f', '\x01', ' '] {
        for (quote, line_end) in [("", "\n"), ("\"", "\r\n"), ("'", "\r")] {
            assert_costs_its_text_and_its_noise(&table(separator, quote, line_end));
        }
    }
}

#[test]
fn a_table_may_be_in_any_encoding_and_have_line_ends_in_its_cells() {
    let csv = table(';', "\"", "\r\n").replace("th", "\u{fe}").replace("ing", "\r\n");
    let latin_1 = csv.chars().map(|character| character as u8).collect();
    for input in [format!("\u{feff}{csv}").into_bytes(), latin_1] {
        assert!(for_backend(&input).is_some() && harness().round_trip(&input).is_some());
    }
}

#[test]
fn text_around_a_table_costs_what_it_would_alone() {
    let mut rng = Rng(7);
    let row =
        |id: usize| format!("{id},{},a b c d e f,{}\n", 1_600_000_000 + 7 * id + rng.below(4), rng.below(2));
    let table = "id,time,note,flag\n".to_owned() + &(0..2500).map(row).collect::<String>();
    let notes =
        |count| (0..count).map(|note| format!("# note {note} from the exporter\n")).collect::<String>();
    let text = String::from_utf8(prose(2, 30_000)).unwrap() + "\n";
    let settings = text.split(' ').take(90).map(|word| format!("set,{},on\n", word.trim())).collect();
    let alone = size(&table);
    for other in [notes(25), notes(400), text, settings] {
        let most = (alone + size(&format!("{}{other}", "</p>".repeat(200)))) * 110 / 100;
        let (top, bottom) = table.split_at(table.find("\n700,").unwrap() + 1);
        for parts in [[&other, &table, ""], [&table, &other, ""], [top, &other, bottom]] {
            let input = parts.concat();
            assert!(Profile::of(input.as_bytes()).is_structured(), "{}", &other[..20]);
            assert!(size(&input) < most, "{}: {} against {most}", &other[..20], size(&input));
        }
    }
}

#[test]
fn one_or_two_columns_of_numbers_are_a_table() {
    let spellings: [fn(i32) -> String; 8] = [
        |n| format!("{n}\n"),
        |n| format!("{}\r\n", 900 - 7 * n),
        |n| format!("{n:08}\r"),
        |n| format!("{n:8}\n"),
        |n| format!("\"{}.{:02}\"\n", n / 100, n % 100),
        |n| format!("2020-01-01T{:02}:00:{:02}Z\n", n / 2000, 17),
        |n| format!("{n},{}\n", 3 * n),
        |n| format!("{n};leaf\n"),
    ];
    for spell in spellings {
        for heading in ["", "id\n", "# made by the exporter\n# on a rainy day\nid\n"] {
            let input = heading.to_owned() + &(0..5000).map(spell).collect::<String>();
            assert!(Profile::of(input.as_bytes()).is_structured(), "{}", spell(1));
            assert!(size(&input) < 200, "{}: {}", spell(1), size(&input));
        }
    }
}

#[test]
fn a_few_figures_or_rows_in_a_text_make_no_table() {
    let text = String::from_utf8(prose(1, 5000)).unwrap();
    let figures: String = (0..100).map(|number| format!("{number}\n")).collect();
    let rows = "1,2,3\n".repeat(100);
    for input in [format!("{figures}{text}"), format!("{text}\n{rows}{text}")] {
        assert!(!Profile::of(input.as_bytes()).is_structured());
    }
}

#[test]
fn indented_text_is_no_table() {
    let text = String::from_utf8(prose(1, 20_000)).unwrap();
    for input in [text.replace('\n', "\n\t"), text.replace(' ', "").replace('\n', "\n    ")] {
        assert!(!Profile::of(input.as_bytes()).is_structured());
    }
}

#[test]
fn escaped_characters_cost_little_more_than_plain_ones() {
    let plain = json_styles()[1].replace('o', "\u{3bf}").replace('u', "\u{1d462}");
    for [short, long] in [["\\u03bf", "\\ud835\\udc62"], ["\\u03BF", "\\uD835\\uDC62"]] {
        assert!(size(&plain.replace('\u{3bf}', short).replace('\u{1d462}', long)) < size(&plain) * 103 / 100);
    }
}

#[test]
fn floats_and_repeated_identifiers_cost_only_their_free_bits() {
    let mut rng = Rng(2);
    let line = |_| {
        let (id, float) = (rng.next_u64(), f64::from(rng.below(1 << 24) as f32 / 3e7));
        format!("{{\"id\":\"{id:016x}\",\"left\":{float},\"next\":{{\"of\":\"{id:016x}\"}}}}\n")
    };
    let bits_a_line = size(&(0..500).map(line).collect::<String>()) * 8 / 500;
    assert!(bits_a_line < 64 + 24 + 10, "{bits_a_line}");
}

#[test]
fn malformed_json_comes_back() {
    const SCRAPS: &str = "{|}|[|]|\"|:|,|\\|\\\"|\\\\|\\u|\\u00e9|\\u00E9|\\ud83d|\\ude00|\\u0041|\\u+0e9|\\n|\n| |\"k\":|\
        \"type\":\"a\",|\"v\",|null|-0|1e400|0.30000001192092896|-0.0000000000000000000001|262143.984375|[1,[2]]|\
        0123456789abcdef0123456789abcdef|\u{e9}|\0|\x07|\x08";
    let (scraps, mut rng) = (SCRAPS.split('|').collect::<Vec<_>>(), Rng(3));
    let sound = "{\"a\":[1,2],\"b\":\"c\"}\n".repeat(60);
    for round in 0..200 {
        // Few kinds at a time, or no column would be regular.
        let chosen: Vec<_> = (0..2 + round % 12).map(|_| rng.pick(&scraps)).collect();
        let line = |_| {
            format!(
                "{{\"k\":\"{}\",\"n\":{}}}\n",
                [(); 3].map(|()| rng.pick(&chosen)).concat(),
                rng.pick(&chosen)
            )
        };
        let input = sound.clone() + &(0..round).map(line).collect::<String>();
        assert!(for_backend(input.as_bytes()).is_some());
    }
    for nest in ["[", "{\"a\":", "]", "\\"] {
        assert!(for_backend((sound.clone() + &nest.repeat(20_000)).as_bytes()).is_some());
    }
}

#[test]
fn records_may_be_cut_anywhere_and_hold_stray_bytes() {
    let mut rng = Rng(4);
    for input in json_styles().into_iter().chain([table(',', "\"", "\n"), table('\t', "", "\r\n"), marc()]) {
        let input = &input.as_bytes()[..4000];
        let mut taken = 0;
        for _ in 0..40 {
            let mut block = input[rng.below(300)..input.len() - rng.below(300)].to_vec();
            for _ in 0..rng.below(8) {
                let (at, any) = (rng.below(block.len()), rng.next_u64() as u8);
                block[at] = rng.pick(&[any, b'"', b'\\', b'\n', 0x1d, 0x1e, 0x1f]);
            }
            taken += usize::from(for_backend(&block).is_some());
        }
        assert!(taken > 20, "only {taken} of {}", input[..80].escape_ascii());
        (0..400).for_each(|len| drop(for_backend(&input[..len])));
        harness().survives_damage(input, 30);
    }
}
