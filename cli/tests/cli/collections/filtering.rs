//! `--include`, `--exclude`, and the config's keys for batches.

use super::*;

fn with_scans() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["a/1.txt", "a/1.jp2", "a/drafts/2.txt", "b/3.jp2", "top.txt", "top.jp2"] {
        sandbox.write(format!("src/{name}"), name);
    }
    sandbox
}

#[test]
fn only_what_is_included_and_not_excluded_is_stored() {
    let (sandbox, flags) = (with_scans(), "--include *.txt --exclude drafts");
    for (line, stored) in
        [("pack src", "src.fcp"), ("batch src flat", "flat"), ("batch src packs --pack-depth 1", "packs")]
    {
        sandbox.run(&format!("{line} {flags}")).succeeds();
        assert_eq!(
            sandbox.run(&format!("list {stored}")).succeeds().text(),
            "a/\na/1.txt\ntop.txt\n",
            "{line}"
        );
    }
    sandbox.run("pack src -f --exclude [").fails(2, "bad pattern");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn an_excluded_file_is_never_pruned() {
    for depth in ["", "--pack-depth 1"] {
        let (sandbox, batch) = (with_scans(), format!("batch src store --chain fast {depth}"));
        sandbox.run(&batch).succeeds();
        let all = sandbox.run("list store").stdout;
        sandbox.write("src/a/1.txt", "changed");
        let report = sandbox.run(&format!("{batch} --prune --exclude *.jp2 --json")).succeeds().json();
        assert_eq!((&report["done"], &report["orphans"]), (&1.into(), &0.into()), "{report}");
        assert_eq!(sandbox.run("list store").stdout, all);

        sandbox.shell("rm -r src/b src/top.* src/a/1.jp2").succeeds();
        let pruning = sandbox.run(&format!("{batch} --prune --exclude *.jp2"));
        if depth.is_empty() {
            pruning.succeeds()
        } else {
            pruning.fails(1, "a/1.jp2, and what is excluded is never pruned")
        };
        assert_eq!(sandbox.run("cat store *.jp2").succeeds().text(), "a/1.jp2b/3.jp2top.jp2");
        sandbox.run("cat store top.txt").fails(1, "has no member");
    }
}

#[test]
fn a_config_stands_for_every_flag_of_a_rerun() {
    let sandbox = with_scans();
    let keys =
        "chain = 'fast'\npack_depth = 1\nchecksums = ['md5']\ngroup_size = '1K'\nembed_dictionary = false";
    sandbox.write("job.toml", format!("[defaults]\n{keys}\ninclude = '*.txt'\nexclude = ['drafts']"));
    let flags = "--chain fast --pack-depth 1 --checksums md5 --group-size 1K --no-embed-dict --include *.txt --exclude drafts";
    sandbox.run(&format!("batch src flagged {flags}")).succeeds();
    sandbox.run("batch src configured --config job.toml").succeeds();
    assert!(contents(&sandbox, "flagged") == contents(&sandbox, "configured"));
    assert!(sandbox.run("-c src/top.txt --config job.toml").stdout == sandbox.run("-1c src/top.txt").stdout);
    for (line, message) in [
        ("pack_depth = 0", "from 1"),
        ("checksums = 'crc'", "sha256"),
        ("chain = 'fsat'", "fast"),
        ("exclude = '['", "bad pattern"),
    ] {
        sandbox.write("bad.toml", format!("[defaults]\n{line}"));
        sandbox.run("batch src other --config bad.toml").fails(2, "bad.toml: line 2").fails(2, message);
    }
}
