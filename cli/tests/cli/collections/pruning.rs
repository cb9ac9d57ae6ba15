//! Pruning that looks like a mistake, and what a store still knows once its originals have left.

use super::*;

/// Four volumes of three pages.
fn with_volumes(flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for page in 0..12 {
        sandbox.write(format!("src/v{}/{}", page / 3, page % 3), prose(page, 100));
    }
    sandbox.run(&format!("batch src store --chain fast {flags}")).succeeds();
    sandbox
}

#[test]
fn an_emptied_folder_or_most_of_the_store_is_pruned_only_if_forced() {
    let removals = [
        ("v1/*", "src/v1: no longer holds any file"),
        ("v0 v1 v2/0", "lacks 7 of"),
        ("*/[01]", "lacks 8 of"),
    ];
    for flags in ["", "--pack-depth 1"] {
        for (removal, doubt) in removals {
            let sandbox = with_volumes(flags);
            let before = contents(&sandbox, "store");
            let prune = format!("batch src store --chain fast --prune {flags}");
            sandbox.shell(&format!("cd src; rm -r {removal}")).succeeds();
            sandbox.run(&prune).fails(1, doubt).fails(1, "use -f");
            assert!(contents(&sandbox, "store") == before);
            sandbox.shell(&format!("$FC {prune} -f && $FC batch --restore store copy")).succeeds();
            assert_restored(&sandbox, "copy");
        }
        let sandbox = with_volumes(flags);
        sandbox.shell(&format!("rm -r src/v0 src/v1; $FC batch src store --prune {flags}")).succeeds();
    }
}

#[test]
fn a_checksum_that_is_asked_for_late_comes_from_the_archives() {
    for flags in ["", "--pack-depth 1"] {
        let sandbox = with_volumes(flags);
        let batch = format!("$FC batch src store {flags} --checksums");
        sandbox
            .shell(&format!("mv src gone; mkdir src; echo > src/new; {batch} md5 && $FC verify store"))
            .succeeds();
        assert_eq!(sandbox.read("store/originals.md5").iter().filter(|&&byte| byte == b'\n').count(), 13);
        sandbox.shell("cp src/new gone; cd gone; md5sum -c ../store/originals.md5").succeeds();

        let sandbox = with_volumes(flags);
        wipe(&sandbox, if flags.is_empty() { "store/v1/0.fc" } else { "store/v1.fcp" }, 30..40);
        sandbox
            .shell(&format!("rm -r src/v1; {batch} md5"))
            .fails(1, "the lists of checksums lack its files");
    }
}
