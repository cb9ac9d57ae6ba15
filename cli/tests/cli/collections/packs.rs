use std::fs;

use filterchain_core::testing::{prose, random_bytes};

use super::*;

#[test]
fn a_pack_keeps_everything_and_is_the_same_every_time() {
    let sandbox = with_awkward_tree();
    sandbox.run("pack src -j1").succeeds();
    sandbox.run("unpack src.fcp -o copy").succeeds();
    assert_restored(&sandbox, "copy");
    assert_eq!(sandbox.run("pack copy -j4 --verify -o -").succeeds().stdout, sandbox.read("src.fcp"));
    sandbox.pipe("unpack - -o piped", &sandbox.read("src.fcp")).succeeds();
    assert_restored(&sandbox, "piped");
}

#[test]
fn an_empty_folder_and_a_file_of_many_blocks_round_trip() {
    let sandbox = Sandbox::new();
    sandbox.shell("mkdir none && $FC pack none && $FC unpack none.fcp -o still-none").succeeds();
    assert!(snapshot(&sandbox, "still-none").is_empty());
    sandbox.write("src/long", prose(1, 1_200_000));
    sandbox.write("src/short", "word");
    sandbox.shell("$FC pack src --chain fast --block-size 64K && $FC unpack src.fcp -o copy").succeeds();
    assert_restored(&sandbox, "copy");
    assert_eq!(
        sandbox.run("cat src.fcp long short").succeeds().stdout,
        [&prose(1, 1_200_000)[..], b"word"].concat()
    );
}

#[test]
#[cfg_attr(windows, ignore = "needs links and odd names")]
fn members_are_listed_as_text_and_read_by_the_listed_name() {
    let sandbox = with_awkward_tree();
    sandbox.run("pack src").succeeds();
    let listing = sandbox.run("list src.fcp").succeeds();
    assert_eq!(listing.text().lines().count(), snapshot(&sandbox, "src").len());
    assert!(!listing.text().contains('\x1b') && listing.text().contains("\none/hollow/\n"));
    assert!(sandbox.run("list -v src.fcp").succeeds().text().contains("Z alias -> one\n"));
    let lines = sandbox.run("list src.fcp --json").succeeds();
    let mut members =
        lines.text().lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let blank = members.find(|member| member["path"] == "one/blank").unwrap();
    assert!(blank["mode"] == 0o400 && blank["mtime"].as_i64().unwrap() < 0, "{blank}");

    assert_eq!(sandbox.run(r"cat src.fcp two/caf\xe9 ./one/blank").succeeds().stdout, b"caf\xe9");
    sandbox.run("cat src.fcp one/absent").fails(1, "has no member `one/absent`");
    sandbox.run("cat src.fcp one").fails(1, "is a folder");
    sandbox.run("cat src.fcp alias").fails(1, "is a link to `one`");
    sandbox.run("restore src.fcp").fails(1, "filterchain unpack");
    sandbox.shell("$FC run store src/x -o x.fc && $FC list x.fc").fails(1, "filterchain restore");
    sandbox.shell("cat src.fcp src.fcp > both.fcp; $FC unpack both.fcp").fails(1, "several packs are joined");
}

#[test]
fn like_files_share_a_group_and_rules_choose_its_chain() {
    let sandbox = Sandbox::new();
    for page in 0..5 {
        sandbox.write(format!("src/{page}.txt"), prose(page, 2000));
        sandbox.write(format!("src/{page}.jp2"), random_bytes(page, 2000));
        sandbox.write(format!("src/{page}.log"), prose(page, 2000));
    }
    sandbox.write("rules.toml", "[[rules]]\npattern = '*.log'\nchain = 'bzip2'");
    let groups = |flags: &str| {
        sandbox.run(&format!("pack src -f --config rules.toml {flags}")).succeeds();
        let info = sandbox.run("info src.fcp --json").succeeds().json();
        let chains =
            info["blocks"].as_array().unwrap().iter().map(|it| it["chain"].as_str().unwrap().to_owned());
        chains.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(groups(""), "bwt,cm wordmix store bzip2 bwt,cm");
    assert_eq!(groups("--chain store"), "bwt,cm store store store bwt,cm");
}

#[test]
fn a_custom_dictionary_travels_inside() {
    let sandbox = with_pages(20, 2000);
    build_dictionary(&sandbox);
    sandbox.run("pack src --dict own.fcd --chain fast").succeeds();
    sandbox.run("pack src --dict own.fcd --chain fast --no-embed-dict -o bare.fcp").succeeds();
    sandbox.run("pack src --dict own.fcd -o own.fcd -f").fails(1, "same file");
    fs::remove_file(sandbox.path("own.fcd")).unwrap();
    sandbox.run("unpack src.fcp -o copy").succeeds();
    assert_restored(&sandbox, "copy");
    sandbox.run("list bare.fcp").succeeds();
    sandbox.run("cat bare.fcp v0/0001.txt").fails(1, "needs the dictionary own");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn unpacking_overwrites_only_when_told_and_never_through_a_link() {
    let sandbox = with_pages(2, 100);
    sandbox.run("pack src").succeeds();
    sandbox.write("copy/v0/0001.txt", "mine");
    sandbox.run("unpack src.fcp -o copy").fails(1, "0001.txt: already exists; use -f");
    assert_eq!(contents(&sandbox, "copy").len(), 2);

    sandbox.write("outside/kept", "kept");
    sandbox
        .shell("ln -s ../../outside/kept copy/v0/0000.txt; mkdir trap; ln -s ../outside trap/v0")
        .succeeds();
    let outside = snapshot(&sandbox, "outside");
    sandbox.run("unpack src.fcp -o trap -f").fails(1, "nothing is written through a link");
    sandbox.run("unpack src.fcp -o copy -f").succeeds();
    assert_restored(&sandbox, "copy");
    assert_eq!(snapshot(&sandbox, "outside"), outside);
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_pack_inside_its_folder_leaves_itself_out_and_replaces_no_member() {
    let sandbox = with_pages(2, 100);
    sandbox.shell("mkfifo src/pipe; $FC pack src -o src/all.fcp").fails(0, "src/pipe: skipped");
    let first = sandbox.read("src/all.fcp");
    sandbox.run("pack src -o src/all.fcp").fails(1, "already exists");
    sandbox.run("pack src -o src/all.fcp -f").succeeds();
    assert_eq!(sandbox.read("src/all.fcp"), first);
    sandbox.run("pack src -o src/v0/0000.txt -f").fails(1, "one of the files to be packed");
    sandbox.run("pack src/v0/0000.txt").fails(1, "is not a folder");
}
