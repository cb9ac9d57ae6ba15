//! Disks that are not like the usual one.

use super::*;
use crate::sandbox::Ran;

fn on(sandbox: &Sandbox, faults: &str, command: &str) -> Ran {
    sandbox.shell(&format!("FILTERCHAIN_FAULTS={faults} $FC {command}"))
}

/// Pairs of names that some disks take for one.
fn with_twins() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["Page.txt", "page.txt", "Vol/a", "vol/b", "cafe\u{301}", "caf\u{e9}", "zebra"] {
        sandbox.write(format!("src/{name}"), name);
    }
    fs::create_dir(sandbox.path("fat")).unwrap();
    sandbox
}

#[track_caller]
fn assert_first_twins(sandbox: &Sandbox, copy: &str, ran: Ran) {
    for (second, first) in [("page.txt", "Page.txt"), ("vol", "Vol"), ("caf\u{e9}", "cafe\u{301}")] {
        let said =
            format!("{second}: is not written, since the target's disk cannot tell it apart from {first}");
        assert!(ran.code == Some(1) && ran.stderr.contains(&said), "{}", ran.stderr);
    }
    let mut expected = contents(sandbox, "src");
    expected.retain(|path, _| !["page.txt", "vol", "caf\u{e9}"].iter().any(|it| path.starts_with(it)));
    assert_eq!(contents(sandbox, copy), expected);
}

#[test]
#[cfg_attr(windows, ignore = "needs a disk that tells cases apart")]
fn a_store_that_folds_names_keeps_the_first_and_names_the_second() {
    for flags in ["", "-f", "-f --pack-depth 1", "-f --prune --rehash"] {
        let sandbox = with_twins();
        for _ in 0..2 {
            let ran = on(&sandbox, "fold=fat", &format!("batch src fat/store --chain fast {flags}"));
            sandbox
                .shell("rm -rf copy; $FC verify fat/store && $FC batch --restore fat/store copy")
                .succeeds();
            assert_first_twins(&sandbox, "copy", ran);
        }
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_stored_name_keeps_its_place_when_its_original_is_gone() {
    let sandbox = Sandbox::new();
    sandbox.write("src/page", "first");
    on(&sandbox, "fold=fat", "batch src fat").succeeds();
    sandbox.shell("rm src/page; echo second > src/Page; mkdir src/MANIFEST.JSONL").succeeds();
    on(&sandbox, "fold=fat", "batch src fat -f")
        .fails(1, "apart from page")
        .fails(1, "apart from manifest.jsonl");
    assert_eq!(sandbox.run("restore -c fat/page.fc").succeeds().stdout, b"first");
}

#[test]
#[cfg_attr(windows, ignore = "needs a disk that tells cases apart")]
fn twins_survive_a_disk_that_tells_them_apart_and_are_named_on_one_that_does_not() {
    let sandbox = with_twins();
    sandbox.shell("$FC pack src && $FC batch src store && $FC unpack src.fcp -o one && $FC batch --restore store two").succeeds();
    ["one", "two"].iter().for_each(|copy| assert_restored(&sandbox, copy));
    assert_first_twins(&sandbox, "fat/a", on(&sandbox, "fold=fat", "unpack -f src.fcp -o fat/a"));
    assert_first_twins(&sandbox, "fat/b", on(&sandbox, "fold=fat", "batch --restore -f store fat/b"));
    sandbox.shell("mkdir deep; cp -a src deep/v; $FC batch deep packs --pack-depth 1").succeeds();
    on(&sandbox, "fold=fat", "batch --restore -f packs fat/c").fails(1, "v/page.txt: is not written");
    assert_eq!(contents(&sandbox, "fat/c/v"), contents(&sandbox, "fat/a"));
}

#[test]
#[cfg_attr(windows, ignore = "needs a disk that tells cases apart")]
fn run_replaces_neither_its_own_output_nor_its_input_under_another_case() {
    let sandbox = with_twins();
    on(&sandbox, "fold=fat", "run fast -f --rm src/Page.txt src/page.txt -o fat")
        .fails(1, "two inputs would be");
    assert_eq!(sandbox.run("restore -c fat/Page.txt.fc").succeeds().stdout, b"Page.txt");
    assert_eq!(sandbox.read("src/page.txt"), b"page.txt");
    on(&sandbox, "fold=fat", "run fast -f fat/Page.txt.fc -o fat/PAGE.TXT.FC").fails(1, "same file");
    sandbox.shell("echo > src/Zebra; $FC run fast -f src/zebra -o src/Zebra").succeeds();
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_disk_without_links_takes_all_but_links() {
    let sandbox = with_pages(2, 100);
    for command in [
        "run fast src/v0/0000.txt -o page.fc",
        "restore page.fc",
        "pack src",
        "unpack src.fcp -o copy",
        "batch src store",
        "batch --restore store again",
        "dict build src -o own.fcd",
    ] {
        on(&sandbox, "no-links", command).succeeds();
    }
    ["copy", "again"].iter().for_each(|copy| assert_restored(&sandbox, copy));
    assert_eq!(sandbox.read("page"), sandbox.read("src/v0/0000.txt"));
    on(&sandbox, "no-links", "restore page.fc").fails(1, "already exists");

    sandbox.shell("ln -s v0 src/alias; $FC pack src -f").succeeds();
    on(&sandbox, "no-links", "unpack src.fcp -o most").fails(1, "most/alias: ");
    assert_eq!(snapshot(&sandbox, "most"), snapshot(&sandbox, "copy"));
}

#[test]
fn a_mount_point_inside_the_target_is_written_to() {
    let sandbox = with_awkward_tree();
    sandbox.run("pack src --chain fast").succeeds();
    on(&sandbox, "mount=one/one", "unpack src.fcp -o one").succeeds();
    on(&sandbox, "mount=store/one", "batch src store --chain fast").succeeds();
    on(&sandbox, "mount=two/one", "batch --restore store two").succeeds();
    sandbox.run("verify store").succeeds();
    ["one", "two"].iter().for_each(|copy| assert_restored(&sandbox, copy));
}

#[test]
fn each_archive_is_synced_where_the_file_system_may_ignore_one_call_for_all() {
    let sandbox = with_pages(400, 10);
    let steps = on(&sandbox, "fuse,trace", "batch src store --chain store").succeeds().stderr;
    assert!(steps.matches("step: sync\n").count() > 400 && !steps.contains("sync file system"));
}

#[test]
fn an_address_is_no_path() {
    let sandbox = with_pages(1, 100);
    sandbox.run("pack src").succeeds();
    for command in [
        "batch src URL",
        "batch --restore src URL",
        "batch URL out",
        "unpack src.fcp -o URL",
        "pack src -o URL",
        "run fast URL",
        "man -o URL",
    ] {
        sandbox.run(&command.replace("URL", "s3://bucket/x")).fails(2, "docs/collections.md");
    }
    assert_eq!(sandbox.names(), ["src", "src.fcp"]);
    sandbox.run("batch src ./s3://bucket/x").succeeds();
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn few_open_files_mean_fewer_jobs_at_once() {
    let sandbox = with_pages(300, 3000);
    sandbox.shell("ulimit -n 64; $FC batch src store --chain fast -j64 && $FC batch --restore store copy -j64 && $FC verify store -j64").succeeds();
    assert_restored(&sandbox, "copy");
}

#[cfg(unix)]
#[test]
fn a_sparse_file_comes_back_sparse() {
    let sandbox = Sandbox::new();
    let script = "set -e; mkdir src; echo start > src/disk; dd if=/dev/null of=src/disk bs=1k seek=20000
        $FC run fast src/disk -o disk.fc; $FC restore disk.fc; $FC pack src --chain fast; $FC unpack src.fcp -o one
        $FC batch src store --chain fast; $FC batch --restore store two";
    sandbox.shell(script).succeeds();
    let blocks = |name: &str| sandbox.path(name).metadata().unwrap().blocks();
    for copy in ["disk", "one/disk", "two/disk"] {
        assert!(
            sandbox.read(copy) == sandbox.read("src/disk") && blocks(copy) <= blocks("src/disk") + 64,
            "{copy}"
        );
    }
}

#[test]
fn salvage_shortens_a_long_name_and_goes_on() {
    let (sandbox, long) = (Sandbox::new(), "n".repeat(250));
    sandbox.write(format!("src/{long}"), random_bytes(1, 20_000));
    sandbox.write("src/z", random_bytes(2, 5000));
    sandbox
        .shell(&format!(
            "$FC pack src --chain store --block-size 4K && $FC run store --block-size 4K src/{long} -o ."
        ))
        .succeeds();
    for archive in ["src.fcp".into(), format!("{long}.fc")] {
        wipe(&sandbox, &archive, 6000..6010);
    }
    let report = sandbox.run("unpack src.fcp -o copy --salvage --json").fails(1, "holds only a part").json();
    let partial = report["partial"][0].as_str().unwrap();
    assert!(partial.ends_with(".partial") && (15_000..17_000).contains(&sandbox.read(partial).len()));
    assert_eq!(sandbox.read("copy/z"), sandbox.read("src/z"));
    let report = sandbox.run(&format!("restore --salvage --json {long}.fc")).fails(1, "are lost").json();
    assert!((15_000..17_000).contains(&sandbox.read(report["target"].as_str().unwrap()).len()));
}

#[test]
fn salvage_says_when_nothing_is_left_and_replaces_nothing() {
    let sandbox = with_pages(1, 3000);
    sandbox.run("run fast src/v0/0000.txt -o page.fc").succeeds();
    wipe(&sandbox, "page.fc", 500..510);
    for flags in ["", "-f -o src/v0/0000.txt"] {
        sandbox.run(&format!("restore --salvage page.fc {flags}")).fails(1, "nothing was recovered");
    }
    assert!(sandbox.names() == ["page.fc", "src"] && sandbox.read("src/v0/0000.txt") == prose(0, 3000));
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_dictionary_is_verified_as_one() {
    let sandbox = Sandbox::new();
    build_dictionary(&sandbox);
    sandbox.shell("$FC verify own.fcd && $FC verify --quick - < own.fcd").succeeds();
    wipe(&sandbox, "own.fcd", 100..110);
    sandbox.run("verify own.fcd").fails(1, "own.fcd: damaged");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_folder_that_the_disk_takes_for_that_of_the_sets_is_refused() {
    let sandbox = with_pages(1, 100);
    sandbox.write("src/Recovery/notes.txt", "notes");
    fs::create_dir(sandbox.path("fat")).unwrap();
    on(&sandbox, "fold=fat", "batch src fat/store --redundancy 5%").fails(1, "cannot tell it apart");
    on(&sandbox, "fold=fat", "verify fat/store").succeeds();
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_store_cannot_enter_its_source_under_another_case() {
    let sandbox = Sandbox::new();
    sandbox.write("fat/scans/page", "text");
    for target in ["fat/Scans", "fat/SCANS/store"] {
        on(&sandbox, "fold=fat", &format!("batch fat/scans {target}")).fails(2, "must lie apart");
    }
    assert_eq!(contents(&sandbox, "fat").len(), 2);
}
