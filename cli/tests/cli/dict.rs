//! `dict`, and archives that need a dictionary of their own.

use filterchain_core::testing::{prose, random_bytes};

use crate::sandbox::Sandbox;

#[test]
fn a_built_dictionary_compresses_and_is_asked_for_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("corpus/a.txt", prose(1, 20_000));
    sandbox.write("corpus/deeper/b.txt", prose(2, 20_000));
    sandbox.write("corpus/scan.tif", random_bytes(1, 5000));
    sandbox.write("book", prose(3, 5000));
    std::fs::create_dir(sandbox.path("elsewhere")).unwrap();

    let built = sandbox.run("dict build corpus -o elsewhere/own.fcd --words 40 --json").succeeds();
    assert!(built.stderr.contains("scan.tif: skipped"), "{}", built.stderr);
    let report = built.json();
    assert_eq!(
        (&report["name"], &report["words"], &report["corpus_files"]),
        (&"own".into(), &40.into(), &2.into())
    );
    let hash = report["hash"].as_str().unwrap();
    assert!(sandbox.run("dict info elsewhere/own.fcd").succeeds().text().contains(hash));
    let words = sandbox.run("dict words elsewhere/own.fcd").succeeds();
    assert_eq!(words.text().lines().count(), 40);
    assert!(words.text().lines().any(|word| word == "the"));

    sandbox.run("run textfilter,store book --dict elsewhere/own.fcd").succeeds();
    assert!(sandbox.read("book.fc").len() < 2500);
    sandbox.run("restore book.fc -c").fails(1, &format!("own ({hash})"));
    assert_eq!(
        sandbox.run("restore book.fc -c --dict elsewhere/own.fcd").succeeds().stdout,
        sandbox.read("book")
    );
}

#[test]
fn standard_input_gives_the_same_dictionary_as_a_file() {
    let sandbox = Sandbox::new();
    sandbox.write("text", prose(1, 20_000));
    sandbox.run("dict build text -o file.fcd --name same -j1").succeeds();
    sandbox.pipe("dict build -o piped.fcd --name same -j3", &sandbox.read("text")).succeeds();
    assert_eq!(sandbox.read("file.fcd"), sandbox.read("piped.fcd"));
}

#[test]
fn a_failed_build_leaves_nothing_and_replaces_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("texts/a.txt", "some words");
    sandbox.write("blank", " \n\x0c\n 12 \n");
    sandbox.write("old.fcd", "precious");
    std::fs::create_dir(sandbox.path("none")).unwrap();
    let before = sandbox.names();
    sandbox.run("dict build none -o new.fcd").fails(1, "no files");
    sandbox.run("dict build blank -o old.fcd -f").fails(1, "no words");
    sandbox.run("dict build missing -o old.fcd -f").fails(1, "missing");
    sandbox.run("dict build texts -o old.fcd").fails(1, "exists");
    sandbox.run("dict build texts -o new.fcd --words 0").fails(2, "--words");
    sandbox.run("dict build texts -o new.fcd --name=").fails(2, "name");
    assert_ne!(sandbox.run("dict build texts -o texts/a.txt -f").code, Some(0));
    assert_eq!(sandbox.names(), before);
    assert_eq!(
        (sandbox.read("old.fcd"), sandbox.read("texts/a.txt")),
        (b"precious".into(), b"some words".into())
    );
}

#[test]
fn a_dictionary_among_its_texts_can_be_rebuilt() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", prose(1, 20_000));
    sandbox.run("dict build . -o own.fcd").succeeds();
    let first = sandbox.read("own.fcd");
    sandbox.run("dict build . -o own.fcd -f").succeeds();
    assert_eq!(sandbox.read("own.fcd"), first);
}

#[test]
fn a_replaced_dictionary_is_kept_for_its_archives() {
    let sandbox = Sandbox::new();
    sandbox.write("book", prose(1, 20_000));
    let first = sandbox.run("dict build book -o own.fcd --json").succeeds().json();
    let (kept, bytes) = (format!("own.{}.fcd", first["hash"].as_str().unwrap()), sandbox.read("own.fcd"));
    sandbox.run("run textfilter,store book --dict own.fcd").succeeds();
    assert!(sandbox.run("dict build book -o own.fcd -f --json").succeeds().json()["kept"].is_null());

    sandbox.write(&kept, "in the way");
    sandbox.run("dict build book -o own.fcd -f --words 9").fails(1, "exists");
    assert_eq!(sandbox.read("own.fcd"), bytes);
    std::fs::remove_file(sandbox.path(&kept)).unwrap();

    let second = sandbox.run("dict build book -o own.fcd -f --words 9").succeeds();
    assert!(second.stderr.contains(&kept), "{}", second.stderr);
    assert_eq!(sandbox.read(&kept), bytes);
    assert_eq!(sandbox.run("restore book.fc -c").succeeds().stdout, sandbox.read("book"));
}

#[test]
fn files_that_are_no_dictionary_are_named_for_what_they_are() {
    let sandbox = Sandbox::new();
    sandbox.write("text", "some words");
    sandbox.write("empty", "");
    sandbox.run("dict build text -o good.fcd").succeeds();
    sandbox.write("cut", &sandbox.read("good.fcd")[..40]);
    for (file, cause) in
        [("empty", "is empty"), ("text", "not a filterchain dictionary"), ("cut", "cut short")]
    {
        sandbox.run(&format!("dict info {file}")).fails(1, cause);
        sandbox.run(&format!("run textfilter,store text --dict {file}")).fails(1, cause);
    }
}

#[test]
fn legacy_words_are_bytes_in_a_pipe_and_text_in_json() {
    let sandbox = Sandbox::new();
    sandbox.write("text", b"caf\xe9");
    sandbox.run("dict build text -o own.fcd").succeeds();
    assert_eq!(sandbox.run("dict words own.fcd").succeeds().stdout, b"caf\xe9\n");
    assert_eq!(sandbox.run("dict words own.fcd --json").succeeds().json()[0], "caf\\xe9");
    assert_eq!(sandbox.run("dict info --json").succeeds().json()["name"], "english");
}

#[test]
fn a_trained_model_serves_wordmix() {
    let sandbox = Sandbox::new();
    sandbox.write("corpus", prose(1, 100_000));
    sandbox.write("book", prose(2, 5000));
    sandbox.run("dict build book -o own.fcd --model").fails(1, "a model needs at least 100000 bytes");
    sandbox.run("dict build book -o bare.fcd").succeeds();
    sandbox.run("run wordmix book --dict bare.fcd").fails(1, "dict build --model");

    let report = sandbox.run("dict build corpus -o own.fcd --model --json").succeeds().json();
    assert!((1.0..2.0).contains(&report["held_out_bpc"].as_f64().unwrap()), "{report}");
    sandbox.run("run wordmix book --dict own.fcd").succeeds();
    assert!(sandbox.read("book.fc").len() < 1000);
    assert_eq!(sandbox.run("restore book.fc -c").succeeds().stdout, sandbox.read("book"));
}
