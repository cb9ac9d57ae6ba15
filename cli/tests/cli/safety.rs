use std::fs;
use std::io::Write;
#[cfg(unix)]
use std::os::unix::fs::{FileTypeExt, symlink};
#[cfg(unix)]
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::Duration;

use filterchain_core::testing::{prose, random_bytes};

use crate::sandbox::Sandbox;

#[test]
fn nothing_is_replaced_without_force_or_by_a_run_that_fails() {
    let sandbox = Sandbox::new();
    sandbox.write("book", prose(1, 5000));
    sandbox.write("book.fc", "old");
    sandbox.run("run fast book").fails(1, "use -f");
    sandbox.run("run fast missing -f -o book.fc").fails(1, "missing");
    assert_eq!(sandbox.read("book.fc"), b"old");

    sandbox.run("run fast book -f").succeeds();
    sandbox.write("book.fc", &sandbox.read("book.fc")[..200]);
    sandbox.run("restore -f --rm book.fc").fails(1, "cut short");
    assert_eq!((sandbox.read("book"), sandbox.names().len()), (prose(1, 5000), 2));
}

#[cfg(unix)]
#[test]
fn the_output_is_never_the_input() {
    let sandbox = Sandbox::new();
    sandbox.write("book", "text");
    fs::hard_link(sandbox.path("book"), sandbox.path("hard")).unwrap();
    symlink("book", sandbox.path("soft")).unwrap();
    for files in ["book -o book", "book -o hard", "book -o soft", "soft -o book"] {
        sandbox.run(&format!("run fast -f --rm {files}")).fails(1, "same file");
    }
    sandbox.shell("echo more | $FC run store - book -c >> book").fails(1, "same file");
    sandbox.shell("$FC run store -c book >> book").fails(1, "same file");
    sandbox.shell("$FC run store -f -o book < book").fails(1, "same file");
    assert_eq!((sandbox.read("book"), sandbox.names().len()), (b"text".to_vec(), 3));
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_full_disk_loses_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("noise", random_bytes(1, 100_000));
    sandbox.shell("ulimit -f 8; $FC run store noise --rm").fails(1, "noise.fc: File too large");
    assert_eq!(sandbox.names(), ["noise"]);
    #[cfg(target_os = "linux")]
    sandbox.shell("$FC run store -c noise > /dev/full").fails(1, "standard output: No space left");
}

#[cfg(unix)]
#[test]
fn a_pipe_as_output_is_written_and_not_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("book", "text");
    let ran = sandbox
        .shell("mkfifo pipe; timeout 60 cat pipe | $FC restore & $FC run fast book -o pipe; wait")
        .succeeds();
    assert_eq!(ran.text(), "text");
    assert!(fs::metadata(sandbox.path("pipe")).unwrap().file_type().is_fifo());
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("book", prose(1, 1_000_000));
    sandbox.run("run store book").succeeds();
    let ran = sandbox.shell("($FC restore -c book.fc; echo exit $? >&2) | head -c 1");
    assert_eq!((ran.stdout.len(), ran.stderr.as_str()), (1, "exit 141\n"));
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_temporary_file() {
    let sandbox = Sandbox::new();
    // A test runner in the background ignores Ctrl-C's signal, and the binary would inherit that.
    let mut child = sandbox.command("run store -o out.fc").stdin(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    input.write_all(b"unfinished").unwrap();
    while sandbox.names().is_empty() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    sandbox.shell(&format!("kill -INT {0}; kill -TERM {0}", child.id()));
    assert!(matches!(child.wait().unwrap().signal(), Some(2 | 15)));
    assert!(sandbox.names().is_empty());
}

#[test]
#[cfg_attr(windows, ignore = "needs a Unix shell")]
fn a_full_disk_keeps_the_archive_and_the_old_output() {
    let sandbox = Sandbox::new();
    sandbox.write("book.fc", sandbox.pipe("run fast", &prose(1, 100_000)).stdout);
    sandbox.write("book", "old");
    sandbox.shell("ulimit -f 8; $FC restore -f --rm book.fc").fails(1, "book: File too large");
    assert_eq!((sandbox.read("book"), sandbox.names().len()), (b"old".to_vec(), 2));
}
