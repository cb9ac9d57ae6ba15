use filterchain_core::testing::{prose, random_bytes};

use crate::sandbox::Sandbox;

#[test]
fn info_shows_chains_and_needs() {
    let sandbox = Sandbox::new();
    sandbox.write("mixed", [prose(1, 4096), random_bytes(1, 20_000)].concat());
    sandbox.run("run textfilter,zstd --block-size 4K mixed").succeeds();
    let text = sandbox.run("info mixed.fc").succeeds();
    for wanted in ["24096 bytes", "textfilter,zstd", "(textfilter),(zstd)", "dictionary english", "built in"]
    {
        assert!(text.text().contains(wanted), "{}", text.text());
    }
    let json = sandbox.run("info mixed.fc --json").json();
    assert_eq!(json["stored_bytes"], sandbox.read("mixed.fc").len());
    assert_eq!(json["dictionaries"][0]["built_in"], true);
}

#[test]
fn stages_lists_options_in_text_and_json() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run("stages").succeeds().text().contains("level="));
    let json = sandbox.run("stages --json").json();
    let has =
        |list: &str, name: &str| json[list].as_array().unwrap().iter().any(|entry| entry["name"] == name);
    assert!(has("stages", "textfilter") && has("stages", "ppmd") && has("presets", "auto"));
}

#[test]
fn bench_reports_the_sizes_that_run_writes() {
    let sandbox = Sandbox::new();
    sandbox.write("books/one", prose(1, 20_000));
    let stored = sandbox.run("run xz -c books/one").stdout.len();
    assert_eq!(sandbox.run("bench books --chain xz --json").json()["chains"][0]["stored_bytes"], stored);
    let table = sandbox.run("bench books").succeeds();
    assert!(table.text().contains('█') && table.text().contains(&stored.to_string()), "{}", table.text());
}

#[test]
fn completions_and_man_pages_cover_the_commands() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run("completions bash").succeeds().text().contains("--block-size"));
    assert!(sandbox.run("man").succeeds().text().contains(".TH filterchain"));
    sandbox.run("man -o pages").succeeds();
    assert!(sandbox.path("pages/filterchain-restore.1").is_file());
}

#[test]
fn info_shows_each_part_with_its_language_and_all_that_the_parts_need() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "books.fc",
        include_bytes!("../../../tests/frozen/valid/three-languages/unwrap,dedupe,wordmix.fc"),
    );
    let shown = sandbox.run("info -v books.fc").succeeds();
    for wanted in
        ["wordmix, German", "wordmix, French", "dictionary de", "dictionary fr", "dictionary english"]
    {
        assert!(shown.text().contains(wanted), "{}", shown.text());
    }
    let json = sandbox.run("info books.fc --json").json();
    let parts = json["blocks"][0]["parts"].as_array().unwrap();
    let languages: Vec<_> =
        parts.iter().filter(|part| part["kind"] == "text").map(|part| &part["language"]).collect();
    assert_eq!(languages, ["en", "de", "fr"]);
    assert_eq!(json["opened"]["parts"], json["blocks"][0]["parts"]);
}
