//! Owners and access lists, and users other than root, whom permissions stop.

use std::os::unix::process::CommandExt;

use super::*;
use crate::sandbox::Ran;

fn is_root(sandbox: &Sandbox) -> bool {
    sandbox.path(".").metadata().unwrap().uid() == 0
}

/// Root becomes user 1000 of group 100, and of no other.
fn as_user(sandbox: &Sandbox, script: &str) -> Ran {
    let mut command = sandbox.program("sh");
    if is_root(sandbox) {
        // Not by this process, whose other threads fork, and so could keep the copy open and unable to run.
        sandbox.shell("cp $FC fc && chmod 777 .").succeeds();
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

#[test]
fn root_leaves_each_file_to_its_owner() {
    let sandbox = with_pages(1, 100);
    if !is_root(&sandbox) {
        return eprintln!("SKIPPED: only root can make a file of another user");
    }
    sandbox.shell(&format!("chown -R 1234:1234 src; {WRITE_ALL}; $FC protect page.fc store")).succeeds();
    for archive in ["page.fc", "store/v0/0000.txt.fc"] {
        wipe(&sandbox, archive, 20..30);
    }
    sandbox.run("repair page.fc store").succeeds();
    let derived = ["page", "page.fc.par2", "page.fc.1", "store/.filterchain/replaced/v0/0000.txt.fc.1"];
    for name in WRITTEN.into_iter().chain(derived) {
        assert_eq!(sandbox.path(name).metadata().unwrap().uid(), 1234, "{name}");
    }
}

#[test]
fn an_access_list_is_not_widened_to_the_group() {
    // The longer list does not fit the first guess at its length.
    for readers in [1, 100] {
        let sandbox = with_pages(1, 100);
        let named = (0..readers).map(|number| (2, 4, 5000 + number));
        let entries = [(1, 6, 0)].into_iter().chain(named).chain([(4, 0, 0), (16, 4, 0), (32, 0, 0)]);
        let entry = |(tag, rights, id): (u8, u8, u32)| [[tag, 0, rights, 0], id.to_le_bytes()].concat();
        let list: Vec<u8> = [2, 0, 0, 0].into_iter().chain(entries.flat_map(entry)).collect();
        let page = sandbox.path("src/v0/0000.txt");
        if rustix::fs::setxattr(&page, "system.posix_acl_access", &list, rustix::fs::XattrFlags::empty())
            .is_err()
        {
            return eprintln!("SKIPPED: this disk has no access lists");
        }
        assert_eq!(page.metadata().unwrap().mode() & 0o777, 0o640);
        sandbox.shell(&format!("{WRITE_ALL}; $FC protect src/v0/0000.txt")).succeeds();
        for name in [
            "page.fc",
            "src.fcp",
            "store/v0/0000.txt.fc",
            "packs/v0.fcp",
            "copy/v0/0000.txt",
            "src/v0/0000.txt.par2",
        ] {
            assert_eq!(sandbox.path(name).metadata().unwrap().mode() & 0o777, 0o600, "{name}");
        }
    }
}

#[test]
fn the_folders_above_the_working_one_may_be_closed() {
    let sandbox = Sandbox::new();
    let script =
        "mkdir -p home/shared/v; cd home/shared; echo page > v/1; chmod 0 ..; trap 'chmod 755 $TOP/home' EXIT
        $FC pack v; $FC unpack v.fcp -o copy; $FC run v/1 -o page.fc --redundancy 5%; $FC restore page.fc
        $FC batch v store --redundancy 5%; : > store/1.fc; $FC repair store; $FC batch --restore store back";
    as_user(&sandbox, &format!("TOP=$PWD; {script}")).succeeds();
    assert_eq!(sandbox.read("home/shared/page"), b"page\n");
}
