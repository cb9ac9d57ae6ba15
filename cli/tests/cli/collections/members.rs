//! `cat`, `list` and `unpack` with names, globs and stores.

use super::*;

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn cat_and_list_take_packs_stores_and_globs() {
    let sandbox = with_awkward_tree();
    sandbox.shell("$FC pack src --chain fast && $FC batch src store --chain fast --pack-depth 1").succeeds();
    let (listed, pages) =
        (sandbox.run("list src.fcp").succeeds(), sandbox.shell("cat src/one/ocr/*.txt").stdout);
    assert_eq!(sandbox.run("list store").succeeds().text(), listed.text());
    assert!(sandbox.run("cat store").succeeds().stdout == sandbox.run("cat src.fcp").succeeds().stdout);
    for source in ["src.fcp", "store"] {
        assert!(sandbox.run(&format!("cat {source} one/ocr/*.txt")).succeeds().stdout == pages);
        assert_eq!(sandbox.run(&format!("cat {source} two/1.xml x")).succeeds().text(), "<page n='1'/>x");
        assert_eq!(
            sandbox.run(&format!("list {source} [45].xml")).succeeds().text(),
            "two/4.xml\ntwo/5.xml\n"
        );
        assert!(
            sandbox.run(&format!("cat {source} x *.pdf")).fails(1, "has no member `*.pdf`").stdout.is_empty()
        );
    }
    assert_eq!(sandbox.run("cat store/x.fc store/x.fc").succeeds().text(), "xx");
    sandbox
        .shell("echo other | $FC > store/x.fc; $FC cat store x")
        .fails(1, "not the file that the manifest records");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn unpack_writes_only_what_is_named_and_minds_only_its_damage() {
    let sandbox = with_pages(100, 1500);
    sandbox.run("pack src --chain fast --group-size 8K").succeeds();
    wipe(&sandbox, "src.fcp", 9000..9100);
    sandbox.run("unpack src.fcp -o some v0/0001.txt 009[89].txt").succeeds();
    assert_eq!(sandbox.shell("ls some/v0").text(), "0001.txt\n0098.txt\n0099.txt\n");
    sandbox.run("unpack src.fcp -o none v0").fails(1, "damaged");
    sandbox.run("unpack src.fcp -o none absent").fails(1, "has no member");
    assert!(!sandbox.path("none").exists());
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_tar_holds_the_whole_tree() {
    let sandbox = with_awkward_tree();
    sandbox.shell("$FC pack src --chain fast && $FC batch src store --chain fast --pack-depth 1").succeeds();
    for source in ["src.fcp", "store"] {
        sandbox
            .shell(&format!("rm -rf copy; mkdir copy; $FC unpack --tar {source} | tar -xp -C copy"))
            .succeeds();
        let to_the_second =
            |folder| snapshot(&sandbox, folder).into_iter().map(|(path, it)| (path, it.0, it.1, it.3));
        assert!(to_the_second("copy").eq(to_the_second("src")), "{source}");
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_list_restores_only_the_members_that_it_names() {
    let sandbox = with_pages(20, 500);
    sandbox.run("batch src store --chain fast --pack-depth 1").succeeds();
    sandbox.pipe("batch --restore store copy --files-from -", b"v0/0007.txt\n").succeeds();
    assert_eq!(sandbox.shell("find copy -type f").text(), "copy/v0/0007.txt\n");
}
