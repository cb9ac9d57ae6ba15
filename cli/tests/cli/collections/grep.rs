//! Searching.

use super::*;

/// `store/` has a pack for each volume, and a lone archive.
fn with_store() -> Sandbox {
    let sandbox = with_pages(130, 1500);
    sandbox.write("src/notes.txt", "The Flood came.\nfloodgates\n\nno water\nflood, flood\n");
    sandbox.run("batch src store --pack-depth 1 --chain fast --group-size 8K").succeeds();
    sandbox
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn it_prints_what_grep_prints_for_the_originals() {
    let sandbox = with_store();
    for flags in [
        "flood",
        "-in flood",
        "-w flood",
        "-o -e 'fl[a-z]+' -e water",
        "-F 'came.'",
        "-vc the",
        "-x -e floodgates -e flood",
        "-l 'the'",
        "-L 'flood'",
        "-n -C1 'came|flood,'",
        "-A2 -m1 -w and",
        "-h -B1 water",
    ] {
        let extended = if flags.starts_with("-F") { "" } else { "-E" };
        let theirs = sandbox.shell(&format!("cd src; grep {extended} {flags} $(find * -type f | sort)"));
        for threads in [1, 3] {
            let ours = sandbox.shell(&format!("$FC grep -j{threads} {flags} store"));
            assert!(!ours.stdout.is_empty() && ours.text() == theirs.text(), "{flags}: {}", ours.stderr);
        }
    }
}

#[test]
fn it_exits_as_grep_does() {
    let sandbox = with_store();
    sandbox.run("grep -q flood store").succeeds();
    sandbox.run("grep zyzzyva store").fails(1, "");
    sandbox.run("grep ( store").fails(2, "bad pattern");
    assert_eq!(
        sandbox.run("grep came store absent.fc").fails(2, "absent.fc").text().lines().next(),
        Some("store/notes.txt:The Flood came.")
    );
    assert_eq!(sandbox.pipe("grep -c flood", &sandbox.read("store/notes.txt.fc")).succeeds().text(), "2\n");
    let line = sandbox.run("grep --json gates store").succeeds().json();
    assert_eq!(
        (&line["path"], &line["line"], &line["matches"][0]["start"]),
        (&"notes.txt".into(), &2.into(), &5.into())
    );
}

#[test]
fn lines_span_blocks_utf16_is_text_and_escapes_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("long", ["x".repeat(1020), "needle".into(), "y".repeat(3000)].concat());
    sandbox.write(
        "wide",
        "\u{feff}one\r\nNadelöhr needle\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    sandbox.write("sly", "needle \x1b[2J\u{9b}\n");
    sandbox.run("run fast --block-size 1K long wide sly").succeeds();
    assert_eq!(sandbox.run("grep -o xneedley long.fc").succeeds().text(), "xneedley\n");
    assert_eq!(sandbox.run("grep -n öhr wide.fc").succeeds().text(), "2:Nadelöhr needle\r\n");
    assert_eq!(sandbox.run("grep needle sly.fc").succeeds().text(), "needle \\x1b[2J\\xc2\\x9b\n");
    assert!(sandbox.run("grep --color=always -o needle sly.fc").text().starts_with("\x1b[01;31mneedle"));
}

#[test]
fn damage_is_reported_and_what_a_glob_excludes_is_not_decoded() {
    let sandbox = with_store();
    let whole = sandbox.run("grep -l the store").succeeds().text().lines().count();
    wipe(&sandbox, "store/v0.fcp", 9000..9100);
    let damaged = sandbox.run("grep -l the store").fails(2, "not searched: 00");
    assert!((whole - 20..whole).contains(&damaged.text().lines().count()));
    assert_eq!(sandbox.run("grep -l the store --glob 0099.txt").succeeds().text(), "v0/0099.txt\n");
    sandbox.run("grep the store --glob !v0").succeeds();
}

#[test]
fn eight_bit_text_is_text_and_patterns_may_come_from_a_list() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "menu",
        [&prose(1, 9000)[..], b"\nIl a bu le caf\xe9 noir \xe0 c\xf4t\xe9 de la fen\xeatre.\n"].concat(),
    );
    sandbox.write("list", "\u{feff}zyzzyva\r\n\r\ncafé.*côté\r\n");
    sandbox.run("menu").succeeds();
    assert_eq!(sandbox.run("grep -o -f list menu.fc").succeeds().text(), "café noir à côté\n");
}
