use std::fs;

use filterchain::plugins::file_name;

use super::{BUILT, library, run, with_book};
use crate::sandbox::{Ran, Sandbox};

fn install(sandbox: &Sandbox, folder: &str, stage: &str, bytes: impl AsRef<[u8]>) {
    sandbox.write(format!("{folder}/{}", file_name(stage)), bytes);
}

#[test]
fn folders_are_searched_in_order() {
    let sandbox = with_book();
    sandbox.write("team/team.toml", "defaults.plugin_dirs = ['lib']");
    let attempt = || -> Ran {
        let mut command = sandbox.command("run -c lz4 book --plugin-dir flag --config team/team.toml");
        command
            .env("FILTERCHAIN_PLUGIN_PATH", sandbox.path("variable"))
            .env("XDG_DATA_HOME", sandbox.path("data"));
        command.output().unwrap().into()
    };
    let folders = ["flag", "variable", "team/lib", "data/filterchain/plugins"];
    folders.iter().for_each(|folder| install(&sandbox, folder, "lz4", "not a library"));
    for folder in folders {
        let file = format!("{folder}/{}", file_name("lz4"));
        attempt().fails(1, &format!("{file} is no library"));
        fs::copy(library("lz4"), sandbox.path(&file)).unwrap();
        attempt().succeeds();
        fs::remove_file(sandbox.path(file)).unwrap();
    }
    folders.iter().fold(attempt(), |ran, folder| ran.fails(2, folder));
}

#[test]
fn nothing_loads_from_the_current_folder_or_beside_an_archive() {
    let sandbox = with_book();
    run(&sandbox, "", "run lz4 book").succeeds();
    for folder in [".", "plugins", ".filterchain"] {
        install(&sandbox, folder, "lz4", fs::read(library("lz4")).unwrap());
    }
    let ran: Ran = sandbox
        .command("restore -c book.fc")
        .env("FILTERCHAIN_PLUGIN_PATH", ":.:plugins")
        .output()
        .unwrap()
        .into();
    ran.fails(1, "needs the stage `lz4`, version 1")
        .fails(1, &file_name("lz4"))
        .fails(1, ".local/share/filterchain/plugins");
    assert!(sandbox.run("info book.fc").succeeds().text().contains("stage lz4, version 1"));
    run(&sandbox, "", "run ../plugins/lz4 book").fails(2, "unknown stage");
    sandbox.run("verify book.fc --plugin-dir .").succeeds();
    sandbox.run("verify book.fc --plugin-dir gone").fails(2, "takes a folder");
}

#[test]
fn a_plugin_is_loaded_only_when_it_is_needed() {
    let sandbox = with_book();
    sandbox.write("team.toml", "chains.mine = 'faulty,zstd'\nrules = [{ pattern = '*', chain = 'faulty' }]");
    for (arguments, loads) in [
        ("run -c zstd book", false),
        ("run mine book", true),
        ("info book.fc", false),
        ("verify book.fc", true),
        ("stages", true),
    ] {
        let ran = run(&sandbox, "announces", &format!("{arguments} --config team.toml")).succeeds();
        assert_eq!(ran.stderr.contains("faulty is loaded"), loads, "{arguments}");
    }
}

#[test]
fn an_unusable_plugin_is_named_with_its_file_and_the_places_searched() {
    let sandbox = with_book();
    run(&sandbox, "", "run faulty,zstd book").succeeds();
    for (fault, wanted) in [
        ("abi", "built for plugin ABI 2, and this filterchain has ABI 1"),
        ("wire", "the archive needs wire version 1"),
        ("null", "cannot run here"),
        ("short", "size is 16"),
        ("flags", "need a newer filterchain"),
        ("no-decoder", "decode is missing"),
        ("choices", "option `mode` needs choices"),
        ("built-in", "a built-in's name"),
        ("renamed", "holds the stage `other`"),
        ("path", "the name `../x`"),
    ] {
        let ran = run(&sandbox, fault, "restore -c book.fc").fails(1, wanted).fails(1, "stage `faulty`");
        ran.fails(1, library("faulty").to_str().unwrap()).fails(1, ".local/share/filterchain/plugins");
    }
    let whole = fs::read(library("faulty")).unwrap();
    let mut files =
        vec![(Vec::new(), "is no library"), (fs::read(BUILT.join("empty.lib")).unwrap(), "does not export")];
    if cfg!(all(target_os = "linux", target_pointer_width = "64", target_endian = "little")) {
        files.push((whole[..2000].to_vec(), "is cut short"));
    }
    for (bytes, wanted) in files {
        install(&sandbox, "lib", "faulty", bytes);
        sandbox.run("restore -c book.fc --plugin-dir lib").fails(1, wanted);
        assert!(run(&sandbox, "", "stages --plugin-dir lib").fails(0, wanted).text().contains("LZ4 blocks"));
    }
}

#[test]
fn a_plugin_cannot_take_a_built_in_name() {
    let sandbox = with_book();
    install(&sandbox, "lib", "zstd", fs::read(library("faulty")).unwrap());
    let with_plugin = run(&sandbox, "built-in", "run -c zstd book --plugin-dir lib").succeeds();
    assert_eq!(with_plugin.stdout, sandbox.run("run -c zstd book").succeeds().stdout);
    sandbox.run("stages --plugin-dir lib").fails(0, "the plugin `zstd` is ignored");
}
