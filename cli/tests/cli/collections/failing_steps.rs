//! Each step of the storage layer fails in turn, under every command that writes.

use super::*;

const STORE: &str = "$FC batch src store --chain fast --checksums md5 --dict ../own.fcd -j1";

/// `start/` holds a small tree, its pack, an archive, and whatever `more` adds.
fn prepared(more: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    build_dictionary(&sandbox);
    sandbox.write("start/src/v/page", prose(1, 300));
    sandbox.write("start/src/v/Page", [prose(2, 300), vec![0; 9000]].concat());
    sandbox.write("start/src/gone", "soon");
    sandbox.write("start/old", "old");
    let script = "set -e; cd start; ln -s page src/v/link; $FC pack src --chain fast; $FC run fast src/v/Page -o page.fc";
    sandbox.shell(&format!("{script}; {more}")).succeeds();
    sandbox
}

/// Every file is then as before or as after a sound run. `then` must leave all as after a sound run.
#[track_caller]
fn fail_each_step(sandbox: &Sandbox, command: &str, then: Option<&str>) {
    let run = |faults: &str, command: &str| {
        sandbox.shell(&format!("cd run && FILTERCHAIN_FAULTS={faults} {command}"))
    };
    let reset = || sandbox.shell("rm -rf run; cp -a start run").succeeds();
    reset();
    let steps = run("trace", command).succeeds().stderr.matches("step: ").count();
    let (before, after) = (contents(sandbox, "start"), contents(sandbox, "run"));
    assert!(steps >= 3 && before != after, "{command}: {steps} steps");
    for step in 1..=steps {
        reset();
        let ran = run(&format!("fail={step}"), command);
        // How many archives share a commit varies a little from run to run.
        if !ran.stderr.contains("fault: ") && 2 * step > steps && then.is_some() {
            break;
        }
        let context = format!("{command}, step {step}: {}", ran.stderr);
        assert!(ran.code == Some(1) && ran.stderr.contains("Input/output error"), "{context}");
        let now = contents(sandbox, "run");
        for path in before.keys().chain(now.keys()) {
            let name = path.to_str().unwrap();
            // The store's records and sets may be between the two, and the shell made `sent`.
            let is_exempt = ["journal", "unfinished", "manifest", "originals", "recovery/", "sent"]
                .iter()
                .any(|it| name.contains(it));
            let is_whole = [&before, &after].iter().any(|files| files.get(path) == now.get(path));
            assert!(is_whole || is_exempt, "{name} after {context}");
        }
        if let Some(then) = then {
            run("", then).succeeds();
            assert!(contents(sandbox, "run") == after, "no recovery from {context}");
        }
    }
}

#[test]
fn single_files() {
    let sandbox = prepared("cp ../own.fcd .");
    for command in [
        "$FC run fast src/v/page",
        "$FC run fast src/v/page -o old -f --rm",
        "$FC run fast -c src/v/page > sent",
        "$FC restore page.fc",
        "$FC restore page.fc -o old -f --rm",
        "$FC restore --salvage page.fc -o old -f",
        "$FC dict build src/v/page -o own.fcd -f",
        "$FC dict export en -o own.fcd -f",
    ] {
        fail_each_step(&sandbox, command, None);
    }
}

#[test]
fn packs() {
    let sandbox = prepared("mkdir -p taken/v; echo mine > taken/v/page; tar cf src.tar src");
    for command in [
        "$FC pack src --chain store -f",
        "$FC pack src --chain store -o - > sent",
        "$FC pack src.tar --chain store -f",
        "$FC unpack --tar src.fcp -o old -f",
    ] {
        fail_each_step(&sandbox, command, None);
    }
    for command in ["$FC unpack src.fcp -o copy -f", "$FC unpack src.fcp -o taken -f --salvage"] {
        fail_each_step(&sandbox, command, None);
    }
}

#[test]
fn a_new_batch() {
    fail_each_step(&prepared("true"), STORE, Some(STORE));
}

#[test]
fn a_batch_that_replaces_and_prunes() {
    let store = format!("{STORE} --pack-depth 1");
    let sandbox = prepared(&format!("{store}; rm src/gone; echo more >> src/v/page"));
    let command = format!("{store} --prune");
    fail_each_step(&sandbox, &command, Some(&command));
}

#[test]
fn protecting_and_repairing_files() {
    let sandbox = prepared("$FC protect src.fcp; truncate -s 100 src.fcp; truncate -s -50 src.fcp.par2");
    for command in ["$FC protect page.fc", "$FC repair src.fcp"] {
        fail_each_step(&sandbox, command, Some(command));
    }
    for command in ["$FC run fast old --rm --redundancy 5%", "$FC pack src --chain store -f"] {
        fail_each_step(&sandbox, command, None);
    }
}

#[test]
fn protecting_a_store() {
    let command = "$FC protect store -j1";
    fail_each_step(&prepared(STORE), command, Some(command));
    let sandbox = prepared(&format!("{STORE} --redundancy 5%; rm src/gone; echo more >> src/v/page"));
    let command = format!("{STORE} --prune");
    fail_each_step(&sandbox, &command, Some(&command));
}

#[test]
fn repairing_a_store() {
    let damage = "rm store/manifest.jsonl store/gone.fc; truncate -s -9 store/v/page.fc store/recovery/????????????????.par2";
    let command = "$FC repair store -j1";
    fail_each_step(&prepared(&format!("{STORE} --redundancy 5%; {damage}")), command, Some(command));
}

#[test]
fn restoring_a_batch() {
    let sandbox = prepared(&format!("{STORE} --pack-depth 1; mkdir copy; echo mine > copy/gone"));
    let command = "$FC batch --restore store copy -f -j1";
    fail_each_step(&sandbox, command, Some(command));
}

#[test]
fn a_quota_that_shows_only_on_closing_leaves_no_short_file() {
    let sandbox = prepared(STORE);
    let before = contents(&sandbox, "start");
    for command in ["run fast old", "restore page.fc", "unpack src.fcp -o copy", "batch --restore store copy"]
    {
        sandbox
            .shell(&format!("cd start; FILTERCHAIN_FAULTS=fail=close $FC {command}"))
            .fails(1, "Input/output error");
        let mut now = contents(&sandbox, "start");
        now.retain(|path, _| before.contains_key(path) || sandbox.path("start").join(path).is_file());
        assert!(now == before, "{command}");
    }
}
