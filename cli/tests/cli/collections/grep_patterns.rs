//! What `grep` matches, in text of any encoding.

use super::*;

fn grep(arguments: &str, text: impl AsRef<[u8]>) -> String {
    let ran = Sandbox::new().pipe(&format!("grep {arguments}"), text.as_ref());
    assert_eq!(ran.stderr, "");
    String::from_utf8_lossy(&ran.stdout).into()
}

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|it| u8::try_from(it).unwrap()).collect()
}

#[test]
fn the_longest_match_is_printed_unless_a_pattern_asks_for_less() {
    let text = "Anna met Annabel by the floodgate\n";
    assert_eq!(grep("-oF -e Anna -e Annabel", text), "Anna\nAnnabel\n");
    assert_eq!(grep("-oi anna|annabel|flood(|gate)", text), "Anna\nAnnabel\nfloodgate\n");
    assert_eq!(grep("-o (a|ab)(c|bcd)?", "abcd\n"), "abcd\n");
    assert_eq!(grep("-ow -e мир -e мир.и -e мир.ил", "мир и мир или\n"), "мир и\nмир\n");
    assert_eq!(grep("-o <.*?>", "<a><b>\n"), "<a>\n<b>\n");
}

#[test]
fn a_long_line_with_no_whole_word_is_passed_over() {
    assert_eq!(grep("-cw я.*а", "яая ".repeat(20_000) + "\nя и она\n"), "1\n");
}

#[test]
fn posix_classes_take_every_script() {
    let text = "Émile, «Война» 1812\u{2003}Łódź\n";
    assert_eq!(grep("-o [[:alpha:]]+", text), "Émile\nВойна\nŁódź\n");
    assert_eq!(grep("-o [[:upper:]][[:lower:]]", text), "Ém\nВо\nŁó\n");
    assert_eq!(grep("-o [[:punct:]]", text), ",\n«\n»\n");
    assert_eq!(grep("-o [^[:space:][:punct:]]+", text), "Émile\nВойна\n1812\nŁódź\n");
    assert_eq!(grep("-o (?-u)[[:alpha:]]{2,}", text), "mile\n");
    for (pattern, cause) in
        [("[:alpha:]", "[[:alpha:]]"), ("[[:alfa:]]", "alfa"), ("[[=e=]]", "not supported")]
    {
        Sandbox::new().pipe(&format!("grep {pattern}"), b"").fails(2, cause);
    }
}

#[test]
fn an_empty_list_matches_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("none", "");
    sandbox.write("page", "one\n\ntwo\n");
    for flags in ["", "-w", "-x", "-iF"] {
        assert_eq!(sandbox.run(&format!("grep {flags} -f none page")).fails(1, "").text(), "");
        assert_eq!(sandbox.run(&format!("grep {flags} -v -f none page")).succeeds().text(), "one\n\ntwo\n");
    }
}

#[test]
fn a_long_list_is_matched_in_any_case() {
    let sandbox = Sandbox::new();
    sandbox.write("names", (0..3000).map(|number| format!("имя{}\n", 7 * number)).collect::<String>());
    sandbox.write("page", (0..2100).map(|number| format!("это ИМЯ{number}.\n")).collect::<String>());
    assert_eq!(sandbox.run("grep -ciwF -f names page").succeeds().text(), "300\n");
    assert_eq!(sandbox.run("grep -oi -f names -m1 page").succeeds().text(), "ИМЯ0\n");
}

#[test]
fn each_line_is_read_in_its_own_encoding() {
    let line = "Le fermier est allé au château après la moisson, et il était très fatigué.\n";
    for (utf8, other) in [(300, 300), (3000, 1), (1, 3000)] {
        let [utf8_part, other_part] = [line.repeat(utf8).into_bytes(), latin_1(&line.repeat(other))];
        for text in [[&utf8_part[..], &other_part].concat(), [&other_part[..], &utf8_part].concat()] {
            assert!(grep("château", text) == line.repeat(utf8 + other), "{utf8} and {other}");
        }
    }
}

#[test]
fn a_stray_byte_hides_no_word() {
    let with = |line: &[u8]| ["Il était déjà là.\n".repeat(50).as_bytes(), line].concat();
    assert_eq!(grep("-w river", with(b"caf\xc3\xa9 \x93river\x94\n")), "café “river”\n");
    assert_eq!(grep("-cw river", with(b"\xffriver\xff\n")), "1\n");
    assert_eq!(grep("-acw river", b"\0\0\0\x93river\x94\n\0riverbank\n"), "1\n");
}

#[test]
fn the_encoding_is_found_through_a_pipe_and_late_in_a_file() {
    let cyrillic = |it: char| if it.is_ascii() { it as u8 } else { (it as u32 - 0x350) as u8 };
    let line = "Река пришла в город ночью девятого марта, и никто не ждал.\n";
    assert_eq!(grep("-c город", line.repeat(500).chars().map(cyrillic).collect::<Vec<_>>()), "500\n");
    let late = [&prose(1, 1_500_000), &b"\nIt was worth \xa3800 a year.\n"[..]].concat();
    assert_eq!(grep("£800", late), "It was worth £800 a year.\n");
}

#[test]
fn every_match_of_a_long_line_is_printed() {
    let line = "ab".repeat(5000);
    assert_eq!(grep("-o b", &line), "b\n".repeat(5000));
    assert_eq!(grep("--color=always b", &line), "a\x1b[01;31mb\x1b[m".repeat(5000) + "\n");
    let found: serde_json::Value = serde_json::from_str(&grep("--json b", &line)).unwrap();
    assert_eq!(found["matches"][4999], serde_json::json!({ "start": 9999, "end": 10000, "text": "b" }));
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn matches_take_no_memory() {
    let sandbox = Sandbox::new();
    sandbox.write("line", vec![b'e'; 40_000_000]);
    assert_eq!(sandbox.shell("ulimit -v 700000; $FC grep -j1 e line | wc -c").text().trim(), "40000001");
}
