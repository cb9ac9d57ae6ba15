//! Archives are lost with their dictionary, so it is never harmed, and is named when it is missing.

use std::fs;
#[cfg(unix)]
use std::os::unix::fs::symlink;

use filterchain_core::testing::prose;

use crate::sandbox::Sandbox;

/// `book`, and `books/book.fc`, which needs `own.fcd`. Returns that dictionary's hash too.
fn with_archive() -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    sandbox.write("book", prose(1, 5000));
    fs::create_dir(sandbox.path("books")).unwrap();
    let report = sandbox.run("dict build book -o own.fcd --json").succeeds().json();
    sandbox.run("run fast book --dict own.fcd -o books").succeeds();
    (sandbox, report["hash"].as_str().unwrap().into())
}

#[cfg(unix)]
#[test]
fn the_output_is_never_the_dictionary() {
    let (sandbox, _) = with_archive();
    let dictionary = sandbox.read("own.fcd");
    fs::hard_link(sandbox.path("own.fcd"), sandbox.path("hard")).unwrap();
    symlink("own.fcd", sandbox.path("soft")).unwrap();
    for command in ["run fast book", "restore books/book.fc", "pack books"] {
        for name in ["own.fcd", "hard", "soft"] {
            sandbox.run(&format!("{command} --dict own.fcd -f -o {name}")).fails(1, "same file");
        }
    }
    sandbox.shell("$FC run fast -c book --dict soft >> own.fcd").fails(1, "same file");
    sandbox.write("beside.fc", sandbox.read("books/book.fc"));
    sandbox.run("restore beside.fc -f -o own.fcd").fails(1, "same file");
    assert!(["own.fcd", "hard", "soft"].iter().all(|name| sandbox.read(name) == dictionary));
}

#[test]
fn removing_sources_spares_the_dictionary() {
    let (sandbox, _) = with_archive();
    sandbox.write("team.toml", "defaults.dictionary = 'own.fcd'");
    sandbox.run("run fast own.fcd --config team.toml --rm").fails(1, "own.fcd: is the dictionary in use");
    sandbox.run("run fast own.fcd book --dict ./own.fcd --rm").fails(1, "own.fcd: is the dictionary in use");
    assert_eq!(sandbox.names(), ["book.fc", "books", "own.fcd", "team.toml"]);
    assert_eq!(sandbox.run("restore -c book.fc").succeeds().stdout, prose(1, 5000));
}

#[test]
#[cfg_attr(windows, ignore = "expects the folders of Unix")]
fn a_missing_dictionary_is_named_with_the_places_searched() {
    let (sandbox, hash) = with_archive();
    let user_folder = sandbox.home.path().join(".local/share/filterchain/dictionaries");
    let places = [fs::canonicalize(sandbox.path("books")).unwrap(), user_folder];
    for flags in ["", "--salvage", "--range 1..9"] {
        let ran = sandbox.run(&format!("restore books/book.fc -o out {flags}"));
        let ran = ran.fails(1, &format!("needs the dictionary own ({hash}), and none was given; looked in"));
        let ran = ran.fails(1, "with --dict");
        assert!(places.iter().all(|place| ran.stderr.contains(place.to_str().unwrap())), "{}", ran.stderr);
        assert!(!sandbox.path("out").exists());
    }
    for place in places {
        sandbox.write(place.join("renamed.FCD"), sandbox.read("own.fcd"));
        assert_eq!(sandbox.run("restore -c books/book.fc").succeeds().stdout, sandbox.read("book"));
        fs::remove_file(place.join("renamed.FCD")).unwrap();
    }
}

#[test]
fn another_dictionary_of_the_same_name_is_not_used() {
    let (sandbox, hash) = with_archive();
    let other = sandbox.run("dict build book --words 9 -o books/own.fcd --json").succeeds().json();
    let given = format!("books/own.fcd was given, which is own ({})", other["hash"].as_str().unwrap());
    let ran = sandbox.run("restore -c books/book.fc --dict books/own.fcd").fails(1, &given);
    assert!(ran.stdout.is_empty());
    ran.fails(1, &format!("needs the dictionary own ({hash})"));
}

#[test]
fn an_embedded_dictionary_needs_no_file() {
    let (sandbox, _) = with_archive();
    sandbox.run("run fast book --dict own.fcd --embed-dict").succeeds();
    fs::remove_file(sandbox.path("own.fcd")).unwrap();
    assert_eq!(sandbox.pipe("restore", &sandbox.read("book.fc")).succeeds().stdout, sandbox.read("book"));
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn standard_output_is_never_a_dictionary_that_is_configured_or_found() {
    let (sandbox, _) = with_archive();
    sandbox.write("team.toml", "defaults.dictionary = 'own.fcd'");
    sandbox.write("beside.fc", sandbox.read("books/book.fc"));
    let dictionary = sandbox.read("own.fcd");
    for command in
        ["run fast -c book --config team.toml", "pack books -o - --dict own.fcd", "restore -c beside.fc"]
    {
        sandbox.shell(&format!("$FC {command} >> own.fcd")).fails(1, "same file");
    }
    assert!(sandbox.read("own.fcd") == dictionary);
}
