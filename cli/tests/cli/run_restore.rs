use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
#[cfg(unix)]
use std::os::unix::ffi::OsStrExt;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::time::{Duration, UNIX_EPOCH};

use filterchain_core::testing::prose;

use crate::sandbox::{Ran, Sandbox};

#[cfg(unix)]
#[test]
fn a_book_comes_back_with_its_mode_and_time() {
    let (sandbox, book) = (Sandbox::new(), prose(1, 50_000));
    sandbox.write("book.txt", &book);
    let file = File::open(sandbox.path("book.txt")).unwrap();
    file.set_modified(UNIX_EPOCH + Duration::from_secs(1_000_000_000)).unwrap();
    file.set_permissions(Permissions::from_mode(0o640)).unwrap();

    assert_eq!(sandbox.run("run textfilter,bzip2 book.txt --rm").succeeds().stderr, "");
    assert_eq!(sandbox.names(), ["book.txt.fc"]);
    sandbox.run("restore book.txt.fc --rm").succeeds();
    assert_eq!((sandbox.names(), sandbox.read("book.txt")), (vec!["book.txt".to_owned()], book));
    let restored = fs::metadata(sandbox.path("book.txt")).unwrap();
    assert_eq!((restored.mode() & 0o777, restored.mtime()), (0o640, 1_000_000_000));
}

#[test]
fn pipes_give_the_same_bytes_at_any_thread_count() {
    let (sandbox, book) = (Sandbox::new(), prose(2, 300_000));
    for chain in ["textfilter,bzip2", "auto"] {
        let run = |threads| {
            sandbox.pipe(&format!("run {chain} --block-size 32K -j{threads}"), &book).succeeds().stdout
        };
        let archive = run(1);
        assert!(archive == run(4));
        assert!(sandbox.pipe("restore -j4", &archive).succeeds().stdout == book);
        assert!(
            sandbox.pipe("restore --range 100000..200K", &archive).succeeds().stdout
                == book[100_000..204_800]
        );
    }
}

#[test]
#[cfg_attr(windows, ignore = "expects Unix's words for a missing file")]
fn several_files_go_on_past_one_that_fails() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "first\n");
    sandbox.write("b", "second\n");
    fs::create_dir(sandbox.path("out")).unwrap();
    sandbox.run("run fast a missing b -o out").fails(1, "missing: No such file");
    assert_eq!(sandbox.run("restore -c out/a.fc out/b.fc").succeeds().text(), "first\nsecond\n");
    sandbox.run("run fast a b -o joined").fails(2, "-o must name a folder");
    sandbox.run("run fast out").fails(1, "is a folder");
}

#[test]
fn usage_mistakes_exit_2_with_a_suggestion() {
    let sandbox = Sandbox::new();
    sandbox.write("book.txt", "text");
    sandbox.run("run textfilter,bzip3 book.txt").fails(2, "did you mean `bzip2`?");
    sandbox.run("run book.txt fast").fails(2, "the chain comes before the files");
    sandbox.run("run fast book.txt --block-size 2G").fails(2, "1K to 1G");
    sandbox.run("run fast book.txt --rm -c").fails(2, "cannot be used with");
    sandbox.run("restore --range 9..1 book.txt").fails(2, "ends before it starts");
    sandbox.run("restor book.txt").fails(2, "restore");
    assert_eq!(sandbox.names(), ["book.txt"]);
}

#[test]
fn foreign_input_is_named_with_the_command_that_reads_it() {
    let sandbox = Sandbox::new();
    sandbox.write("book", prose(1, 2000));
    for (stage, ending) in [("bzip2", "bz2"), ("xz", "xz"), ("zstd", "zst"), ("gzip", "gz")] {
        sandbox.run(&format!("run {stage} --raw book")).succeeds();
        for flags in ["", "-o out"] {
            sandbox
                .run(&format!("restore book.{ending} {flags}"))
                .fails(1, &format!("restore --raw {stage}"));
        }
        assert_eq!(
            sandbox.run(&format!("restore --raw {stage} -c book.{ending}")).stdout,
            sandbox.read("book")
        );
    }
    sandbox.run("restore book -o out").fails(1, "not a filterchain archive");
    sandbox.pipe("restore", b"").fails(1, "it is empty");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn salvage_writes_the_sound_blocks_and_lists_the_rest() {
    let (sandbox, text) = (Sandbox::new(), b"0123456789abcdef".repeat(256));
    let mut archive = sandbox.pipe("run store --block-size 1K", &text).stdout;
    archive[1500] ^= 1;
    sandbox.write("text.fc", archive);
    sandbox.run("restore text.fc").fails(1, "text.fc: block 1");
    assert_eq!(sandbox.names(), ["text.fc"]);
    sandbox.run("restore --salvage text.fc").fails(1, "bytes 1024..2048 of the original are lost");
    assert_eq!(sandbox.read("text.partial"), text[1024..]);
}

#[cfg(unix)]
#[test]
fn odd_file_names_work_and_stay_text() {
    let sandbox = Sandbox::new();
    let name = OsStr::from_bytes(b"-a b\n\x1b[31m\xff");
    sandbox.write(name, "text");
    let run = || Ran::from(sandbox.command("run fast --json --").arg(name).output().unwrap());
    assert_eq!(run().succeeds().json()["target"], "-a b\n\x1b[31m\\xff.fc");
    run().fails(1, r"-a b\n\u{1b}[31m\xff.fc: already exists");
}

#[test]
fn a_run_replaces_none_of_its_inputs_and_outlasts_the_reader_of_its_report() {
    let sandbox = Sandbox::new();
    ["a", "a.fc", "b", "c"].iter().for_each(|name| sandbox.write(name, name));
    sandbox.run("run store -f a a.fc").fails(1, "a.fc: the output is the same file");
    assert_eq!(sandbox.read("a.fc"), b"a.fc");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert!(sandbox.command("run store --json b c").stdout(writer).status().unwrap().success());
    assert!(sandbox.path("c.fc").exists());
}

#[cfg(unix)]
#[test]
fn odd_file_names_stay_text_in_every_report() {
    let sandbox = Sandbox::new();
    let name =
        |ending: &str| OsStr::from_bytes(&[b"in/-a b\n\x1b[31m\xff", ending.as_bytes()].concat()).to_owned();
    sandbox.write(name(".fc"), sandbox.pipe("run store", b"text").stdout);
    sandbox.write(name(".cut.fc"), &sandbox.read(name(".fc"))[..17]);
    let files = [name(".fc"), name(".cut.fc"), name(".missing.fc")];
    for command in ["info -v", "verify -v", "restore -vf", "bench --chain store", "dict info"] {
        for format in ["", "--json"] {
            let count = if command == "dict info" { 1 } else { 3 };
            let ran = Ran::from(
                sandbox.command(&format!("{command} {format}")).args(&files[..count]).output().unwrap(),
            );
            let said = format!("{}{}", ran.text(), ran.stderr);
            assert!(said.contains("[31m") && !said.contains(['\x1b', '\u{fffd}']), "{command}: {said}");
            assert!(!said.contains("a b\n"), "{command}: {said}");
        }
    }
}
