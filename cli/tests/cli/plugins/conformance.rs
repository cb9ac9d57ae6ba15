use super::{library, with_book};
use crate::sandbox::Ran;

fn check(stage: &str, fault: &str, flags: &str) -> Ran {
    let sandbox = with_book();
    let mut command = sandbox.command(&format!("plugin check --json {flags}"));
    command.arg(library(stage)).arg("book").env("FAULT", fault).output().unwrap().into()
}

/// Each check that failed, as `name: detail`.
fn failures(ran: Ran) -> Vec<String> {
    let report = ran.fails(1, "failed").json();
    let failed = report["checks"].as_array().unwrap().iter().filter(|check| check["passed"] == false);
    failed
        .map(|check| format!("{}: {}", check["name"].as_str().unwrap(), check["detail"].as_str().unwrap()))
        .collect()
}

#[test]
fn sound_plugins_pass() {
    for (stage, manner) in
        [("delta", ""), ("lz4", ""), ("quirks", ""), ("faulty", ""), ("faulty", "hands-in")]
    {
        let report = check(stage, manner, "").succeeds().json();
        assert_eq!(
            (&report["passed"], report["checks"].as_array().unwrap().len()),
            (&true.into(), 8),
            "{report}"
        );
    }
}

#[test]
fn a_narrow_fault_fails_only_the_check_that_looks_for_it() {
    for (fault, wanted) in [
        ("abi", "load: "),
        ("declines-all", "round-trips: it declined every input"),
        ("edge", "edge-lengths: prose of length 4096"),
        ("option", "options: mode=odd"),
        ("truncates", "limits: prose of length 5000: under a limit of 0"),
        ("crashes", "damaged-input: it ended the process (signal"),
        ("pid", "determinism: it encoded to other bytes in a second process"),
        ("racy", "threads: on 4 threads"),
    ] {
        let failures = failures(check("faulty", fault, ""));
        assert!(matches!(&failures[..], [only] if only.starts_with(wanted)), "{fault}: {failures:?}");
    }
}

#[test]
fn broad_faults_are_reported() {
    for (fault, flags, wanted) in [
        ("lossy", "", "round-trips: prose of length 300000: it came back different from byte 99 on"),
        ("overrun", "", "wrote past"),
        ("stateful", "", "determinism: sample 1 of length 20000: it encoded to other bytes"),
        ("chatty", "", "round-trips: it writes to standard output"),
        ("exits", "", "round-trips: it ended the process (exit status: 0)"),
        ("hangs", "--timeout 1", "damaged-input: it hangs"),
    ] {
        let failures = failures(check("faulty", fault, flags));
        assert!(failures.iter().any(|failure| failure.contains(wanted)), "{fault}: {failures:?}");
    }
}
