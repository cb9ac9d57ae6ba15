use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::Duration;

use super::*;

fn files_in(sandbox: &Sandbox, folder: &str) -> usize {
    fs::read_dir(sandbox.path(folder)).map_or(0, Iterator::count)
}

/// Starts a command, and returns once `folder` has something in it.
fn start_until(sandbox: &Sandbox, arguments: &str, folder: &str) -> Child {
    let mut child = sandbox.command(arguments).stdout(Stdio::null()).spawn().unwrap();
    while files_in(sandbox, folder) == 0 && child.try_wait().unwrap().is_none() {
        sleep(Duration::from_millis(1));
    }
    child
}

fn problems(sandbox: &Sandbox) -> Vec<String> {
    let report = sandbox.run("verify out --json").json();
    report["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["problem"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn a_killed_batch_leaves_only_sound_archives_and_resumes() {
    let sandbox = with_pages(1500, 1000);
    let mut interrupted = 0;
    for volume in ["out/v0", "out/v10", "out/v2"] {
        let mut child = start_until(&sandbox, "batch src out --chain fast -j1", volume);
        child.kill().unwrap();
        child.wait().unwrap();
        let problems = problems(&sandbox);
        assert!(problems.iter().all(|problem| problem == "unfinished"), "{problems:?}");
        interrupted += problems.len();
    }
    assert!(interrupted > 0);
    let report = sandbox.run("batch src out --chain fast --json").succeeds().json();
    assert!(report["unchanged"].as_u64().unwrap() > 0, "{report}");
    sandbox.run("batch src whole --chain fast").succeeds();
    assert!(contents(&sandbox, "out") == contents(&sandbox, "whole"));

    let mut child = start_until(&sandbox, "batch --restore out copy -j1", "copy/v0");
    child.kill().unwrap();
    child.wait().unwrap();
    sandbox.run("batch --restore out copy").succeeds();
    assert_restored(&sandbox, "copy");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_run_that_died_between_its_records_and_its_renames_is_understood() {
    let sandbox = with_pages(2, 100);
    let script = r#"$FC batch src out && cp -a out old && echo new | tee -a src/v0/* && $FC batch src out &&
        { echo '{"type":"begin"}'; grep '"file"' out/manifest.jsonl; printf '{"path":"v0/00'; } > old/.filterchain/journal.jsonl &&
        cp -p out/v0/0000.txt.fc old/v0/ && rm -r out && mv old out"#;
    sandbox.shell(script).succeeds();
    assert_eq!(problems(&sandbox), ["unfinished"]);
    sandbox.run("batch --restore out early").fails(1, "unfinished");
    assert_eq!(sandbox.run("batch src out --json").succeeds().json()["done"], 1);
    sandbox.shell("$FC verify out && $FC batch --restore out copy").succeeds();
    assert_restored(&sandbox, "copy");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn ctrl_c_leaves_no_temporary_file() {
    let sandbox = with_pages(300, 20_000);
    let mut child = start_until(&sandbox, "batch src out -j1", "out/v0");
    sandbox.shell(&format!("kill -TERM {}", child.id())).succeeds();
    assert!(!child.wait().unwrap().success());
    assert!(snapshot(&sandbox, "out").keys().all(|path| !path.to_str().unwrap().contains("-tmp-")));
    assert_eq!(problems(&sandbox), ["unfinished"]);
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn writes_that_fail_lose_nothing() {
    let sandbox = with_pages(200, 100);
    sandbox.write("src/a-large", random_bytes(1, 300_000));
    // First the journal does not fit, then only the large archive does not.
    for (blocks, cause) in [(8, "journal.jsonl: File too large"), (400, "a-large.fc: File too large")] {
        sandbox.shell(&format!("ulimit -f {blocks}; $FC batch src out --chain fast")).fails(1, cause);
        assert!(problems(&sandbox).iter().all(|problem| problem == "unfinished"));
        assert!(!sandbox.path("out/a-large.fc").exists());
    }
    assert_eq!(sandbox.run("batch src out --chain fast --json").succeeds().json()["done"], 1);
    sandbox.shell("$FC verify out && $FC batch --restore out copy").succeeds();
    assert_restored(&sandbox, "copy");
}

#[test]
fn runs_that_disagree_leave_one_sound_target() {
    let sandbox = with_pages(600, 500);
    let start = |chain| sandbox.command(&format!("batch src out -q --chain {chain}")).spawn().unwrap();
    for mut run in ["fast", "store", "lzw"].map(start) {
        assert!(run.wait().unwrap().success());
    }
    sandbox.shell("$FC verify out && $FC batch --restore out copy").succeeds();
    assert_restored(&sandbox, "copy");
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn one_shard_cannot_finish_for_another() {
    let sandbox = with_pages(200, 100);
    sandbox.shell("ulimit -f 8; $FC batch src out --chain fast --shard 0/2").fails(1, "File too large");
    sandbox.run("batch src out --chain fast --shard 1/2").succeeds();
    assert_eq!(problems(&sandbox), ["unfinished"]);
    sandbox.shell("$FC batch src out --chain fast --shard 2/2 && $FC verify out").succeeds();
}
