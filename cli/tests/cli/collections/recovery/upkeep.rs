//! A store's sets from run to run.

use super::*;

/// How many files a rerun covers anew.
fn rerun(sandbox: &Sandbox, flags: &str) -> u64 {
    let report = sandbox.run(&format!("{BATCH} --json {flags}")).succeeds().json();
    sandbox.run("verify --quick out").succeeds();
    report["protected"].as_u64().unwrap()
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_rerun_protects_only_what_is_new_or_changed() {
    let sandbox = with_store(30, 300_000);
    let (before, first) = (snapshot(&sandbox, "out/recovery"), sets(&sandbox).remove(0));
    assert_eq!(rerun(&sandbox, ""), 0);
    assert_eq!(sandbox.run("protect out --json").succeeds().json()["unchanged"], 32);
    assert!(snapshot(&sandbox, "out/recovery") == before);

    // The manifest and its list count too.
    for (volume, protected) in [(30, 3), (31, 4), (32, 5)] {
        add_volume(&sandbox, volume, 20_000);
        assert_eq!(rerun(&sandbox, ""), protected);
    }
    add_volume(&sandbox, 31, 21_000);
    assert_eq!(rerun(&sandbox, ""), 5);
    let sound = contents(&sandbox, "out");
    remove(&sandbox, "out/v31.fcp");
    assert_repaired(&sandbox, "out", "out", &sound);

    sandbox.shell("rm -r src/v3?").succeeds();
    assert_eq!(rerun(&sandbox, "--prune"), 2);
    assert_eq!(sets(&sandbox), [first]);
}

#[test]
fn many_small_runs_end_in_a_set_that_brings_back_a_whole_pack() {
    let sandbox = with_store(1, 330_000);
    for volume in 1..26 {
        add_volume(&sandbox, volume, 330_000);
        rerun(&sandbox, "");
        assert!(sets(&sandbox).len() <= 2);
    }
    assert_eq!(sets(&sandbox).len(), 1);
    let sound = contents(&sandbox, "out");
    remove(&sandbox, "out/v00.fcp");
    assert_repaired(&sandbox, "out", "out", &sound);
}

#[test]
fn shards_leave_the_sets_of_one_run() {
    let sandbox = with_store(40, 3000);
    let sound = contents(&sandbox, "out");
    let each_shard = |arguments: &str| {
        let start = |shard| sandbox.command(&format!("{arguments} -q --shard {shard}/3")).spawn().unwrap();
        assert!([0, 1, 2].map(start).into_iter().all(|mut job| job.wait().unwrap().success()));
        let _ = fs::remove_dir_all(sandbox.path("out/.filterchain/replaced"));
        assert!(contents(&sandbox, "out") == sound, "{arguments}");
    };
    sandbox.shell("rm -r out").succeeds();
    each_shard(&format!("{BATCH} --checksums sha256 --redundancy 5%"));
    sandbox.shell("rm -r out/recovery").succeeds();
    each_shard("protect out");
    remove(&sandbox, "out/v11.fcp");
    wipe(&sandbox, "out/manifest.jsonl", 0..100);
    each_shard("repair out");
}

#[test]
fn lost_sets_and_a_lost_setting_are_noticed_and_made_again() {
    let sandbox = with_store(5, 3000);
    sandbox.run("protect out --redundancy 20%").succeeds();
    let sound = contents(&sandbox, "out");
    assert_eq!(sets(&sandbox).len(), 1);
    sandbox.shell("rm -r out/recovery").succeeds();
    assert_eq!(outlook(&sandbox.run("verify out --json").json()["findings"]), ["unprotected out true"]);
    assert_repaired(&sandbox, "out", "out", &sound);
    remove(&sandbox, "out/.filterchain/redundancy");
    assert_eq!(rerun(&sandbox, ""), 0);
    assert!(contents(&sandbox, "out") == sound);
}

#[test]
fn a_damaged_archive_keeps_the_set_that_can_repair_it() {
    let sandbox = with_store(60, 3000);
    let sound = sandbox.read("out/v05.fcp");
    wipe(&sandbox, "out/v05.fcp", 100..200);
    add_volume(&sandbox, 6, 3001);
    sandbox.run(BATCH).fails(1, "v05.fcp: damaged");
    sandbox.run("protect -f out").fails(1, "v05.fcp: damaged");
    sandbox.shell("$FC repair out && $FC verify out").succeeds();
    assert!(sandbox.read("out/v05.fcp") == sound);

    wipe(&sandbox, "out/manifest.jsonl", 100..200);
    assert_refused(&sandbox, "protect -f out", "filterchain repair");
}

#[test]
fn a_kill_leaves_every_set_whole_and_the_next_run_ends_the_work() {
    let sandbox = with_store(30, 100_000);
    for pause in 0..12 {
        add_volume(&sandbox, pause, 100_001);
        let mut child = sandbox.command(&format!("{BATCH} -q")).spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_millis(pause * pause));
        child.kill().unwrap();
        child.wait().unwrap();
        let findings = outlook(&sandbox.run("verify --quick out --json").json()["findings"]);
        assert!(
            findings.iter().all(|it| it.starts_with("unfinished") || it.starts_with("unprotected")),
            "{findings:?}"
        );
    }
    rerun(&sandbox, "");
    assert_eq!(sets(&sandbox).len(), 1);
}

#[test]
fn the_summary_of_a_batch_counts_its_recovery_files() {
    let sandbox = with_pages(1, 100);
    let batch = "batch src out --chain store --redundancy 5%";
    let report = sandbox.run(&format!("{batch} --json")).succeeds().json();
    let recovery_len: usize = contents(&sandbox, "out/recovery").values().map(Vec::len).sum();
    assert_eq!(report["recovery_bytes"], recovery_len);
    fs::remove_dir_all(sandbox.path("out")).unwrap();
    let total = (report["stored_bytes"].as_u64().unwrap() + recovery_len as u64) as f64 / 1024.0;
    let said = sandbox.run(batch).succeeds().text().to_owned();
    assert!(said.contains(&format!("to {total:.2} KiB")) && said.contains("with recovery files"), "{said}");
    assert!(sandbox.run("verify -v out").succeeds().stderr.contains("in each set"));
}
