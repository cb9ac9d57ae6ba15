//! Command lines in gzip's manner, and what else people type from habit.

use filterchain_core::testing::prose;

use crate::sandbox::Sandbox;

fn with_book() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("book.txt", prose(1, 5000));
    sandbox
}

#[test]
fn a_file_or_a_pipe_alone_is_compressed_with_auto() {
    let (sandbox, book) = (with_book(), prose(1, 5000));
    let archive = sandbox.run("run auto -c book.txt").succeeds().stdout;
    for line in
        ["-c book.txt", "run -c book.txt", "compress -c book.txt", "-9kcT2 book.txt", "book.txt --best -c"]
    {
        assert!(sandbox.run(line).succeeds().stdout == archive, "{line}");
    }
    assert!(sandbox.pipe("", &book).succeeds().stdout == archive);
    for line in ["-d", "-dc -", "-d -9 -T 2", "decompress"] {
        assert!(sandbox.pipe(line, &archive).succeeds().stdout == book, "{line}");
    }
    for (level, preset) in [(1, "fast"), (3, "fast"), (4, "balanced"), (6, "balanced"), (7, "auto")] {
        let expected = sandbox.run(&format!("run {preset} -c book.txt")).stdout;
        assert!(sandbox.run(&format!("-{level}c book.txt")).succeeds().stdout == expected, "{level}");
    }
    sandbox.run("book.txt").succeeds();
    sandbox.run("book.txt").fails(1, "use -f");
    sandbox.run("book.txt.fc").fails(1, "use -d");
    sandbox.run("-df book.txt.fc").succeeds();
    assert_eq!(sandbox.names(), ["book.txt", "book.txt.fc"]);
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn testing_listing_and_recursing() {
    let sandbox = with_book();
    sandbox.write("shelf/a", "first");
    sandbox.write("shelf/deep/b", "second");
    sandbox.run("shelf").fails(1, "is a folder");
    sandbox.shell("$FC -r --rm shelf && $FC -r shelf && $FC -tr shelf && $FC test shelf/a.fc").succeeds();
    assert_eq!(sandbox.shell("find shelf -type f | sort").text(), "shelf/a.fc\nshelf/deep/b.fc\n");
    let listed = sandbox.run("-lr shelf").succeeds();
    let rows: Vec<Vec<_>> = listed.text().lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(rows.iter().map(|row| row[1]).collect::<Vec<_>>(), ["uncompressed", "5", "6", "11"]);
    assert_eq!(rows[2][3], "shelf/deep/b");
    sandbox.run("-dr shelf").succeeds();
    assert_eq!(sandbox.read("shelf/deep/b"), b"second");
    sandbox.pipe("-t", &sandbox.read("shelf/a.fc")).succeeds();
    sandbox.pipe("-t", &sandbox.read("shelf/a.fc")[..9]).fails(1, "damaged");
    sandbox.run("batch shelf store").succeeds();
    sandbox.run("-dr --rm store").fails(1, "batch --restore");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn tar_writes_and_reads_through_it() {
    let script = r#"set -e; tar -I "$FC" -cf all.tar.fc book.txt; mkdir copy; tar -I "$FC -1" -xf all.tar.fc -C copy
        cmp book.txt copy/book.txt; $FC verify all.tar.fc"#;
    with_book().shell(script).succeeds();
}

#[test]
fn a_mistyped_command_writes_nothing() {
    let sandbox = with_book();
    sandbox.run("restroe book.txt").fails(2, "restore");
    sandbox.run("auto book.txt").fails(2, "filterchain run auto");
    sandbox.run("run fsat book.txt").fails(2, "did you mean `fast`");
    sandbox.run("-x book.txt").fails(2, "-x");
    assert_eq!(sandbox.names(), ["book.txt"]);
}

#[test]
fn a_chain_keeps_its_meaning_beside_a_file_of_its_name() {
    let sandbox = with_book();
    sandbox.write("fast", "mine");
    sandbox.run("run fast book.txt").succeeds();
    assert_eq!(sandbox.names(), ["book.txt", "book.txt.fc", "fast"]);
}

#[test]
fn filters_may_stand_before_auto() {
    let sandbox = with_book();
    let wide: Vec<u8> = prose(1, 5000).into_iter().flat_map(|byte| [byte, 0]).collect();
    sandbox.write("wide", &wide);
    let chains = sandbox.run("run utf16,auto wide --json").succeeds().json()["chains"].clone();
    assert_eq!(chains, serde_json::json!(["utf16,wordmix"]));
    assert!(sandbox.run("cat wide.fc").succeeds().stdout == wide);
    sandbox.run("run auto,xz book.txt").fails(2, "comes last");
}

#[test]
fn the_wrong_kind_of_thing_gets_the_right_command() {
    let sandbox = with_book();
    sandbox.write("src/page", "text");
    sandbox.shell("$FC book.txt && $FC pack src && $FC batch src store && $FC dict export en").succeeds();
    for (line, advice) in [
        ("restore src.fcp", "filterchain unpack"),
        ("restore store", "batch --restore"),
        ("unpack book.txt.fc", "filterchain restore"),
        ("unpack store", "batch --restore"),
        ("list en.fcd", "dict info"),
        ("info en.fcd", "dict info"),
        ("batch --restore src.fcp copy", "filterchain unpack"),
        ("pack book.txt", "filterchain run"),
    ] {
        sandbox.run(line).fails(1, advice);
    }
    sandbox.run("batch src other --pack-depth 0").fails(2, "filterchain pack SRC");
    sandbox.write("list", b"caf\xe9\r\n");
    sandbox.run("batch src store --files-from list").fails(1, "Windows-1252");
}

#[test]
fn tables_fit_80_columns() {
    let sandbox = with_book();
    sandbox.run("book.txt").succeeds();
    for line in
        ["stages", "dict list", "dict info", "info -v book.txt.fc", "bench book.txt", "-l book.txt.fc"]
    {
        let widest = sandbox.run(line).succeeds().text().lines().map(|it| it.chars().count()).max();
        assert!(widest.is_some_and(|width| width <= 80), "{line}: {widest:?}");
    }
}

#[test]
fn dcf_copies_what_is_no_archive() {
    let sandbox = Sandbox::new();
    sandbox.write("old", "one\n");
    sandbox.write("new", "two\n");
    sandbox.write("empty", "");
    sandbox.write("damaged.fc", "three\n");
    sandbox.run("old").succeeds();
    assert_eq!(sandbox.run("-dcf old.fc empty new").succeeds().text(), "one\ntwo\n");
    assert_eq!(sandbox.pipe("-dcf", b"x").succeeds().text(), "x");
    sandbox.run("-dc new").fails(1, "new");
    sandbox.run("-dcf damaged.fc").fails(1, "damaged.fc");
}

#[test]
fn a_file_or_a_named_chain_keeps_a_name_that_a_newer_built_in_has() {
    let sandbox = Sandbox::new();
    sandbox.write("image", "a file of this name");
    sandbox.run("run image").succeeds();
    assert_eq!(sandbox.run("restore -c image.fc").succeeds().text(), "a file of this name");
    sandbox.write("own.toml", "[chains]\nmax = \"store\"\n");
    sandbox.run("run max image -o own.fc --config own.toml").succeeds();
    assert_eq!(sandbox.run("info own.fc --json").json()["chains"][0]["chain"], "store");
}
