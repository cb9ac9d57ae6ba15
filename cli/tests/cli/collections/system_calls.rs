//! What only the system calls show, through `strace`.

use super::*;

fn has_strace() -> bool {
    let works = std::process::Command::new("strace").args(["-o", "/dev/null", "true"]).status();
    let works = works.is_ok_and(|it| it.success());
    assert!(works || std::env::var_os("CI").is_none(), "CI needs the strace command");
    if !works {
        eprintln!("SKIPPED: the strace command is not installed, or may not trace");
    }
    works
}

fn trace(sandbox: &Sandbox, calls: &str, arguments: &str) -> String {
    sandbox.shell(&format!("strace -f -y -o trace -e trace={calls} $FC {arguments}")).succeeds();
    String::from_utf8_lossy(&sandbox.read("trace")).into()
}

#[test]
fn a_new_folder_is_synced_in_its_parent() {
    if !has_strace() {
        return;
    }
    let sandbox = with_pages(2, 100);
    fs::create_dir(sandbox.path("disk")).unwrap();
    let syncs = |arguments: &str, folder: &str| {
        let calls = trace(&sandbox, "fsync,fdatasync,syncfs", arguments);
        calls.contains("syncfs(") || calls.contains(&format!("/{folder}>"))
    };
    assert!(syncs("batch src disk/store --chain fast --redundancy 100%", "disk"));
    fs::remove_dir_all(sandbox.path("disk/store/v0")).unwrap();
    assert!(syncs("repair disk/store", "disk/store"));
}

#[test]
fn no_failed_lookup_makes_verify_pass_over_damage() {
    if !has_strace() {
        return;
    }
    let sandbox = with_pages(1, 1000);
    sandbox.run("batch src store --chain fast --redundancy 5%").succeeds();
    wipe(&sandbox, "store/v0/0000.txt.fc", 99..101);
    for path in ["store", "store/manifest.jsonl", "store/v0", "store/v0/0000.txt.fc"] {
        for call in 1.. {
            let fault = format!("-P $PWD/{path} -e trace=statx -e inject=statx:error=EIO:when={call}");
            let ran = sandbox.shell(&format!("strace -f -o trace {fault} $FC verify -j1 $PWD/store"));
            assert_eq!(ran.code, Some(1), "lookup {call} of {path}: {}", ran.stderr);
            if !String::from_utf8_lossy(&sandbox.read("trace")).contains("INJECTED") {
                assert!(call > 1 || path != "store");
                break;
            }
        }
    }
}

#[test]
fn verifying_many_archives_by_name_reads_the_sets_no_more_often() {
    if !has_strace() {
        return;
    }
    let sandbox = with_pages(30, 100);
    sandbox.run("batch src store --chain fast --redundancy 5%").succeeds();
    let opens = |paths: &str| {
        let calls = trace(&sandbox, "openat", &format!("verify {paths}"));
        calls.lines().filter(|line| line.contains(".par2\"")).count()
    };
    assert_eq!(opens("store/v0/*.fc"), opens("store/v0/000[01].txt.fc"));
    assert!(opens("store/v0/*.fc") > 0);
}
