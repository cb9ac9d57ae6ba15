use std::fs;

use filterchain_core::testing::prose;

use crate::sandbox::Sandbox;

fn set_user_config(sandbox: &Sandbox, text: &str) {
    let folder = sandbox.home.path().join(".config/filterchain");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("config.toml"), text).unwrap();
}

fn with_book() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("book", prose(1, 5000));
    sandbox
}

#[test]
fn a_named_chain_is_its_stages_and_flags_win_over_the_file() {
    let sandbox = with_book();
    set_user_config(&sandbox, "defaults.block_size = '1K'\nchains.mine = 'bwt,zstd:level=3'");
    sandbox.write("team.toml", "chains.mine = 'gzip'");
    let archive = |arguments: &str| sandbox.run(&format!("run -c {arguments} book")).succeeds().stdout;
    assert_eq!(archive("mine"), archive("--no-config --block-size 1K bwt,zstd:level=3"));
    assert_eq!(archive("mine --block-size 8M"), archive("--no-config bwt,zstd:level=3"));
    assert_eq!(archive("mine --config team.toml"), archive("--no-config gzip"));
    sandbox.run("run mine book --no-config").fails(2, "unknown stage `mine`");
    sandbox.run("run mine book --config gone.toml").fails(1, "gone.toml");
    assert!(sandbox.run("stages").succeeds().text().contains("bwt,zstd:level=3"));
}

#[test]
fn no_user_config_stops_an_archive_from_being_read() {
    let sandbox = with_book();
    set_user_config(&sandbox, "chains.mine = 'textfilter,zstd'");
    sandbox.run("run mine book").succeeds();
    for (config, cause) in [
        ("[chains", "config.toml: line 1, column 8"),
        ("chains.mine = 'zstd:levl=1'", "did you mean `level`?"),
        ("defaults.dictionary = 'gone.fcd'\nchains.mine = 'textfilter'", "filterchain/gone.fcd"),
    ] {
        set_user_config(&sandbox, config);
        let refused = sandbox.run("run mine -c book");
        assert!(refused.code != Some(0) && refused.stderr.contains(cause), "{}", refused.stderr);
        assert_eq!(sandbox.run("restore -c book.fc").succeeds().stdout, sandbox.read("book"));
        sandbox.run("verify book.fc").succeeds();
        sandbox.run("info book.fc").succeeds();
    }
    sandbox.run("run zstd -c book").succeeds();
    set_user_config(&sandbox, "[chains");
    sandbox.run("verify book.fc").fails(0, "going on without the config");
    sandbox.run("restore --raw textfilter -c book").fails(2, "config.toml: line 1");
}

#[test]
fn the_dictionary_is_found_from_the_file_and_never_replaced() {
    let sandbox = with_book();
    let mut corpus = filterchain::dictionaries::Corpus::new();
    corpus.add_text("book", String::from_utf8(prose(2, 20_000)).unwrap());
    let dictionary = filterchain::dictionaries::Builder::new("ours").build(&corpus, |_| {}).unwrap();
    sandbox.write("team/words/ours.fcd", dictionary.as_bytes());
    sandbox.write("team/team.toml", "defaults.dictionary = 'words/ours.fcd'");
    sandbox.run("run textfilter,zstd book --config team/team.toml").succeeds();
    sandbox.run("verify book.fc").fails(1, "needs the dictionary ours");
    sandbox.run("verify book.fc --config team/team.toml").succeeds();
    sandbox.run("verify book.fc --dict team/words/ours.fcd").succeeds();
    assert_ne!(sandbox.run("run zstd book -f -o team/words/ours.fcd --config team/team.toml").code, Some(0));
    assert_eq!(sandbox.read("team/words/ours.fcd"), dictionary.as_bytes());
}

#[test]
#[cfg_attr(windows, ignore = "Windows does not use HOME")]
fn a_relative_home_is_no_place_to_load_code_from() {
    let sandbox = Sandbox::new();
    sandbox.write("team.toml", "defaults.plugin_dirs = '~/plugins'");
    sandbox.run("stages --config team.toml").succeeds();
    sandbox.shell("HOME=. $FC stages --config team.toml").fails(2, "HOME is not an absolute path");
}
