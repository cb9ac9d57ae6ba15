//! Standard input and output as other programs hand them over, and the zeros that tar and tape add.

use std::io::Write;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Stdio;

use filterchain_core::testing::{prose, random_bytes};

use crate::sandbox::{Ran, Sandbox};

/// `v/page`, with `page.fc`, `v.fcp` and `v.tar`.
fn with_volume(page: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("v/page", page);
    sandbox
        .shell("$FC run store v/page -o page.fc && $FC pack v --chain store && tar -cf v.tar v")
        .succeeds();
    sandbox
}

#[test]
fn only_a_command_that_writes_data_ends_with_141_when_its_reader_goes() {
    let sandbox = with_volume(&prose(1, 300_000));
    let writing = [
        "run store -c v/page",
        "restore -c page.fc",
        "pack v --chain store -o -",
        "cat v.fcp page",
        "unpack v.fcp --tar",
    ];
    let showing = ["list v.fcp", "grep e page.fc", "info page.fc", "verify --json page.fc"];
    for arguments in writing.into_iter().chain(showing) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(arguments).stdout(writer).output().unwrap();
        let ran = Ran::from(output);
        assert_eq!(
            ran.code,
            Some(if writing.contains(&arguments) { 141 } else { 0 }),
            "{arguments}: {}",
            ran.stderr
        );
    }
}

#[test]
fn zeros_may_follow_an_archive_and_nothing_else_may() {
    for (len, zeros) in [(100, 1), (100, 70_000), (5000, 3), (5000, 10_240)] {
        let page = random_bytes(1, len);
        let sandbox = with_volume(&page);
        sandbox.run("run store -f v/page -o page.fc --block-size 1K").succeeds();
        for name in ["page.fc", "v.fcp"] {
            sandbox.write(name, [sandbox.read(name), vec![0; zeros]].concat());
        }
        sandbox.run("verify page.fc v.fcp").succeeds();
        assert!(sandbox.pipe("restore", &sandbox.read("page.fc")).succeeds().stdout == page);
        assert!(sandbox.run("cat v.fcp page").succeeds().stdout == page);
        for name in ["page.fc", "v.fcp"] {
            sandbox.write(name, [sandbox.read(name), vec![1]].concat());
            sandbox.run(&format!("verify {name}")).fails(1, "no archive");
        }
        sandbox.run("restore -c page.fc").fails(1, "trailing bytes");
    }
}

#[test]
fn standard_input_is_read_from_where_the_shell_left_it() {
    let sandbox = with_volume(b"header river\nbody river\n");
    assert_eq!(sandbox.shell("{ read line; $FC grep -c river; } < v/page").succeeds().text(), "1\n");
    sandbox.write("noted", [&b"a note\n"[..], &sandbox.read("v.fcp")].concat());
    assert_eq!(sandbox.shell("{ read line; $FC list -; } < noted").succeeds().text(), "page\n");
}

#[test]
fn standard_input_may_be_a_socket_that_does_not_block() {
    let sandbox = with_volume(&random_bytes(1, 2_000_000));
    for (arguments, input) in
        [("run store", "v/page"), ("verify -", "page.fc"), ("pack - -o w.fcp --chain store", "v.tar")]
    {
        let (mut ours, theirs) = UnixStream::pair().unwrap();
        theirs.set_nonblocking(true).unwrap();
        let mut command = sandbox.command(arguments);
        let child = command.stdin(OwnedFd::from(theirs)).stdout(Stdio::null()).stderr(Stdio::piped()).spawn();
        drop(command);
        // In small pieces, so that the reader runs dry.
        let written = sandbox.read(input).chunks(100).try_for_each(|piece| ours.write_all(piece));
        ours.shutdown(std::net::Shutdown::Write).unwrap();
        Ran::from(child.unwrap().wait_with_output().unwrap()).succeeds();
        written.unwrap();
    }
}
