//! Users other than root, whom permissions stop.

use std::os::unix::process::CommandExt;

use super::*;
use crate::sandbox::{BINARY, Ran};

fn is_root(sandbox: &Sandbox) -> bool {
    sandbox.path(".").metadata().unwrap().uid() == 0
}

/// Root becomes user 1000 of group 100, and of no other.
fn as_user(sandbox: &Sandbox, script: &str) -> Ran {
    let mut command = sandbox.program("sh");
    if is_root(sandbox) {
        fs::copy(BINARY, sandbox.path("fc")).unwrap();
        sandbox.shell("chmod 777 .").succeeds();
        command.uid(1000).gid(100).env("FC", sandbox.path("fc")).env("HOME", sandbox.path("."));
    }
    command.args(["-ec", script]).output().unwrap().into()
}

const WRITE_ALL: &str =
    "umask 022; $FC run fast src/v0/0000.txt -o page.fc; $FC pack src; $FC batch src store
    $FC batch src packs --pack-depth 1; $FC restore page.fc; $FC unpack src.fcp -o copy";
const WRITTEN: [&str; 6] =
    ["page.fc", "src.fcp", "store", "store/v0", "store/v0/0000.txt.fc", "packs/v0.fcp"];

#[test]
fn the_group_is_kept_or_else_the_mode_is_narrowed() {
    for is_member in [true, false] {
        let sandbox = with_pages(1, 100);
        if !is_root(&sandbox) {
            return eprintln!("SKIPPED: only root can make a file of another group");
        }
        sandbox.shell("chown -R 1000:2000 src; chmod -R u=rwX,g=rX,o= src").succeeds();
        if is_member { sandbox.shell(WRITE_ALL) } else { as_user(&sandbox, WRITE_ALL) }.succeeds();
        let restored = ["page", "copy/v0/0000.txt"].into_iter().filter(|_| is_member);
        for name in WRITTEN.into_iter().chain(restored) {
            let file = sandbox.path(name).metadata().unwrap();
            assert_eq!(
                (file.gid(), file.mode() & 0o044),
                if is_member { (2000, 0o040) } else { (100, 0) },
                "{name}"
            );
        }
    }
}

#[test]
fn a_read_only_folder_that_was_restored_can_be_updated() {
    for flags in ["", "--pack-depth 1"] {
        let sandbox = Sandbox::new();
        let round =
            format!("chmod 555 src/v src/v/in; $FC batch src store {flags}; $FC batch --restore store copy");
        as_user(&sandbox, &format!("mkdir -p src/v/in; echo 1 > src/v/in/1; {round}")).succeeds();
        as_user(&sandbox, &format!("chmod 755 src/v/in; echo 2 > src/v/in/2; {round}")).succeeds();
        assert_restored(&sandbox, "copy");
        sandbox.shell("chmod -R u+w .").succeeds();
    }
}
