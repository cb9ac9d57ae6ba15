use std::fs;
#[cfg(unix)]
use std::os::unix::process::CommandExt;

use serde_json::Value;

use super::*;
use crate::sandbox::{BINARY, Ran};

/// How many files and packs were done, and how many were unchanged.
fn counts(sandbox: &Sandbox, arguments: &str) -> (u64, u64) {
    let report = sandbox.run(&format!("batch --json {arguments}")).succeeds().json();
    (report["done"].as_u64().unwrap(), report["unchanged"].as_u64().unwrap())
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_tree_comes_back_whole_with_and_without_packs() {
    let sandbox = with_awkward_tree();
    for (name, flags) in [("files", ""), ("top", "--pack-depth 1"), ("deep", "--pack-depth 2")] {
        sandbox.run(&format!("batch src {name} --checksums sha256,sha512,md5 {flags}")).succeeds();
        sandbox.run(&format!("verify {name}")).succeeds();
        sandbox.run(&format!("batch --restore {name} {name}-copy")).succeeds();
        assert_restored(&sandbox, &format!("{name}-copy"));
        for kind in ["sha256", "sha512", "md5"] {
            let checked = sandbox
                .shell(&format!("cd src; {kind}sum --strict -c ../{name}/originals.{kind}"))
                .succeeds();
            assert_eq!(checked.stdout.windows(5).filter(|it| it == b": OK\n").count(), 32);
        }
        assert_eq!(counts(&sandbox, &format!("src {name} {flags}")).0, 0);
        assert_eq!(counts(&sandbox, &format!("--restore {name} {name}-copy")).0, 0);
    }
    assert!(
        ["files/one/ocr/0.txt.fc", "top/one.fcp", "deep/one/ocr.fcp"]
            .iter()
            .all(|it| sandbox.path(it).exists())
    );
    sandbox.run("batch src top").fails(2, "was made with packs at depth 1; use --pack-depth 1");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn the_manifest_records_what_other_tools_compute() {
    let sandbox = with_pages(1, 3000);
    sandbox.write("rules.toml", "[[rules]]\npattern = 'v0/*.txt'\nchain = 'bzip2'");
    sandbox.run("batch src out --config rules.toml").succeeds();
    let manifest = String::from_utf8(sandbox.read("out/manifest.jsonl")).unwrap();
    let record: Value = serde_json::from_str(manifest.lines().nth(2).unwrap()).unwrap();
    let sha256 = |input: &str| sandbox.shell(&format!("{input} | sha256sum")).text()[..64].to_owned();
    assert_eq!(
        (&record["path"], &record["bytes"], &record["chain"]),
        (&"v0/0000.txt".into(), &3000.into(), &"bzip2".into())
    );
    assert_eq!(record["sha256"], sha256("cat src/v0/0000.txt"));
    assert_eq!(record["archive_sha256"], sha256("cat out/v0/0000.txt.fc"));
    assert_eq!(record["archive_bytes"], sandbox.read("out/v0/0000.txt.fc").len());
    assert!(manifest.lines().last().unwrap().contains(&sha256("head -n 3 out/manifest.jsonl")));
}

#[cfg(unix)]
#[test]
fn the_example_in_the_specification_restores() {
    let page = include_str!("../../../../docs/format/manifest.md");
    let sandbox = Sandbox::new();
    let example = page.split("```").nth(1).unwrap().strip_prefix("json\n").unwrap();
    sandbox.write("out/manifest.jsonl", format!("\u{feff}{}", example.replace('\n', "\r\n")));
    sandbox.run("batch --restore out copy").succeeds();
    let link = sandbox.path("copy").join(OsStr::from_bytes(b"caf\xe9"));
    assert_eq!(fs::read_link(link).unwrap(), Path::new("tea"));
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_rerun_redoes_what_changed_and_no_more() {
    for (flags, total) in [("--chain fast", 3), ("--chain fast --pack-depth 1", 3)] {
        let sandbox = Sandbox::new();
        (0..3).for_each(|volume| sandbox.write(format!("src/{volume}/page"), "first"));
        let rerun = |change: &str| {
            sandbox.shell(change).succeeds();
            counts(&sandbox, &format!("src out {flags}")).0
        };
        assert_eq!(rerun("true"), total);
        assert_eq!(rerun("chmod u+w src/0/page"), 0);
        assert_eq!(rerun("echo more >> src/0/page"), 1);
        assert_eq!(rerun("touch -r src/1/page time; printf FIRST > src/1/page; touch -r time src/1/page"), 1);
        assert_eq!(rerun("rm -r out/2*"), 1);
        assert_eq!(rerun("mkdir src/3; echo new > src/3/page"), 1);
        sandbox.run("batch --restore out copy").succeeds();
        assert_restored(&sandbox, "copy");

        assert_eq!(counts(&sandbox, &format!("src out {flags} --checksums md5")), (4, 0));
        assert_eq!(rerun("rm -r src/3; echo again >> src/0/page"), 1);
        let report = sandbox
            .run(&format!("batch src out --json {}", flags.replace("fast", "store")))
            .succeeds()
            .json();
        assert_eq!((&report["done"], &report["orphans"]), (&3.into(), &1.into()));
        sandbox.shell("$FC verify out && $FC batch --restore -f out copy && cd copy && md5sum -c ../out/originals.md5").succeeds();
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_dry_run_lists_the_work_and_writes_nothing() {
    let sandbox = with_pages(2, 100);
    assert!(
        sandbox.run("batch src out --dry-run").succeeds().text().contains("new           100 v0/0001.txt\n")
    );
    assert_eq!(sandbox.names(), ["src"]);
    sandbox.shell("$FC batch src out && echo >> src/v0/0000.txt").succeeds();
    let before = snapshot(&sandbox, "out");
    let plan = sandbox.run("batch src out -n --json").succeeds().json();
    assert_eq!(plan["tasks"], serde_json::json!([{ "path": "v0/0000.txt", "bytes": 101, "replaces": true }]));
    assert_eq!(
        sandbox.run("batch --restore out copy -n --json").succeeds().json()["tasks"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert!(snapshot(&sandbox, "out") == before && sandbox.names() == ["out", "src"]);
}

#[cfg(unix)]
#[test]
fn what_cannot_be_read_is_reported_and_the_rest_is_done() {
    let sandbox = with_pages(3, 100);
    sandbox.write("src/shut/page", "hidden");
    fs::copy(BINARY, sandbox.path("fc")).unwrap();
    sandbox.shell("chmod 777 .; chmod 0 src/v0/0001.txt src/shut").succeeds();
    // Root reads everything.
    let run = |arguments: &str| {
        let mut command = sandbox.program("./fc");
        if sandbox.path("fc").metadata().unwrap().uid() == 0 {
            command.uid(65534).gid(65534);
        }
        Ran::from(command.arg("--no-config").args(arguments.split(' ')).output().unwrap())
    };
    let report =
        run("batch src out --json").fails(1, "0001.txt: Permission denied").fails(1, "src/shut:").json();
    assert_eq!((&report["done"], report["failures"].as_array().unwrap().len()), (&2.into(), 2));
    run("pack src/v0 -o v0.fcp").fails(1, "0001.txt: Permission denied");
    assert_eq!(sandbox.names(), ["fc", "out", "src"]);
    sandbox.shell("chmod 755 src/v0/0001.txt src/shut").succeeds();
    assert_eq!(run("batch src out --json").succeeds().json()["done"], 2);
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_batch_harms_nothing_that_it_did_not_make() {
    let sandbox = with_pages(2, 100);
    sandbox.shell("ln -s src alias").succeeds();
    for folders in ["src src", "src src/out", "src alias/new/out", "src new/../src/out", "src/v0 src"] {
        sandbox.run(&format!("batch {folders}")).fails(2, "must lie apart");
    }
    sandbox.write("out/v0/0000.txt.fc", "mine");
    sandbox.run("run bzip2 src/v0/0001.txt -o out/v0").succeeds();
    assert_eq!(sandbox.run("batch src out --json").fails(1, "0000.txt.fc: already exists").json()["done"], 1);
    assert_eq!(sandbox.read("out/v0/0000.txt.fc"), b"mine");
    sandbox.run("batch src out -f").succeeds();

    sandbox.write("copy/v0/0001.txt", "mine");
    sandbox.run("batch --restore out copy").fails(1, "0001.txt: already exists");
    assert_eq!(sandbox.read("copy/v0/0001.txt"), b"mine");
    sandbox.write("other/manifest.jsonl", "{\"mine\": 1}\n");
    sandbox.run("batch src other").fails(1, "manifest.jsonl: already exists");
    sandbox.run("batch out src").fails(2, "use --restore");
    sandbox.write("listed/originals.md5", "mine");
    sandbox.run("batch src listed --checksums md5").fails(1, "originals.md5: already exists");
    sandbox
        .shell("mkdir trap outside; ln -s ../outside trap/v0; $FC batch src trap")
        .fails(1, "through a link");
    assert!(snapshot(&sandbox, "outside").is_empty());
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_manifest_cannot_lead_out_of_the_target() {
    let sandbox = with_pages(1, 100);
    sandbox.shell("mkdir outside; ln -s ../outside src/door; $FC batch src out").succeeds();
    let sound = String::from_utf8(sandbox.read("out/manifest.jsonl")).unwrap();
    let absolute = sandbox.path("outside/x").display().to_string();
    for path in ["../outside/x", "v0/../../outside/x", "door/x", &absolute] {
        sandbox.write("out/manifest.jsonl", sound.replace("\"v0/0000.txt\"", &format!("\"{path}\"")));
        sandbox.shell("rm -rf copy; $FC batch --restore -f out copy").fails(1, "manifest.jsonl");
        assert!(snapshot(&sandbox, "outside").is_empty(), "{path}");
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn the_dictionary_is_copied_and_a_lost_manifest_loses_no_file() {
    let sandbox = with_pages(3, 2000);
    build_dictionary(&sandbox);
    sandbox.shell("mkdir src/hollow; $FC batch src out --chain fast --dict own.fcd && rm own.fcd").succeeds();
    assert_eq!(
        sandbox.run("restore -c out/v0/0002.txt.fc").succeeds().stdout,
        sandbox.read("src/v0/0002.txt")
    );
    sandbox.run("verify out out/v0").succeeds();
    sandbox
        .shell("for copy in out/.filterchain/*.fcd; do echo >> $copy; done; $FC verify out")
        .fails(1, ".fcd: damaged");
    sandbox
        .shell("rm out/manifest.jsonl && $FC batch --restore out copy")
        .fails(1, "the manifest is missing");
    assert_eq!(contents(&sandbox, "copy"), contents(&sandbox, "src"));
    sandbox.run("batch --restore src elsewhere").fails(1, "no manifest and no archives");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn shards_and_lists_add_up_to_the_whole() {
    let sandbox = with_awkward_tree();
    for (number, flags) in ["--chain fast", "--chain fast --pack-depth 1"].into_iter().enumerate() {
        let script = format!(
            "set -e; mkdir {number}; cd {number}; batch=\"$FC batch ../src {flags} --checksums md5\"; $batch whole
            for shard in 1 2 3; do $batch from-one --shard $shard/3 & done; wait
            for shard in 0 1; do $batch from-zero --shard $shard/2; done
            find ../src -type f -print0 | $batch listed --files-from -
            printf 'one/first\\nalias\\r\\n\\r\\n./dangling\\r\\n\"one\\\\hollow\" \\r\\n%s/hollow/\\r\\n' \"$(cd ../src; pwd -P)\" | $batch listed --files-from -
            for shard in 0 1; do $FC batch --restore whole copy --shard $shard/2; done"
        );
        sandbox.shell(&script).succeeds();
        for other in ["from-one", "from-zero", "listed"] {
            sandbox.shell(&format!("diff -r {number}/whole {number}/{other} >&2")).succeeds();
        }
        assert_restored(&sandbox, &format!("{number}/copy"));
    }
    let ran =
        sandbox.pipe("batch src part --files-from - --json", b"one/ocr\nabsent\nalias/blank\n../src/x\n");
    assert_eq!(ran.fails(1, "absent: is listed, but").fails(1, "alias/blank: is listed").json()["done"], 6);
    assert_eq!(
        sandbox.pipe("batch --restore part copy --files-from - --json", b"one/ocr/2.txt").json()["done"],
        1
    );
    sandbox.run("batch src part --shard 4/3").fails(2, "no shard 4 of 3");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn nothing_leaves_the_target_until_it_is_pruned() {
    for flags in ["", "--pack-depth 1"] {
        let sandbox = Sandbox::new();
        ["emptied/a", "thinned/a", "thinned/b", "moved/a", "file", "gone", "kept"]
            .iter()
            .for_each(|name| sandbox.write(format!("src/{name}"), name));
        let (batch, before) = (format!("batch src out --checksums md5 {flags}"), contents(&sandbox, "src"));
        sandbox.run(&batch).succeeds();
        let change = "cd src; rm emptied/a thinned/a file gone; mv moved ..; ln -s ../moved; mkdir file; echo > file/new";
        sandbox.shell(change).succeeds();
        let ran = sandbox.run(&batch).fails(1, "would lose moved/a").fails(1, "would lose file,");
        assert_eq!(ran.stderr.contains("would lose thinned/a"), !flags.is_empty());
        sandbox.shell("$FC verify out && $FC batch --restore out old").succeeds();
        assert_eq!(contents(&sandbox, "old"), before);

        let target = contents(&sandbox, "out");
        sandbox.run(&format!("{batch} --prune")).fails(1, "src/emptied: no longer holds any file");
        assert!(sandbox.run(&format!("{batch} --prune -f -n")).succeeds().text().contains(" gone\n"));
        sandbox
            .shell(&format!("mkdir none; $FC batch none out --prune {flags}"))
            .fails(1, "nothing is pruned");
        assert!(contents(&sandbox, "out") == target);
        sandbox.run(&format!("{batch} --prune -f")).succeeds();
        sandbox
            .shell(
                "$FC verify out && $FC batch --restore out copy && cd src && md5sum -c ../out/originals.md5",
            )
            .succeeds();
        assert_restored(&sandbox, "copy");
    }
}

#[cfg(unix)]
#[test]
fn what_was_private_stays_private() {
    let sandbox = with_pages(101, 10);
    let script = "set -e; umask 022; chmod -R go=rX src; chmod 700 src; chmod 600 src/v0/0007.txt
        $FC batch src out --pack-depth 1; $FC pack src/v0; $FC pack src/v1";
    sandbox.shell(script).succeeds();
    let modes = ["out", "out/v0.fcp", "out/v1.fcp", "src/v0.fcp", "src/v1.fcp"];
    assert_eq!(
        modes.map(|it| sandbox.path(it).metadata().unwrap().mode() & 0o777),
        [0o700, 0o600, 0o644, 0o600, 0o644]
    );
}
