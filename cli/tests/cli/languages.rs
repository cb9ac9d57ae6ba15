//! The built-in languages, through the command.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::sandbox::Sandbox;

fn sample(code: &str) -> Vec<u8> {
    let top = Path::new(env!("CARGO_MANIFEST_DIR"));
    fs::read(top.join(format!("../tests/frozen/valid/language-{code}/original"))).unwrap()
}

/// The language of each dictionary that an archive needs, with `+` if it is embedded.
fn needs(sandbox: &Sandbox, archive: &str) -> Vec<String> {
    let report = sandbox.run(&format!("info --json {archive}")).succeeds().json();
    let describe = |it: &Value| {
        format!("{}{}", it["language"].as_str().unwrap(), if it["embedded"] == true { "+" } else { "" })
    };
    report["dictionaries"].as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn list_and_export_give_the_files_that_archives_name() {
    let sandbox = Sandbox::new();
    let listed = sandbox.run("dict list --json").succeeds().json();
    assert_eq!(listed.as_array().unwrap().len(), 14);
    assert!(String::from_utf8(sandbox.run("dict list").succeeds().stdout).unwrap().contains("Hungarian"));
    sandbox.run("dict export de").succeeds();
    sandbox.run("dict export fr -o de.fcd").fails(1, "-f");
    sandbox.run("dict export german").fails(2, "did you mean `de`?");
    let exported = sandbox.run("dict info --json de.fcd").succeeds().json();
    assert_eq!((&exported["language"], &exported["hash"]), (&listed[2]["language"], &listed[2]["hash"]));
    assert_eq!(sandbox.run("dict info --json --language de").succeeds().json()["hash"], exported["hash"]);

    sandbox.write("page", sample("de"));
    let chosen = sandbox.run("run auto -c page").succeeds().stdout;
    assert_eq!(sandbox.run("run auto -c page --dict de.fcd").succeeds().stdout, chosen);
    sandbox.write("page.fc", chosen);
    assert!(
        String::from_utf8(sandbox.run("info page.fc").succeeds().stdout)
            .unwrap()
            .contains("German, built in")
    );
}

#[test]
fn a_dictionary_wins_over_a_language_and_a_flag_over_the_config() {
    let sandbox = Sandbox::new();
    sandbox.write("page", sample("de"));
    sandbox.run("dict export sv").succeeds();
    sandbox.write("dutch.toml", "[defaults]\nlanguage = 'nl'");
    sandbox.write("both.toml", "[defaults]\nlanguage = 'nl'\ndictionary = 'sv.fcd'");
    for (flags, expected) in [
        ("", "de"),
        ("--language en", "en"),
        ("--language fi --dict sv.fcd", "sv"),
        ("--config dutch.toml", "nl"),
        ("--config dutch.toml --language it", "it"),
        ("--config both.toml", "sv"),
        ("--config both.toml --language it", "it"),
    ] {
        sandbox.run(&format!("run wordmix -f page {flags}")).succeeds();
        assert_eq!(needs(&sandbox, "page.fc"), [expected], "{flags}");
    }
    sandbox.run("run auto page --language xx").fails(2, "the codes are en, cs");
    sandbox.write("wrong.toml", "[defaults]\nlanguage = 'xx'");
    sandbox.run("run auto page --config wrong.toml").fails(2, "the codes are en, cs");
}

#[test]
fn raw_output_takes_its_language_from_the_flag() {
    let sandbox = Sandbox::new();
    sandbox.write("page", sample("pl"));
    sandbox.run("run wordmix --raw --language pl page -o raw").succeeds();
    assert!(
        sandbox.read("raw").len() < sandbox.run("run wordmix --raw -c page").succeeds().stdout.len() * 2 / 3
    );
    assert_eq!(sandbox.run("restore --raw wordmix --language pl -c raw").succeeds().stdout, sample("pl"));
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_pack_groups_its_files_by_language_and_no_store_copies_a_dictionary_unasked() {
    let sandbox = Sandbox::new();
    for (number, code) in ["ru", "es", "hu"].into_iter().cycle().take(12).enumerate() {
        sandbox.write(format!("src/v/{number:02}.txt"), [sample(code), number.to_string().into()].concat());
    }
    sandbox.write("src/v/12.txt", "FINIS");
    sandbox.run("dict export es").succeeds();
    for (flags, expected, copies) in
        [("", &["es", "hu", "ru"][..], 0), ("--language es", &["es"], 0), ("--dict es.fcd", &["es+"], 2)]
    {
        sandbox.shell("rm -rf store copy").succeeds();
        sandbox.run(&format!("batch src store --pack-depth 1 --chain wordmix {flags}")).succeeds();
        assert_eq!(needs(&sandbox, "store/v.fcp"), expected);
        let found = sandbox.shell("find store -name '*.fcd'").succeeds().stdout;
        assert_eq!(String::from_utf8(found).unwrap().lines().count(), copies, "{flags}");
        sandbox.shell("$FC verify store && $FC batch --restore store copy && diff -r src copy").succeeds();
    }
}
