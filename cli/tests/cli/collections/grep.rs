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

#[test]
fn a_pipe_is_read_no_further_than_needed() {
    use std::io::Write;
    use std::process::Stdio;

    let sandbox = Sandbox::new();
    sandbox.write("page", "river\n");
    // Windows cannot tell that a pipe has fallen silent.
    let padding = b"\n".repeat(if cfg!(windows) { 2 << 20 } else { 0 });
    for flags in ["-q river", "-l river", "-m1 -A1 river", "-q café", "-q river page -"] {
        let mut child = sandbox.command(&format!("grep {flags}"));
        let mut child = child.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        let mut left_open = child.stdin.take().unwrap();
        let _ = left_open.write_all(&[b"the caf\xe9 by the\nriver\nbank\n", &padding[..]].concat());
        assert!(child.wait().unwrap().success(), "{flags}");
    }
}

#[test]
fn decoding_stops_once_a_file_has_given_enough() {
    let sandbox = Sandbox::new();
    sandbox.write("src/book", [&b"needle\n"[..], &prose(1, 200_000)].concat());
    sandbox.run("run fast --block-size 4K src/book -o book.fc").succeeds();
    sandbox.run("pack src --chain fast --block-size 4K -o book.fcp").succeeds();
    for name in ["book.fc", "book.fcp"] {
        let mut bytes = sandbox.read(name);
        let at = bytes.len() / 2;
        bytes[at] ^= 1;
        sandbox.write(name, bytes);
        assert_eq!(sandbox.run(&format!("grep -j1 -l needle {name}")).succeeds().text(), "book\n");
        sandbox.run(&format!("grep -c needle {name}")).fails(2, "damaged");
    }
}

#[test]
fn plain_files_in_a_folder_are_searched_once() {
    let sandbox = Sandbox::new();
    for name in ["kept", "edited", "v1/page", "v1/redone", "src/stored"] {
        sandbox.write(format!("books/{name}"), "river\n");
    }
    sandbox.run("books/kept books/edited").succeeds();
    sandbox.run("pack books/v1 -o books/v1.fcp").succeeds();
    sandbox.run("batch books/src books/store --checksums md5").succeeds();
    for name in ["edited", "v1/redone", "new", "store/stray"] {
        sandbox.write(format!("books/{name}"), "a stored river\n");
    }
    let found = sandbox.run("grep -rl river books").succeeds().text().replace('\\', "/");
    let mut found: Vec<_> = found.lines().collect();
    found.sort_unstable();
    let expected = "edited edited kept new src/stored store/stored store/stray v1/page v1/redone v1/redone";
    assert_eq!(found.join(" "), expected);
    assert_eq!(sandbox.run("grep stored books/store").succeeds().text(), "stray:a stored river\n");
    assert_eq!(sandbox.run("grep river books/src").succeeds().text(), "stored:river\n");
}

#[test]
fn an_archive_in_the_place_of_another_is_not_searched() {
    let sandbox = Sandbox::new();
    for (name, text) in [("v1/page", "river"), ("v2/page", "flood"), ("a", "river"), ("b", "flood")] {
        sandbox.write(format!("src/{name}"), text);
    }
    sandbox.run("batch src all/store --pack-depth 1").succeeds();
    // The same original, compressed anew, is no fault.
    sandbox.run("run xz -f src/a -o all/store/a.fc").succeeds();
    sandbox.run("grep river all/store").succeeds();
    for pair in [["v1.fcp", "v2.fcp"], ["a.fc", "b.fc"]] {
        let [one, other] = pair.map(|name| format!("all/store/{name}"));
        let bytes = sandbox.read(&one);
        sandbox.write(&one, sandbox.read(&other));
        sandbox.write(&other, bytes);
        sandbox.run(&format!("grep -q flood {one}")).fails(2, "not the archive that the manifest records");
    }
    for place in ["all/store", "all/store -g page", "all"] {
        assert_eq!(sandbox.run(&format!("grep river {place}")).fails(2, "v1.fcp").text(), "");
    }
}
